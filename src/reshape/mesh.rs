//! The graph as linked vertices, for the operations that change it one step at a time.
//!
//! Slots are linked along their edges. The slots that end edges at one node are *siblings*, linked in
//! a circle. A ring that has no real node is linked in a circle itself, and its last slot left out.
//! Only the guard changes a mesh.

use super::freedom::{Freedom, freedoms_of_nodes};
use super::{ConstrainedGraph, Reshaped};
use crate::base::{Flags, IdRange, IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::planar::{Edge, Rotation, Slot};

const NONE: Slot = Slot::new(u32::MAX as usize);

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
        Ok(Self { links, has_moved: false })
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
        Ok(Reshaped { kept, moved, ..Reshaped::thinned(edges) })
    }
}
