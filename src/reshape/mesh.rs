//! The graph as linked vertices, for the operations that change it one step at a time.
//!
//! Slots are linked along their edges. The slots that end edges at one node are *siblings*, linked in
//! a circle. A ring that has no real node is linked in a circle itself, and its last slot left out.

use super::reassemble::Simplified;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::PathKind;
use crate::ops::simplify::Prepared;
use crate::planar::Rotation;

const NONE: u32 = u32::MAX;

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
    previous: u32,
    next: u32,
    sibling: u32,
    /// The same for all siblings.
    freedom: Freedom,
}

pub struct Mesh {
    links: Vec<Link>,
    has_moved: bool,
}

impl Mesh {
    pub fn new(
        Prepared { layer, graph, contacts, .. }: &Prepared,
        runtime: &Runtime,
    ) -> Result<Self> {
        let link = |(slot, &point): (usize, &Coord)| {
            let freedom =
                if contacts.holding.is_raised(slot) { Freedom::Fixed } else { Freedom::Free };
            Link {
                point,
                previous: (slot as u32).wrapping_sub(1),
                next: slot as u32 + 1,
                sibling: slot as u32,
                freedom,
            }
        };
        let mut links = runtime.collect(graph.coords().iter().enumerate().map(link))?;
        for slot in graph.lone_point_slots() {
            links[slot] =
                Link { previous: NONE, next: NONE, freedom: Freedom::Fixed, ..links[slot] };
        }
        let rotation = Rotation::new(graph, runtime)?;
        let mut freedoms = runtime.filled(rotation.node_count(), || Freedom::Free)?;
        for (path, own) in layer
            .paths()
            .iter()
            .enumerate()
            .filter(|(_, path)| path.kind != PathKind::Ring || layer.is_lone_point(path))
        {
            runtime.check()?;
            let chain = layer.chain(path);
            let freedom = if layer.is_lone_point(own) { Freedom::Fixed } else { Freedom::Junction };
            for node in chain
                .first()
                .into_iter()
                .chain(chain.last())
                .filter_map(|&end| rotation.node_at(end, graph))
            {
                freedoms[node] = freedoms[node].max(freedom);
            }
        }
        for (node, freedom) in freedoms.into_iter().enumerate() {
            runtime.check()?;
            let around = rotation.around(node);
            let slot = |index: usize| {
                let half = around[index % around.len()];
                let slots = graph.edges()[half.edge().index()].slots();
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
                links[first].previous = last as u32 - 1;
                links[last - 1].next = first as u32;
                links[last].freedom = Freedom::Removed;
                continue;
            }
            let freedom =
                if around.len() == 1 { Freedom::Fixed } else { freedom.max(Freedom::Junction) };
            for (index, half) in around.iter().enumerate() {
                let link = &mut links[slot(index)];
                link.sibling = slot(index + 1) as u32;
                link.freedom = freedom;
                *(if half.is_reversed() { &mut link.next } else { &mut link.previous }) = NONE;
            }
        }
        Ok(Self { links, has_moved: false })
    }

    pub fn slots(&self) -> std::ops::Range<usize> {
        0..self.links.len()
    }

    #[inline]
    pub fn point(&self, slot: usize) -> Coord {
        self.links[slot].point
    }

    #[inline]
    pub fn freedom(&self, slot: usize) -> Freedom {
        self.links[slot].freedom
    }

    #[inline]
    pub fn previous(&self, slot: usize) -> Option<usize> {
        Some(self.links[slot].previous).filter(|&slot| slot != NONE).map(|slot| slot as usize)
    }

    #[inline]
    pub fn next(&self, slot: usize) -> Option<usize> {
        Some(self.links[slot].next).filter(|&slot| slot != NONE).map(|slot| slot as usize)
    }

    /// The slot itself first.
    #[inline]
    pub fn siblings(&self, slot: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(Some(slot), move |&at| {
            Some(self.links[at].sibling as usize).filter(|&next| next != slot)
        })
    }

    /// The far ends of the segments at a vertex.
    #[inline]
    pub fn neighbours(&self, slot: usize) -> impl Iterator<Item = usize> + Clone {
        self.siblings(slot).flat_map(|slot| self.previous(slot).into_iter().chain(self.next(slot)))
    }

    /// Whether a segment joins two vertices. Takes as long as the one with fewer segments needs.
    #[inline]
    pub fn are_joined(&self, a: usize, b: usize) -> bool {
        let mut both = self.neighbours(a).zip(self.neighbours(b));
        both.any(|(of_a, of_b)| {
            self.point(of_a) == self.point(b) || self.point(of_b) == self.point(a)
        })
    }

    /// Keeps a vertex where it is.
    pub fn fix(&mut self, slot: usize) {
        if matches!(self.freedom(slot), Freedom::Free | Freedom::Junction) {
            self.change_siblings(slot, |link| link.freedom = Freedom::Fixed);
        }
    }

    fn change_siblings(&mut self, slot: usize, change: impl Fn(&mut Link)) {
        let mut at = slot;
        loop {
            change(&mut self.links[at]);
            at = self.links[at].sibling as usize;
            if at == slot {
                return;
            }
        }
    }

    /// Takes a free vertex out of its edge.
    #[inline]
    pub fn remove(&mut self, slot: usize) {
        let Link { previous, next, .. } = self.links[slot];
        self.links[previous as usize].next = next;
        self.links[next as usize].previous = previous;
        self.links[slot].freedom = Freedom::Removed;
    }

    pub fn move_to(&mut self, slot: usize, point: Coord) {
        self.has_moved = true;
        self.change_siblings(slot, |link| link.point = point);
    }

    /// Makes one node of the two ends of an edge that is a single segment.
    pub fn merge_nodes(&mut self, start: usize, end: usize) {
        self.links[start].next = NONE;
        self.links[end].previous = NONE;
        let sibling = self.links[start].sibling;
        self.links[start].sibling = std::mem::replace(&mut self.links[end].sibling, sibling);
    }

    pub fn finish(mut self, prepared: Prepared, runtime: &Runtime) -> Result<Simplified> {
        for slots in prepared.graph.edges().iter().map(|edge| edge.slots()) {
            if self.freedom(slots.end - 1) == Freedom::Removed {
                self.links[slots.end - 1] = self.links[slots.start];
            }
        }
        let kept = Flags::lowered(self.links.len(), runtime)?;
        for slot in self.slots() {
            runtime.tick(slot)?;
            if self.freedom(slot) != Freedom::Removed {
                kept.raise(slot);
            }
        }
        let moved =
            runtime.collect(self.links.iter().map(|link| link.point).take(if self.has_moved {
                usize::MAX
            } else {
                0
            }))?;
        Ok(Simplified { kept, moved, ..prepared.finish() })
    }
}
