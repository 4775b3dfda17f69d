//! Changes a mesh one step at a time, each only if it is allowed.

use super::crossings::{find_met, find_near, is_simple, swings_past_a_segment, turns_left};
use super::mesh_index::{IndexedSegment, IndexedVertex, MeshIndex};
use super::pocket::Pocket;
use super::twins::TouchedPieces;
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Points, is_in_range, normalized, on_segment};
use crate::planar::Slot;
use crate::reshape::{ConstrainedGraph, Freedom, Mesh, Reshaped};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The step may become possible when this slot goes or moves.
    Vertex(Slot),
    /// Or when either end of this segment does.
    Segment([Slot; 2]),
    Lasting,
}

pub struct Guard<'a> {
    mesh: Mesh,
    index: MeshIndex,
    touched: TouchedPieces,
    displaced: Vec<Slot>,
    /// The span in question: its slots, its points, and the points that would replace those.
    span: Vec<Slot>,
    old: Vec<Coord>,
    new: Points<u32>,
    runtime: &'a Runtime,
}

impl<'a> Guard<'a> {
    pub fn new(edges: &ConstrainedGraph, runtime: &'a Runtime) -> Result<Self> {
        let mesh = Mesh::new(edges, runtime)?;
        Ok(Self {
            index: MeshIndex::of(&mesh, runtime)?,
            touched: TouchedPieces::new(&edges.touches, edges.graph.coords(), runtime)?,
            displaced: Vec::new(),
            span: Vec::new(),
            old: Vec::new(),
            new: Points::default(),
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

    /// Replaces the vertices after `from` and before `to`, along an edge, by `points`, if that crosses
    /// nothing and passes over nothing. Else it tells what is in the way. The two ends stay; they are
    /// one slot for the whole of a ring. Only free vertices go, and the caller leaves pinned edges alone.
    pub fn replace(&mut self, [from, to]: [Slot; 2], points: &[Coord]) -> Result<Option<Obstacle>> {
        if !self.read_span(from, to)? {
            return Ok(Some(Obstacle::Lasting));
        }
        let obstacle = match (points, self.span.len()) {
            ([], 2) => None,
            ([], _) => {
                self.obstacle_to_shortcut([from, to], &self.old, |vertex| self.is_in_span(vertex))?
            }
            _ => self.obstacle_to_chain([from, to], points)?,
        };
        if obstacle.is_none() {
            self.relink(from, to, points)?;
        }
        Ok(obstacle)
    }

    /// False if free vertices do not lead from the one to the other.
    #[inline]
    fn read_span(&mut self, from: Slot, to: Slot) -> Result<bool> {
        let Self { mesh, span, old, runtime, .. } = self;
        span.clear();
        old.clear();
        let mut at = from;
        loop {
            runtime.tick(span.len() + 1)?;
            runtime.push(span, at)?;
            runtime.push(old, mesh.point(at))?;
            if at == to && span.len() > 1 {
                // For searching. A ring's order is in its links.
                return runtime.sort_by(span, Slot::cmp).map(|()| true);
            }
            match mesh.next(at).filter(|_| !mesh.is_removed(at)) {
                Some(next)
                    if next == to || (next != from && mesh.freedom(next) == Freedom::Free) =>
                {
                    at = next
                }
                _ => return Ok(false),
            }
        }
    }

    #[inline]
    fn is_in_span(&self, vertex: &IndexedVertex) -> bool {
        self.span.binary_search(&vertex.slot).is_ok()
    }

    /// For the segment between the ends of `old`, which `ends` are at or about to slide to.
    #[inline]
    fn obstacle_to_shortcut(
        &self,
        ends: [Slot; 2],
        old: &[Coord],
        is_own: impl Fn(&IndexedVertex) -> bool,
    ) -> Result<Option<Obstacle>> {
        let shortcut = [old[0], old[old.len() - 1]];
        if self.mesh.are_joined(ends[0], ends[1]) {
            Ok(Some(Obstacle::Vertex(ends[0])))
        } else if shortcut[0] == shortcut[1] || self.touched.has(shortcut) {
            Ok(Some(Obstacle::Lasting))
        } else {
            self.vertex_in(Pocket::of_shortcut(old), is_own)
        }
    }

    #[inline]
    fn vertex_in(
        &self,
        mut pocket: Pocket,
        is_own: impl Fn(&IndexedVertex) -> bool,
    ) -> Result<Option<Obstacle>> {
        let counts = |vertex: &IndexedVertex| !is_own(vertex) && vertex.is_current(&self.mesh);
        let found =
            pocket.find(&self.index.vertices, |vertex| vertex.point, counts, self.runtime)?;
        Ok(found.map(|vertex| Obstacle::Vertex(vertex.slot)))
    }

    fn obstacle_to_chain(
        &mut self,
        [from, to]: [Slot; 2],
        points: &[Coord],
    ) -> Result<Option<Obstacle>> {
        let Self { mesh, index, span, old, new, runtime, .. } = self;
        let ends = [mesh.point(from), mesh.point(to)];
        new.clear();
        runtime.extend(new, [&ends[..1], points, &ends[1..]].into_iter().flatten().copied())?;
        if !points.iter().all(|point| is_in_range(point.x) && is_in_range(point.y))
            || !is_simple(new, runtime)?
        {
            return Ok(Some(Obstacle::Lasting));
        }
        let segments = index.segments(mesh, runtime)?;
        let is_other = |segment: &IndexedSegment| {
            let is_own =
                span.binary_search(&segment.start).is_ok() && (segment.start != to || from == to);
            !is_own && segment.is_current(mesh)
        };
        let blame = |segment: IndexedSegment| {
            Obstacle::Segment([segment.start, mesh.next(segment.start).unwrap_or(segment.start)])
        };
        if let Some(segment) = find_met(new, segments, is_other, runtime)? {
            return Ok(Some(blame(segment)));
        }
        if old.len() == 2 {
            // Both ends of a segment that meets another are fixed, so only a span of one can.
            if self.touched.has_touches_on(from)
                || find_met(old, segments, is_other, runtime)?.is_some()
            {
                return Ok(Some(Obstacle::Lasting));
            }
        } else if ends[0] == ends[1] {
            if turns_left(old) != turns_left(new)
                || swings_past_a_segment(old, new, segments, is_other, runtime)?
            {
                return Ok(Some(Obstacle::Lasting));
            }
        } else if turns_left(old) != turns_left(new) {
            // A segment between the same ends has no vertex in the pocket to show that it is passed over.
            let joins = |segment: &IndexedSegment| {
                is_other(segment) && ends.iter().all(|&end| on_segment(segment.ends, end))
            };
            if let Some(segment) = find_near(ends, segments, joins, runtime)? {
                return Ok(Some(blame(segment)));
            }
        }
        self.vertex_in(Pocket::between(&self.old, &self.new), |vertex| self.is_in_span(vertex))
    }

    #[inline]
    fn relink(&mut self, from: Slot, to: Slot, points: &[Coord]) -> Result<()> {
        let Self { mesh, index, displaced, runtime, .. } = self;
        displaced.clear();
        while let Some(slot) = mesh.next(from).filter(|&slot| slot != to) {
            runtime.tick(displaced.len() + 1)?;
            runtime.push(displaced, slot)?;
            mesh.remove(slot);
            index.forget_vertex();
        }
        let mut last = from;
        for &point in points {
            runtime.check()?;
            let slot = mesh.insert(last, normalized(point), runtime)?;
            index.add_vertex(slot, mesh, runtime)?;
            index.add_segment(last, mesh, runtime)?;
            last = slot;
        }
        index.add_segment(last, mesh, runtime)?;
        index.tidy(mesh, runtime)
    }

    /// Whether no vertex but its corners is in a triangle or on its sides.
    pub fn is_empty(&self, corners: [Coord; 3]) -> Result<bool> {
        let is_corner = |vertex: &IndexedVertex| vertex.point == corners[1];
        Ok(self.vertex_in(Pocket::of_shortcut(&corners), is_corner)?.is_none())
    }

    /// Makes one vertex, at `target`, of the two ends of a segment, if it may. `slot` goes and `onto`
    /// stays. `target` is on the segment, or in an empty triangle beside it. Two nodes may merge, which
    /// no replacing of a span can do, but each of their other segments is judged as a shortcut is.
    pub fn contract(&mut self, slot: Slot, onto: Slot, target: Coord) -> Result<Option<Obstacle>> {
        let is_sliding = self.mesh.point(onto) != target;
        for ends in [[slot, onto], [onto, slot]].into_iter().take(1 + usize::from(is_sliding)) {
            let [from, to] = ends.map(|end| self.mesh.point(end));
            for anchor in
                self.mesh.neighbours(ends[0]).filter(|&anchor| self.mesh.point(anchor) != to)
            {
                self.runtime.check()?;
                let swept = [self.mesh.point(anchor), from, target];
                let is_own = |vertex: &IndexedVertex| vertex.point == from || vertex.point == to;
                if let Some(obstacle) =
                    self.obstacle_to_shortcut([anchor, ends[1]], &swept, is_own)?
                {
                    return Ok(Some(obstacle));
                }
            }
        }
        self.merge(slot, onto, target).map(|()| None)
    }

    fn merge(&mut self, slot: Slot, onto: Slot, target: Coord) -> Result<()> {
        let Self { mesh, index, displaced, runtime, .. } = self;
        let [start, end] = if mesh.next(slot) == Some(onto) { [slot, onto] } else { [onto, slot] };
        displaced.clear();
        if mesh.freedom(slot) == Freedom::Free {
            mesh.remove(slot);
            index.forget_vertex();
            displaced.push(slot);
            index.add_segment(mesh.previous(slot).unwrap_or(onto), mesh, runtime)?;
        } else {
            mesh.merge_nodes(start, end);
        }
        if mesh.point(onto) != target || !mesh.is_removed(slot) {
            let is_there = |at: &Slot| mesh.point(*at) == target;
            runtime.extend(displaced, mesh.siblings(onto).filter(is_there))?;
            let first_moved = displaced.len();
            runtime.extend(displaced, mesh.siblings(onto).filter(|at| !is_there(at)))?;
            mesh.move_to(onto, target);
            for &moved in &displaced[first_moved..] {
                index.move_vertex(moved, mesh, runtime)?;
                for start in mesh.previous(moved).into_iter().chain([moved]) {
                    index.add_segment(start, mesh, runtime)?;
                }
            }
        }
        index.tidy(mesh, runtime)
    }
}
