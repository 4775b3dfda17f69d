//! Takes the cheapest step, again and again.
//!
//! One queue for a large layer would miss the cache at every step. But steps on different edges
//! seldom bear on each other, so the steps below a limit can be taken edge by edge, each edge's
//! cheapest first, to the same end.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::collections::BinaryHeap;

use super::{Guard, Obstacle};
use crate::base::{IdRange, IdVec, Result, Runtime};
use crate::geometry::index::hash_coord;
use crate::geometry::{Coord, compare_xy};
use crate::planar::{Graph, Slot};

/// A layer with fewer slots gets one queue.
pub const LARGE_SLOTS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    /// The bits of a number that is not negative, which are in its order.
    cost: u64,
    /// From coordinates, so that the order of the rows breaks no tie.
    tie_breaker: u32,
    slot: Slot,
}

impl Step {
    #[inline]
    pub fn new(cost: f64, place: Coord, slot: Slot) -> Self {
        Self { cost: cost.abs().to_bits(), tie_breaker: (hash_coord(place) >> 32) as u32, slot }
    }

    /// In the order of the steps. The cost comes first, and the slot last.
    #[inline]
    pub fn rank(self) -> u128 {
        u128::from(self.cost) << 64 | u128::from(self.tie_breaker) << 32 | self.slot.index() as u128
    }

    pub fn cost(self) -> f64 {
        f64::from_bits(self.cost)
    }
}

pub trait Stepper {
    /// The step that belongs to a slot now, if any.
    fn step_at(&self, slot: Slot) -> Option<Step>;
    /// Takes the step if the topology allows, and adds the slots whose steps may have changed.
    fn take(&mut self, slot: Slot, changed: &mut Vec<Slot>) -> Result<()>;
    fn is_done(&self) -> bool {
        false
    }

    /// Takes the steps that cost less than `limit`: those of `slots`, and those that they lead to.
    fn take_all(
        &mut self,
        slots: impl Iterator<Item = Slot>,
        limit: f64,
        runtime: &Runtime,
    ) -> Result<()> {
        let offer =
            |own: &Self, slot| own.step_at(slot).filter(|step| step.cost() < limit).map(Reverse);
        let mut queue =
            BinaryHeap::from(runtime.collect(slots.filter_map(|slot| offer(self, slot)))?);
        let mut changed = Vec::new();
        while !self.is_done()
            && let Some(Reverse(step)) = queue.pop()
        {
            runtime.check()?;
            if self.step_at(step.slot) != Some(step) {
                continue;
            }
            self.take(step.slot, &mut changed)?;
            if queue.len() + changed.len() > queue.capacity() {
                runtime.ensure_available(2 * size_of::<Step>() * (queue.len() + changed.len()))?;
            }
            queue.extend(changed.drain(..).filter_map(|slot| offer(self, slot)));
        }
        Ok(())
    }
}

/// The steps that were refused, until what was in their way goes or moves.
pub struct Waiting<'a> {
    /// Pairs of a vertex and the slot of a step that waits for it.
    pairs: BTreeSet<(Slot, Slot)>,
    is_awaited: IdVec<Slot, bool>,
    runtime: &'a Runtime,
}

impl<'a> Waiting<'a> {
    pub fn new(runtime: &'a Runtime) -> Self {
        Self { pairs: BTreeSet::new(), is_awaited: IdVec::default(), runtime }
    }

    pub fn add(&mut self, slot: Slot, obstacle: Obstacle) -> Result<()> {
        if let Obstacle::Vertex(vertex) = obstacle {
            self.runtime.ensure(size_of::<(Slot, Slot)>())?;
            self.runtime.fill_to(&mut self.is_awaited, vertex.index() + 1, || false)?;
            self.is_awaited[vertex] = true;
            self.pairs.insert((vertex, slot));
        }
        Ok(())
    }

    /// Adds to `freed` the slots that waited for a vertex which the guard's last step has displaced.
    #[inline]
    pub fn release(&mut self, guard: &Guard, freed: &mut Vec<Slot>) -> Result<()> {
        for &vertex in
            guard.displaced().iter().filter(|&&vertex| self.is_awaited.get(vertex) == Some(&true))
        {
            let own = (vertex, Slot::new(0))..(vertex + 1, Slot::new(0));
            self.runtime
                .extend(freed, self.pairs.extract_if(own, |_| true).map(|(_, slot)| slot))?;
        }
        Ok(())
    }
}

/// The slots of each edge, in an order that the order of the rows has no part in.
pub fn edges_in_order(
    graph: &Graph,
    runtime: &Runtime,
) -> Result<impl Iterator<Item = IdRange<Slot>> + Clone + use<>> {
    let mut edges =
        runtime.collect(graph.edges().iter().map(|edge| (edge.slots().start, edge.slots().end)))?;
    runtime.sort_by(&mut edges, |a, b| {
        let a = graph.segment(a.0);
        let b = graph.segment(b.0);
        compare_xy(a[0], b[0]).then(compare_xy(a[1], b[1]))
    })?;
    Ok(edges.into_iter().map(|(start, end)| start.until(end)))
}
