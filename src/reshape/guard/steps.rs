//! Changes a mesh one step at a time, each only if it is allowed.

use super::mesh_index::{IndexedVertex, MeshIndex};
use super::pocket::Pocket;
use super::twins::TouchedPieces;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::Coord;
use crate::planar::Slot;
use crate::reshape::{ConstrainedGraph, Freedom, Mesh, Reshaped};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The step may become possible when this slot goes or moves.
    Vertex(Slot),
    Lasting,
}

pub struct Guard<'a> {
    mesh: Mesh,
    index: MeshIndex,
    touched: TouchedPieces,
    /// The vertices that are not in each other's way.
    loose: Flags<Slot>,
    displaced: Vec<Slot>,
    runtime: &'a Runtime,
}

impl<'a> Guard<'a> {
    pub fn new(edges: &ConstrainedGraph, runtime: &'a Runtime) -> Result<Self> {
        let mesh = Mesh::new(edges, runtime)?;
        Ok(Self {
            index: MeshIndex::of(&mesh, runtime)?,
            touched: TouchedPieces::new(&edges.touches, edges.graph.coords(), runtime)?,
            loose: edges.loose_slots(runtime)?,
            displaced: Vec::new(),
            mesh,
            runtime,
        })
    }

    #[inline]
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The slots that the last step taken has removed, moved, or joined to others.
    #[inline]
    pub fn displaced(&self) -> &[Slot] {
        &self.displaced
    }

    /// Keeps a vertex where it is.
    pub fn fix(&mut self, slot: Slot) {
        self.mesh.fix(slot);
    }

    pub fn finish(self, edges: ConstrainedGraph) -> Result<Reshaped> {
        let Self { mesh, runtime, .. } = { self };
        mesh.finish(edges, runtime)
    }

    /// Removes a free vertex, if that crosses nothing and passes over nothing. Else it tells what is in
    /// the way. The caller leaves pinned edges alone.
    pub fn remove(&mut self, slot: Slot) -> Result<Option<Obstacle>> {
        let Self { mesh, loose, .. } = &*self;
        let ends = mesh.previous(slot).zip(mesh.next(slot));
        let Some((from, to)) = ends.filter(|_| mesh.freedom(slot) == Freedom::Free) else {
            return Ok(Some(Obstacle::Lasting));
        };
        let old = [from, slot, to].map(|slot| mesh.point(slot));
        let is_loose = loose.is_raised(slot);
        let may_pass =
            |other: &IndexedVertex| other.slot == slot || (is_loose && loose.is_raised(other.slot));
        let obstacle = self.obstacle_to_shortcut([from, to], &old, may_pass)?;
        if obstacle.is_none() {
            self.displaced.clear();
            self.take_out(slot)?;
            self.index.tidy(&self.mesh, self.runtime)?;
        }
        Ok(obstacle)
    }

    #[inline]
    fn take_out(&mut self, slot: Slot) -> Result<()> {
        self.mesh.remove(slot);
        self.displaced.push(slot);
        self.index.remove_vertex(slot, &self.mesh, self.runtime)
    }

    /// For the segment between the ends of `old`, which `ends` are at or about to slide to.
    #[inline]
    fn obstacle_to_shortcut(
        &self,
        ends: [Slot; 2],
        old: &[Coord],
        may_pass: impl Fn(&IndexedVertex) -> bool,
    ) -> Result<Option<Obstacle>> {
        let shortcut = [old[0], old[old.len() - 1]];
        if self.mesh.are_joined(ends[0], ends[1]) {
            Ok(Some(Obstacle::Vertex(ends[0])))
        } else if shortcut[0] == shortcut[1] || self.touched.has(shortcut) {
            Ok(Some(Obstacle::Lasting))
        } else {
            self.vertex_in(Pocket::of_shortcut(old), may_pass)
        }
    }

    #[inline]
    fn vertex_in(
        &self,
        mut pocket: Pocket,
        may_pass: impl Fn(&IndexedVertex) -> bool,
    ) -> Result<Option<Obstacle>> {
        let counts = |vertex: &IndexedVertex| {
            let is_current = vertex.is_current(&self.mesh);
            if !is_current {
                self.index.note_outdated();
            }
            is_current && !may_pass(vertex)
        };
        // Between dense lines that one goes last, so the step is not tried again for each of the others.
        let found = pocket.find_outermost(
            &self.index.vertices,
            |vertex| vertex.point,
            counts,
            self.runtime,
        )?;
        Ok(found.map(|vertex| Obstacle::Vertex(vertex.slot)))
    }

    /// Whether no vertex but its corners is in a triangle or on its sides.
    pub fn is_empty(&self, corners: [Coord; 3]) -> Result<bool> {
        let is_corner = |vertex: &IndexedVertex| vertex.point == corners[1];
        Ok(self.vertex_in(Pocket::of_shortcut(&corners), is_corner)?.is_none())
    }

    /// Makes one vertex, at `target`, of the two ends of a segment, if it may. `slot` goes and `onto`
    /// stays. `target` is on the segment, or in an empty triangle beside it. Two nodes may merge, and
    /// each of their other segments is judged as a shortcut is.
    pub fn contract(&mut self, slot: Slot, onto: Slot, target: Coord) -> Result<Option<Obstacle>> {
        let is_sliding = self.mesh.point(onto) != target;
        for ends in [[slot, onto], [onto, slot]].into_iter().take(1 + usize::from(is_sliding)) {
            let [from, to] = ends.map(|end| self.mesh.point(end));
            for anchor in
                self.mesh.neighbours(ends[0]).filter(|&anchor| self.mesh.point(anchor) != to)
            {
                self.runtime.check()?;
                let swept = [self.mesh.point(anchor), from, target];
                let may_pass = |vertex: &IndexedVertex| vertex.point == from || vertex.point == to;
                if let Some(obstacle) =
                    self.obstacle_to_shortcut([anchor, ends[1]], &swept, may_pass)?
                {
                    return Ok(Some(obstacle));
                }
            }
        }
        self.merge(slot, onto, target).map(|()| None)
    }

    fn merge(&mut self, slot: Slot, onto: Slot, target: Coord) -> Result<()> {
        self.displaced.clear();
        if self.mesh.freedom(slot) == Freedom::Free {
            self.take_out(slot)?;
        } else if self.mesh.next(slot) == Some(onto) {
            self.mesh.merge_nodes(slot, onto);
        } else {
            self.mesh.merge_nodes(onto, slot);
        }
        let Self { mesh, index, displaced, runtime, .. } = self;
        if mesh.point(onto) != target || !mesh.is_removed(slot) {
            let is_there = |at: &Slot| mesh.point(*at) == target;
            runtime.extend(displaced, mesh.siblings(onto).filter(is_there))?;
            let first_moved = displaced.len();
            runtime.extend(displaced, mesh.siblings(onto).filter(|at| !is_there(at)))?;
            mesh.move_to(onto, target);
            for &moved in &displaced[first_moved..] {
                index.move_vertex(moved, mesh, runtime)?;
            }
        }
        index.tidy(mesh, runtime)
    }
}
