//! The graph as linked vertices, for the operations that change it one step at a time.
//!
//! Slots are linked along their edges. The slots that end edges at one node are *siblings*, linked in
//! a circle. A ring that has no real node is linked in a circle itself, and its last slot left out.
//! A vertex that is inserted gets a slot after those of the graph. Only the guard changes a mesh.

use super::{ConstrainedGraph, Reshaped};
use crate::base::{Flags, IdRange, IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{MAX_POSITIONS, PathKind, too_many_vertices};
use crate::planar::{Edge, HalfEdge, NodeFinder, NodeId, PointOnSegment, Rotation, Slot};

const NONE: Slot = Slot::new(u32::MAX as usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    Removed,
    /// It lies inside an edge.
    Free,
    /// Edges meet there, or lines end.
    Junction,
    Fixed,
}

#[derive(Clone, Copy)]
struct Link {
    point: Coord,
    previous: Slot,
    next: Slot,
    sibling: Slot,
    /// The same for all siblings.
    freedom: Freedom,
}

pub struct Mesh {
    links: IdVec<Slot, Link>,
    /// For each inserted vertex, a segment of the graph that has its place in the order of the edge.
    homes: Vec<Slot>,
    has_moved: bool,
}

impl Mesh {
    pub(super) fn new(edges: &ConstrainedGraph, runtime: &Runtime) -> Result<Self> {
        let ConstrainedGraph { graph, kept, .. } = edges;
        let mut links = runtime.per(graph.coords().ids(), |slot| Link {
            point: graph.coords()[slot],
            previous: Slot::new(slot.index().wrapping_sub(1)),
            next: slot + 1,
            sibling: slot,
            freedom: if kept.is_raised(slot) { Freedom::Fixed } else { Freedom::Free },
        })?;
        for link in &mut links[graph.lone_point_slots()] {
            *link = Link { previous: NONE, next: NONE, freedom: Freedom::Fixed, ..*link };
        }
        let rotation = Rotation::new(graph, runtime)?;
        for (node, &freedom) in freedoms_of_nodes(edges, runtime)?.entries() {
            runtime.check()?;
            let around = rotation.around(node);
            let slot = |index: usize| {
                let half = around[index % around.len()];
                let slots = graph.edges()[half.edge()].slots();
                if half.is_reversed() { slots.end - 1 } else { slots.start }
            };
            let freedom = (0..around.len())
                .map(|index| links[slot(index)].freedom)
                .fold(freedom, Freedom::max);
            if let [a, b] = around
                && a.twin() == *b
                && freedom == Freedom::Free
            {
                let first = slot(0).min(slot(1));
                let last = slot(0).max(slot(1));
                links[first].previous = last - 1;
                links[last - 1].next = first;
                links[last].freedom = Freedom::Removed;
                continue;
            }
            let freedom =
                if around.len() == 1 { Freedom::Fixed } else { freedom.max(Freedom::Junction) };
            for (index, half) in around.iter().enumerate() {
                let link = &mut links[slot(index)];
                link.sibling = slot(index + 1);
                link.freedom = freedom;
                *(if half.is_reversed() { &mut link.next } else { &mut link.previous }) = NONE;
            }
        }
        Ok(Self { links, homes: Vec::new(), has_moved: false })
    }

    pub fn slots(&self) -> IdRange<Slot> {
        self.links.ids()
    }

    #[inline]
    pub fn point(&self, slot: Slot) -> Coord {
        self.links[slot].point
    }

    #[inline]
    pub fn freedom(&self, slot: Slot) -> Freedom {
        self.links[slot].freedom
    }

    #[inline]
    pub fn is_removed(&self, slot: Slot) -> bool {
        self.freedom(slot) == Freedom::Removed
    }

    #[inline]
    pub fn previous(&self, slot: Slot) -> Option<Slot> {
        Some(self.links[slot].previous).filter(|&slot| slot != NONE)
    }

    #[inline]
    pub fn next(&self, slot: Slot) -> Option<Slot> {
        Some(self.links[slot].next).filter(|&slot| slot != NONE)
    }

    /// The slot itself first.
    #[inline]
    pub fn siblings(&self, slot: Slot) -> impl Iterator<Item = Slot> + Clone {
        std::iter::successors(Some(slot), move |&at| {
            Some(self.links[at].sibling).filter(|&next| next != slot)
        })
    }

    /// The far ends of the segments at a vertex.
    #[inline]
    pub fn neighbours(&self, slot: Slot) -> impl Iterator<Item = Slot> + Clone {
        self.siblings(slot).flat_map(|slot| self.previous(slot).into_iter().chain(self.next(slot)))
    }

    /// Whether a segment joins two vertices. Takes as long as the one with fewer segments needs.
    #[inline]
    pub fn are_joined(&self, a: Slot, b: Slot) -> bool {
        let mut both = self.neighbours(a).zip(self.neighbours(b));
        both.any(|(of_a, of_b)| {
            self.point(of_a) == self.point(b) || self.point(of_b) == self.point(a)
        })
    }

    pub(super) fn fix(&mut self, slot: Slot) {
        if matches!(self.freedom(slot), Freedom::Free | Freedom::Junction) {
            self.change_siblings(slot, |link| link.freedom = Freedom::Fixed);
        }
    }

    fn change_siblings(&mut self, slot: Slot, change: impl Fn(&mut Link)) {
        let mut at = slot;
        loop {
            change(&mut self.links[at]);
            at = self.links[at].sibling;
            if at == slot {
                return;
            }
        }
    }

    /// Takes a free vertex out of its edge.
    #[inline]
    pub(super) fn remove(&mut self, slot: Slot) {
        let Link { previous, next, .. } = self.links[slot];
        self.links[previous].next = next;
        self.links[next].previous = previous;
        self.links[slot].freedom = Freedom::Removed;
    }

    /// Puts a free vertex into the segment that starts at `previous`.
    pub(super) fn insert(
        &mut self,
        previous: Slot,
        point: Coord,
        runtime: &Runtime,
    ) -> Result<Slot> {
        if self.homes.len() == MAX_POSITIONS {
            return Err(too_many_vertices());
        }
        let slot = self.links.next_id();
        let next = self.links[previous].next;
        let home = self.home_of(previous).unwrap_or(previous);
        runtime.push(&mut self.homes, home)?;
        runtime.push(
            &mut self.links,
            Link { point, previous, next, sibling: slot, freedom: Freedom::Free },
        )?;
        self.links[previous].next = slot;
        self.links[next].previous = slot;
        Ok(slot)
    }

    /// `None` for a slot of the graph.
    fn home_of(&self, slot: Slot) -> Option<Slot> {
        let first_inserted = self.links.len() - self.homes.len();
        Some(self.homes[slot.index().checked_sub(first_inserted)?])
    }

    pub(super) fn move_to(&mut self, slot: Slot, point: Coord) {
        self.has_moved = true;
        self.change_siblings(slot, |link| link.point = point);
    }

    /// Makes one node of the two ends of an edge that is a single segment.
    pub(super) fn merge_nodes(&mut self, start: Slot, end: Slot) {
        self.links[start].next = NONE;
        self.links[end].previous = NONE;
        let sibling = self.links[start].sibling;
        self.links[start].sibling = std::mem::replace(&mut self.links[end].sibling, sibling);
    }

    pub(super) fn finish(mut self, edges: ConstrainedGraph, runtime: &Runtime) -> Result<Reshaped> {
        let inserted = self.inserted_in_order(runtime)?;
        for slots in edges.graph.edges().iter().map(Edge::slots) {
            if self.is_removed(slots.end - 1) {
                self.links[slots.end - 1] = self.links[slots.start];
            }
        }
        let slots = edges.graph.coords().ids();
        let kept = Flags::lowered(slots.clone(), runtime)?;
        for slot in slots.clone() {
            runtime.tick(slot)?;
            if !self.is_removed(slot) {
                kept.raise(slot);
            }
        }
        let moved = if self.has_moved {
            runtime.per(slots, |slot| self.point(slot))?
        } else {
            IdVec::default()
        };
        Ok(Reshaped { kept, moved, inserted, ..Reshaped::thinned(edges) })
    }

    /// The inserted vertices that are left, by their homes and then along the edge.
    fn inserted_in_order(&self, runtime: &Runtime) -> Result<Vec<PointOnSegment>> {
        let slots = self.slots();
        let mut left = runtime.collect(
            (slots.end - self.homes.len()).until(slots.end).filter(|&slot| !self.is_removed(slot)),
        )?;
        let is_first = |slot: Slot| self.home_of(self.links[slot].previous) != self.home_of(slot);
        // Where all of a ring has one home, none is the first and any will do.
        runtime.sort_by_key(&mut left, |&slot| (self.home_of(slot), !is_first(slot), slot))?;
        let mut inserted = Vec::new();
        for own in left.chunk_by(|&a, &b| self.home_of(a) == self.home_of(b)) {
            let along =
                std::iter::successors(Some(own[0]), |&slot| self.next(slot)).take(own.len());
            let vertex =
                |slot| Some(PointOnSegment { slot: self.home_of(slot)?, point: self.point(slot) });
            runtime.extend(&mut inserted, along.filter_map(vertex))?;
        }
        Ok(inserted)
    }
}

/// Where a line ends or a ring turns back is a junction at least. A vertex under a lone point is fixed.
fn freedoms_of_nodes(
    ConstrainedGraph { layer, graph, .. }: &ConstrainedGraph,
    runtime: &Runtime,
) -> Result<IdVec<NodeId, Freedom>> {
    let finder = NodeFinder::new(graph, runtime)?;
    let mut freedoms = runtime.per(graph.nodes().ids(), |_| Freedom::Free)?;
    for (id, path) in layer.paths().entries() {
        runtime.check()?;
        let freedom = match path.kind {
            _ if layer.is_lone_point(path) => Freedom::Fixed,
            PathKind::Ring => {
                let traversals = graph.traversals_of(id);
                for (&arriving, &leaving) in
                    traversals.iter().zip(traversals.iter().cycle().skip(1))
                {
                    if HalfEdge::from(arriving).twin() == leaving.into() {
                        let node = graph.node_before(leaving);
                        freedoms[node] = freedoms[node].max(Freedom::Junction);
                    }
                }
                continue;
            }
            _ => Freedom::Junction,
        };
        finder
            .at_ends_of(layer.chain(id))
            .for_each(|node| freedoms[node] = freedoms[node].max(freedom));
    }
    Ok(freedoms)
}
