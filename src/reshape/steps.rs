//! Takes the cheapest step, again and again.
//!
//! One queue for a large layer would miss the cache at every step. But steps on different edges
//! seldom bear on each other, so the steps below a limit can be taken edge by edge, each edge's
//! cheapest first, to the same end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::base::{Result, Runtime};
use crate::geometry::index::hash_coord;
use crate::geometry::{Coord, compare_xy};
use crate::planar::Graph;

/// A layer with fewer slots gets one queue.
pub const LARGE_SLOTS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    /// The bits of a number that is not negative, which are in its order.
    cost: u64,
    /// From coordinates, so that the order of the rows breaks no tie.
    tie_breaker: u32,
    slot: u32,
}

impl Step {
    #[inline]
    pub fn new(cost: f64, place: Coord, slot: usize) -> Self {
        Self {
            cost: cost.abs().to_bits(),
            tie_breaker: (hash_coord(place) >> 32) as u32,
            slot: slot as u32,
        }
    }

    pub fn cost(self) -> f64 {
        f64::from_bits(self.cost)
    }
}

pub trait Stepper {
    /// The step that belongs to a slot now, if any.
    fn step_at(&self, slot: usize) -> Option<Step>;
    /// Takes the step if the topology allows, and adds the slots whose steps may have changed.
    fn take(&mut self, slot: usize, changed: &mut Vec<usize>) -> Result<()>;
    fn is_done(&self) -> bool {
        false
    }

    /// Takes the steps that cost less than `limit`: those of `slots`, and those that they lead to.
    fn take_all(
        &mut self,
        slots: impl Iterator<Item = usize>,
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
            if self.step_at(step.slot as usize) != Some(step) {
                continue;
            }
            self.take(step.slot as usize, &mut changed)?;
            if queue.len() + changed.len() > queue.capacity() {
                runtime.ensure_available(2 * size_of::<Step>() * (queue.len() + changed.len()))?;
            }
            queue.extend(changed.drain(..).filter_map(|slot| offer(self, slot)));
        }
        Ok(())
    }
}

/// The slots of each edge, in an order that the order of the rows has no part in.
pub fn edges_in_order(
    graph: &Graph,
    runtime: &Runtime,
) -> Result<impl Iterator<Item = Range<usize>> + Clone + use<>> {
    let mut edges =
        runtime.collect(graph.edges().iter().map(|edge| (edge.slots().start, edge.slots().end)))?;
    runtime.sort_by(&mut edges, |a, b| {
        let a = graph.segment(a.0);
        let b = graph.segment(b.0);
        compare_xy(a[0], b[0]).then(compare_xy(a[1], b[1]))
    })?;
    Ok(edges.into_iter().map(|(start, end)| start..end))
}
