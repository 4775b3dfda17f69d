//! One geometry on its way into or out of a layer.

use std::ops::Range;

use super::{Path, PathKind};
use crate::base::{Id, Result, Runtime};
use crate::geometry::Coord;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dimensions {
    pub z: bool,
    pub m: bool,
}

impl Dimensions {
    #[must_use]
    pub fn common(self, other: Self) -> Self {
        Self { z: self.z && other.z, m: self.m && other.m }
    }

    pub fn count(self) -> usize {
        2 + usize::from(self.z) + usize::from(self.m)
    }
}

/// A node of a geometry tree. A polygon counts its rings, the others the members that follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Member {
    Point,
    Line,
    Polygon(u32),
    MultiPoint(u32),
    MultiLine(u32),
    MultiPolygon(u32),
    Collection(u32),
}

impl Member {
    /// A polygon of that many rings. A layer refuses more than a count holds.
    pub fn polygon(rings: usize) -> Self {
        Self::Polygon(u32::new(rings))
    }

    /// The kind of each path that it has itself.
    pub(super) fn own_paths(self) -> impl Iterator<Item = PathKind> {
        let (kind, count) = match self {
            Self::Point => (PathKind::Point, 1),
            Self::Line => (PathKind::Line, 1),
            Self::Polygon(rings) => (PathKind::Ring, rings.index()),
            _ => (PathKind::Point, 0),
        };
        std::iter::repeat_n(kind, count)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    pub xy: Coord,
    pub z: f64,
    pub m: f64,
}

impl Vertex {
    pub fn flat(xy: Coord) -> Self {
        Self { xy, z: 0.0, m: 0.0 }
    }

    /// A vertex at `xy` whose Z and M are `share` of the way from this one's to the other's.
    #[must_use]
    pub fn towards(self, other: Self, share: f64, xy: Coord) -> Self {
        Self { xy, z: between(self.z, other.z, share), m: between(self.m, other.m, share) }
    }
}

/// Never beyond the two, whatever the rounding.
pub(super) fn between(from: f64, to: f64, share: f64) -> f64 {
    (from + (to - from) * share).max(from.min(to)).min(from.max(to))
}

#[derive(Clone, Default)]
pub struct Shape {
    pub srid: i32,
    pub dimensions: Dimensions,
    /// Parents first.
    pub members: Vec<Member>,
    /// The vertices of all paths, back to back.
    pub vertices: Vec<Vertex>,
    path_ends: Vec<usize>,
}

impl Shape {
    pub fn new(srid: i32, dimensions: Dimensions) -> Self {
        Self { srid, dimensions, members: Vec::new(), vertices: Vec::new(), path_ends: Vec::new() }
    }

    /// One two-dimensional point or line.
    pub fn flat(srid: i32, member: Member, points: &[Coord], runtime: &Runtime) -> Result<Self> {
        let mut shape = Self::new(srid, Dimensions::default());
        shape.members.push(member);
        shape.push_path(points.iter().copied().map(Vertex::flat), runtime)?;
        Ok(shape)
    }

    /// Makes it blank, and keeps its memory.
    pub fn clear(&mut self, dimensions: Dimensions) {
        self.dimensions = dimensions;
        self.members.clear();
        self.vertices.clear();
        self.path_ends.clear();
    }

    pub fn path_count(&self) -> usize {
        self.path_ends.len()
    }

    pub fn path(&self, index: usize) -> &[Vertex] {
        &self.vertices[self.range_of(index)]
    }

    fn range_of(&self, path: usize) -> Range<usize> {
        path.checked_sub(1).map_or(0, |previous| self.path_ends[previous])..self.path_ends[path]
    }

    /// The vertices added since the last path ended.
    pub fn open_path(&self) -> &[Vertex] {
        &self.vertices[self.path_ends.last().copied().unwrap_or_default()..]
    }

    pub fn end_path(&mut self, runtime: &Runtime) -> Result<()> {
        runtime.push(&mut self.path_ends, self.vertices.len())
    }

    pub fn push_path(
        &mut self,
        vertices: impl IntoIterator<Item = Vertex>,
        runtime: &Runtime,
    ) -> Result<()> {
        runtime.extend(&mut self.vertices, vertices)?;
        self.end_path(runtime)
    }

    /// Ends a path that stands for `original`. One that was degenerate may have become too short
    /// for its kind, and repeats its last vertex.
    pub fn end_path_like(&mut self, original: &Path, runtime: &Runtime) -> Result<()> {
        while let path @ &[.., last] = self.open_path()
            && path.len() < usize::from(original.min_len)
        {
            runtime.push(&mut self.vertices, last)?;
        }
        self.end_path(runtime)
    }

    pub fn append(&mut self, other: &Self, runtime: &Runtime) -> Result<()> {
        let offset = self.vertices.len();
        runtime.extend(&mut self.members, other.members.iter().copied())?;
        runtime.extend(&mut self.vertices, other.vertices.iter().copied())?;
        runtime.extend(&mut self.path_ends, other.path_ends.iter().map(|end| end + offset))
    }

    /// Without those vertices of its rings that are `spare`, which gets each between its neighbours. A
    /// ring that would be left with under three keeps all.
    pub fn without(
        &self,
        is_spare: impl Fn([Coord; 3]) -> bool,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut shape = Self::new(self.srid, self.dimensions);
        runtime.extend(&mut shape.members, self.members.iter().copied())?;
        for (kind, path) in self.paths() {
            let open = &path[..path.len().saturating_sub(1)];
            let before = |index: usize| open[(index + open.len() - 1) % open.len()].xy;
            let stays =
                |&index: &usize| !is_spare([before(index), path[index].xy, path[index + 1].xy]);
            let mut kept = runtime.collect((0..open.len()).filter(stays))?;
            if kind == PathKind::Ring && kept.len() >= 3 {
                let closing = if kept[0] == 0 { open.len() } else { kept[0] };
                runtime.push(&mut kept, closing)?;
                shape.push_path(kept.into_iter().map(|index| path[index]), runtime)?;
            } else {
                shape.push_path(path.iter().copied(), runtime)?;
            }
        }
        Ok(shape)
    }

    /// Makes one geometry of members that are single lines or polygons.
    #[must_use]
    pub fn into_multi(mut self, multi: fn(u32) -> Member) -> Self {
        self.members.insert(0, multi(u32::new(self.members.len())));
        self
    }

    /// Each path with its kind.
    pub fn paths(&self) -> impl Iterator<Item = (PathKind, &[Vertex])> {
        let kinds = self.members.iter().flat_map(|member| member.own_paths());
        kinds.zip((0..self.path_count()).map(|path| self.path(path)))
    }

    /// Whether it has an unclosed ring or too short a path, which PostGIS's binary input refuses.
    pub fn is_malformed(&self) -> bool {
        let bits =
            |vertex: &Vertex| [vertex.xy.x, vertex.xy.y].map(|value| (value + 0.0).to_bits());
        self.paths().any(|(kind, path)| match kind {
            PathKind::Point => false,
            PathKind::Line => path.len() == 1,
            _ => path.len() < 4 || path.first().map(bits) != path.last().map(bits),
        })
    }
}
