//! Takes a row apart into the members that operations treat one by one, and puts it together again.

use std::ops::Range;

use super::store::MemberId;
use super::{Layer, Member, PathId, PathKind, RowId, Shape};
use crate::base::{Id, IdRange, Result, Runtime, define_ids};
use crate::geometry::{Bounds, Coord};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartKind {
    Points,
    Lines,
    Polygons,
}

define_ids! {
    /// An index into a list of parts.
    pub PartId;
}

/// A whole row, or a member of a collection: one point, line or polygon, or a multi of them.
#[derive(Clone, Debug)]
pub struct Part {
    pub row: RowId,
    pub kind: PartKind,
    members: IdRange<MemberId>,
    pub paths: IdRange<PathId>,
}

impl Part {
    pub fn is_multi(&self, layer: &Layer) -> bool {
        !matches!(
            layer.members[self.members.start],
            Member::Point | Member::Line | Member::Polygon(_)
        )
    }
}

impl Layer {
    /// None for a NULL or empty row.
    pub fn parts_of(&self, row: RowId) -> impl Iterator<Item = Part> {
        let IdRange { start: mut member, end } = self.rows[row].members;
        let mut path = self.paths_of(row).start;
        let end = if self.paths_of(row).is_empty() { member } else { end };
        std::iter::from_fn(move || {
            let (kind, children) = loop {
                match *self.members[member..end].first()? {
                    Member::Collection(_) => member = member + 1,
                    Member::Point => break (PartKind::Points, 0),
                    Member::Line => break (PartKind::Lines, 0),
                    Member::Polygon(_) => break (PartKind::Polygons, 0),
                    Member::MultiPoint(count) => break (PartKind::Points, count),
                    Member::MultiLine(count) => break (PartKind::Lines, count),
                    Member::MultiPolygon(count) => break (PartKind::Polygons, count),
                }
            };
            let members = member.until(member + 1 + children.index());
            let count: usize =
                self.members[members.clone()].iter().map(|member| member.own_paths().count()).sum();
            member = members.end;
            path = path + count;
            Some(Part { row, kind, members, paths: (path - count).until(path) })
        })
    }

    pub fn parts(&self) -> impl Iterator<Item = Part> {
        self.rows().flat_map(|row| self.parts_of(row))
    }

    pub fn points_in(&self, part: &Part) -> &[Coord] {
        &self.coords[self.positions_in(part.paths.clone())]
    }

    /// A copy in which every ring is closed, if any is not.
    pub fn with_rings_closed(&self, runtime: &Runtime) -> Result<Option<Self>> {
        if self.paths.iter().all(|path| path.kind != PathKind::OpenRing) {
            return Ok(None);
        }
        let mut closed = Self::default();
        for row in self.rows() {
            runtime.extend(&mut closed.members, self.members_of(row).iter().copied())?;
            let dimensions = self.rows[row].dimensions;
            for path in self.paths_of(row) {
                let is_open = self.paths[path].kind == PathKind::OpenRing;
                let vertices =
                    self.vertices_of(path).chain(self.vertices_of(path).take(is_open.into()));
                closed.push_path(
                    if is_open { PathKind::Ring } else { self.paths[path].kind },
                    vertices,
                    dimensions,
                    runtime,
                )?;
            }
            closed.end_row(self.srid.unwrap_or_default(), dimensions, runtime)?;
        }
        Ok(Some(closed))
    }

