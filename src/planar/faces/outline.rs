//! Traces the borders between faces that have different labels, as the rings of valid polygons.

use std::ops::Range;

use super::{FaceId, Faces, HalfEdge};
use crate::base::{DisjointSets, Id, IdVec, Result, Runtime};
use crate::geometry::{Coord, is_counter_clockwise};
use crate::layer::{Member, Shape, Vertex};
use crate::planar::NodeId;

/// A face with no label gets no outline. The outside has none.
pub type Labels<L> = IdVec<FaceId, Option<L>>;

#[derive(Clone, Copy)]
pub struct Ring<L> {
    pub label: L,
    /// The first of the polygon's faces.
    pub face: FaceId,
    pub is_hole: bool,
    halves: [u32; 2],
    vertices: u32,
}

impl<L> Ring<L> {
    /// With the one that closes it.
    pub fn vertices(&self) -> usize {
        self.vertices.index()
    }

    fn range(&self) -> Range<usize> {
        self.halves[0].index()..self.halves[1].index()
    }
}

/// Rings have their polygon on the left, and never touch themselves.
pub struct Outlines<L> {
    halves: Vec<HalfEdge>,
    /// By label, then by polygon, the shell first.
    rings: Vec<Ring<L>>,
}

impl<L: Copy + Ord> Outlines<L> {
    pub fn trace(faces: &Faces, labels: &Labels<L>, runtime: &Runtime) -> Result<Self> {
        let rotation = &faces.rotation;
        let is_border = |half| labels[faces.left_of(half)] != labels[faces.right_of(half)];
        let mut polygons = DisjointSets::new(faces.ids(), runtime)?;
        for half in rotation.halves().step_by(2).filter(|&half| !is_border(half)) {
            runtime.check()?;
            polygons.join(faces.left_of(half), faces.right_of(half));
        }
        let mut outlines = Self { halves: Vec::new(), rings: Vec::new() };
        let mut is_traced = runtime.per(rotation.halves(), |_| false)?;
        let mut splitter = LoopSplitter::new(faces, runtime)?;
        for mut half in rotation.halves().filter(|&half| is_border(half)) {
            let Some(label) = labels[faces.left_of(half)] else { continue };
            while !std::mem::replace(&mut is_traced[half], true) {
                runtime.check()?;
                let face = polygons.find(faces.left_of(half));
                splitter
                    .step(half, runtime, |ring| outlines.add(ring, label, face, faces, runtime))?;
                half = rotation.next(half);
                while !is_border(half) {
                    half = rotation.next(half.twin());
                }
            }
        }
        runtime.sort_by_key(&mut outlines.rings, |ring| (ring.label, ring.face, ring.halves))?;
        outlines.find_shells(faces, runtime)?;
        Ok(outlines)
    }

    /// Each polygon has one, so its longest ring need not be looked at.
    fn find_shells(&mut self, faces: &Faces, runtime: &Runtime) -> Result<()> {
        let Self { halves, rings } = self;
        for rings in rings.chunk_by_mut(|a, b| a.face == b.face) {
            let longest =
                (0..rings.len()).max_by_key(|&index| rings[index].vertices).unwrap_or_default();
            let mut shell = longest;
            for (index, ring) in rings.iter().enumerate().filter(|&(index, _)| index != longest) {
                runtime.check()?;
                if is_counter_clockwise(points_round(&halves[ring.range()], faces)) {
                    shell = index;
                    break;
                }
            }
            rings[shell].is_hole = false;
            rings[..=shell].rotate_right(1);
        }
        Ok(())
    }

    fn add(
        &mut self,
        ring: &[HalfEdge],
        label: L,
        face: FaceId,
        faces: &Faces,
        runtime: &Runtime,
    ) -> Result<()> {
        let halves = [self.halves.len(), self.halves.len() + ring.len()].map(u32::new);
        runtime.extend(&mut self.halves, ring.iter().copied())?;
        let segments: usize =
            ring.iter().map(|half| faces.graph.chain(half.edge()).len() - 1).sum();
        runtime.push(
            &mut self.rings,
            Ring { label, face, is_hole: true, halves, vertices: u32::new(segments + 1) },
        )
    }

    pub fn polygons(&self) -> impl Iterator<Item = &[Ring<L>]> {
        self.rings.chunk_by(|a, b| a.face == b.face)
    }

    pub fn polygons_labelled(&self, label: L) -> impl Iterator<Item = &[Ring<L>]> {
        let start = self.rings.partition_point(|ring| ring.label < label);
        let end = self.rings.partition_point(|ring| ring.label <= label);
        self.rings[start..end].chunk_by(|a, b| a.face == b.face)
    }

    pub fn halves_of(&self, ring: &Ring<L>) -> &[HalfEdge] {
        &self.halves[ring.range()]
    }

    /// Adds one of [`Self::polygons`] to `shape`, with no Z or M.
    pub fn push_polygon(
        &self,
        rings: &[Ring<L>],
        faces: &Faces,
        shape: &mut Shape,
        runtime: &Runtime,
    ) -> Result<()> {
        runtime.push(&mut shape.members, Member::polygon(rings.len()))?;
        let points = |ring| points_round(self.halves_of(ring), faces).map(Vertex::flat);
        rings.iter().try_for_each(|ring| shape.push_path(points(ring), runtime))
    }
}

/// The points of a cycle of half-edges, closed.
pub fn points_round(ring: &[HalfEdge], faces: &Faces) -> impl Iterator<Item = Coord> + Clone {
    let closing = ring[0].first_segment(&faces.graph)[0];
    ring.iter().flat_map(|&half| faces.points_of(half)).chain([closing])
}

/// Cuts closed walks into loops that pass no node twice.
pub struct LoopSplitter<'a> {
    faces: &'a Faces,
    open: Vec<HalfEdge>,
    /// Where in `open` each node was left.
    left_at: IdVec<NodeId, Option<u32>>,
}

impl<'a> LoopSplitter<'a> {
    pub fn new(faces: &'a Faces, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            faces,
            open: Vec::new(),
            left_at: runtime.per(faces.rotation.nodes(), |_| None)?,
        })
    }

    /// Goes on along `half`, and hands over the loop that this closes, if any.
    pub fn step(
        &mut self,
        half: HalfEdge,
        runtime: &Runtime,
        closed: impl FnOnce(&[HalfEdge]) -> Result<()>,
    ) -> Result<()> {
        let rotation = &self.faces.rotation;
        self.left_at[rotation.origin(half)] = Some(u32::new(self.open.len()));
        runtime.push(&mut self.open, half)?;
        if let Some(start) = self.left_at[rotation.origin(half.twin())] {
            closed(&self.open[start.index()..])?;
            self.open
                .drain(start.index()..)
                .for_each(|half| self.left_at[rotation.origin(half)] = None);
        }
        Ok(())
    }
}
