//! Traces the borders between faces that have different labels, as the rings of valid polygons.

use super::{Faces, HalfEdge};
use crate::base::{DisjointSets, Result, Runtime};
use crate::geometry::{Coord, is_counter_clockwise};

/// The label of a face that gets no outline. The outside must have it.
pub const NOBODY: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Ring {
    pub label: u32,
    /// The first of the polygon's faces.
    pub face: u32,
    pub is_hole: bool,
    halves: [u32; 2],
}

/// Rings have their polygon on the left, and never touch themselves.
pub struct Outlines {
    halves: Vec<HalfEdge>,
    /// By label, then by polygon, the shell first.
    rings: Vec<Ring>,
}

impl Outlines {
    /// `labels` has an entry for each face.
    pub fn trace(faces: &Faces, labels: &[u32], runtime: &Runtime) -> Result<Self> {
        let rotation = &faces.rotation;
        let is_border = |half| labels[faces.left_of(half)] != labels[faces.right_of(half)];
        let mut polygons = DisjointSets::new(faces.count(), runtime)?;
        for half in rotation.halves().step_by(2).filter(|&half| !is_border(half)) {
            runtime.check()?;
            polygons.join(faces.left_of(half), faces.right_of(half));
        }
        let mut outlines = Self { halves: Vec::new(), rings: Vec::new() };
        let mut is_traced = runtime.filled(2 * faces.graph.edges().len(), || false)?;
        let mut splitter = LoopSplitter::new(faces, runtime)?;
        for mut half in rotation.halves().filter(|&half| is_border(half)) {
            let label = labels[faces.left_of(half)];
            while label != NOBODY && !std::mem::replace(&mut is_traced[half.index()], true) {
                runtime.check()?;
                let face = polygons.find(faces.left_of(half)) as u32;
                splitter
                    .step(half, runtime, |ring| outlines.add(ring, label, face, faces, runtime))?;
                half = rotation.next(half);
                while !is_border(half) {
                    half = rotation.next(half.twin());
                }
            }
        }
        runtime.sort_by_key(&mut outlines.rings, |ring| {
            (ring.label, ring.face, ring.is_hole, ring.halves)
        })?;
        Ok(outlines)
    }

    fn add(
        &mut self,
        ring: &[HalfEdge],
        label: u32,
        face: u32,
        faces: &Faces,
        runtime: &Runtime,
    ) -> Result<()> {
        let halves = [self.halves.len(), self.halves.len() + ring.len()].map(|index| index as u32);
        runtime.extend(&mut self.halves, ring.iter().copied())?;
        let is_hole = !is_counter_clockwise(points_round(ring, faces));
        runtime.push(&mut self.rings, Ring { label, face, is_hole, halves })
    }

    pub fn polygons(&self) -> impl Iterator<Item = &[Ring]> {
        self.rings.chunk_by(|a, b| a.face == b.face)
    }

    pub fn polygons_labelled(&self, label: u32) -> impl Iterator<Item = &[Ring]> {
        let first = |label| self.rings.partition_point(|ring| ring.label < label);
        self.rings[first(label)..first(label + 1)].chunk_by(|a, b| a.face == b.face)
    }

    pub fn halves_of(&self, ring: &Ring) -> &[HalfEdge] {
        &self.halves[ring.halves[0] as usize..ring.halves[1] as usize]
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
    left_at: Vec<Option<u32>>,
}

impl<'a> LoopSplitter<'a> {
    pub fn new(faces: &'a Faces, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            faces,
            open: Vec::new(),
            left_at: runtime.filled(faces.rotation.node_count(), || None)?,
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
        self.left_at[rotation.origin(half)] = Some(self.open.len() as u32);
        runtime.push(&mut self.open, half)?;
        if let Some(start) = self.left_at[rotation.origin(half.twin())] {
            closed(&self.open[start as usize..])?;
            self.open
                .drain(start as usize..)
                .for_each(|half| self.left_at[rotation.origin(half)] = None);
        }
        Ok(())
    }
}