    /// The paths of each polygon, shell first. A polygon with no shell is empty, and left out.
    pub fn polygons_of(&self, part: &Part) -> impl Iterator<Item = IdRange<PathId>> + use<'_> {
        let mut path = part.paths.start;
        self.members[part.members.clone()].iter().filter_map(move |member| {
            let &Member::Polygon(rings) = member else { return None };
            let first = path;
            path = path + rings.index();
            Some(first.until(path)).filter(|paths| rings > 0 && !self.chain(paths.start).is_empty())
        })
    }

    /// [`Self::polygons_of`] all parts of the row.
    pub fn polygons_in(&self, row: RowId) -> impl Iterator<Item = IdRange<PathId>> {
        self.parts_of(row).flat_map(|part| self.polygons_of(&part))
    }

    /// Round the finite vertices of all rings.
    pub fn extent_of_polygons(&self) -> Bounds {
        let rings = self.paths.iter().filter(|path| path.bounds_area());
        Bounds::around_finite(rings.flat_map(|path| &self.coords[path.positions()]).copied())
    }

    /// Makes `pieces`, whose members are single points, lines or polygons of `kind`, one geometry that
    /// can stand for `part`: a multi if that was one or there are several.
    pub fn wrap_like(
        &self,
        part: &Part,
        kind: PartKind,
        mut pieces: Shape,
        runtime: &Runtime,
    ) -> Result<Shape> {
        let count = u32::new(pieces.members.len());
        let (empty, multi) = match kind {
            PartKind::Points => (Member::Point, Member::MultiPoint(count)),
            PartKind::Lines => (Member::Line, Member::MultiLine(count)),
            PartKind::Polygons => (Member::Polygon(0), Member::MultiPolygon(count)),
        };
        if count > 1 || part.is_multi(self) {
            runtime.push(&mut pieces.members, multi)?;
            pieces.members.rotate_right(1);
        } else if count == 0 {
            pieces.members.push(empty);
            empty.own_paths().try_for_each(|_| pieces.end_path(runtime))?;
        }
        Ok(pieces)
    }

    pub fn shape_of(&self, part: &Part, runtime: &Runtime) -> Result<Shape> {
        let mut shape = self.blank_shape(part.row);
        runtime.extend(&mut shape.members, self.members[part.members.clone()].iter().copied())?;
        part.paths.clone().try_for_each(|path| shape.push_path(self.vertices_of(path), runtime))?;
        Ok(shape)
    }

    /// Adds one polygon or line, made of some paths of the layer, to `shape`.
    pub fn copy_into(
        &self,
        shape: &mut Shape,
        paths: impl Iterator<Item = PathId> + Clone,
        runtime: &Runtime,
    ) -> Result<()> {
        runtime.check()?;
        let Some(first) = paths.clone().next() else { return Ok(()) };
        let member = match self.paths[first].kind {
            PathKind::Point => Member::Point,
            PathKind::Line => Member::Line,
            PathKind::Ring | PathKind::OpenRing => Member::polygon(paths.clone().count()),
        };
        runtime.push(&mut shape.members, member)?;
        paths.into_iter().try_for_each(|path| shape.push_path(self.vertices_of(path), runtime))
    }

    /// Each point, line and polygon of a part, as its paths. Empty ones are left out.
    pub fn pieces_of(&self, part: &Part) -> impl Iterator<Item = IdRange<PathId>> {
        let singles = part
            .paths
            .clone()
            .filter(|&path| part.kind != PartKind::Polygons && !self.chain(path).is_empty());
        self.polygons_of(part).chain(singles.map(|path| path.until(path + 1)))
    }

    /// The row with some of its parts, given in order, replaced by one geometry each.
    pub fn shape_with(
        &self,
        row: RowId,
        replaced: &[(Part, Shape)],
        runtime: &Runtime,
    ) -> Result<Shape> {
        let mut shape = self.blank_shape(row);
        let members = self.rows[row].members.clone();
        let paths = self.paths_of(row);
        let copy = |shape: &mut Shape, members: Range<MemberId>, mut paths: IdRange<PathId>| {
            runtime.extend(&mut shape.members, self.members[members].iter().copied())?;
            paths.try_for_each(|path| shape.push_path(self.vertices_of(path), runtime))
        };
        let mut member = members.start;
        let mut path = paths.start;
        for (part, replacement) in replaced {
            runtime.check()?;
            copy(&mut shape, member..part.members.start, path.until(part.paths.start))?;
            shape.append(replacement, runtime)?;
            member = part.members.end;
            path = part.paths.end;
        }
        copy(&mut shape, member..members.end, path.until(paths.end))?;
        // An empty row has no paths in the layer, but its points and lines need theirs.
        if paths.is_empty() {
            let count = shape.members.iter().flat_map(|member| member.own_paths()).count();
            (0..count).try_for_each(|_| shape.end_path(runtime))?;
        }
        Ok(shape)
    }
}
