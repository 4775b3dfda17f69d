//! Finds the vertices that cannot go to the grid, since some rows stay off it.
//!
//! Snapping moves nothing by more than half a cell's diagonal. So a vertex cannot cross a segment that
//! is over a diagonal away, nor one if both are at rest. A segment with an end at rest is not routed,
//! and so all that is nearer to it stays at rest too.

use std::cell::RefCell;
use std::ops::Range;

use crate::base::{DisjointSets, Flags, Id, IdRange, Result, Runtime};
use crate::geometry::index::{ChainIndex, PointSet};
use crate::geometry::{Bounds, Chord, Coord, Scale};
use crate::layer::{Layer, RowId};
use crate::planar::{Graph, Slot};

/// A cell's diagonal, and some more for rounding.
const REACH_IN_CELLS: f64 = 1.5;

pub struct AtRest {
    pub slots: Flags<Slot>,
    /// `None` if there are none.
    points: Option<PointSet>,
}

impl AtRest {
    /// The vertices of the rows that `stay`, and what must stay with them.
    pub fn find(
        layer: &Layer,
        graph: &Graph,
        stays: impl Fn(RowId) -> bool,
        cell_size: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let coords = graph.coords();
        let slots = Flags::lowered(coords.ids(), runtime)?;
        let staying = layer.rows().filter(|&row| stays(row));
        let given = runtime.collect(staying.flat_map(|row| layer.points_of(row)).copied())?;
        if given.is_empty() {
            return Ok(Self { slots, points: None });
        }
        let given = PointSet::of(given, runtime)?;
        let chains = graph.chains().map(|chain| ([chain.start, chain.end - 1], chain));
        let index = ChainIndex::new(coords, chains, runtime)?;
        let mut spread = Spread { slots: &slots, all: coords.ids(), pending: Vec::new(), runtime };
        for chain in graph.chains() {
            for slot in chain.clone() {
                runtime.tick(slot)?;
                if given.has(coords[slot]) {
                    spread.rest(slot, [chain.start, chain.end - 1])?;
                }
            }
        }
        spread.finish(&index, REACH_IN_CELLS * cell_size)?;
        let points = PointSet::of(slots.raised_in(coords.ids()).map(|slot| coords[slot]), runtime)?;
        Ok(Self { slots, points: Some(points) })
    }

    #[inline]
    pub fn has(&self, point: Coord) -> bool {
        self.points.as_ref().is_some_and(|points| points.has(point))
    }

    #[inline]
    pub fn has_end_of(&self, segment: Slot) -> bool {
        self.slots.is_raised(segment) || self.slots.is_raised(segment + 1)
    }
}

/// The first and the last slot of an edge or lone point.
type Ends = [Slot; 2];

struct Spread<'a> {
    slots: &'a Flags<Slot>,
    all: IdRange<Slot>,
    /// The segments that have a new end at rest.
    pending: Vec<(Slot, Ends)>,
    runtime: &'a Runtime,
}

impl Spread<'_> {
    fn rest(&mut self, slot: Slot, ends @ [first, last]: Ends) -> Result<()> {
        if self.slots.is_raised(slot) {
            return Ok(());
        }
        self.slots.raise(slot);
        let segments = [(slot > first).then(|| slot - 1), (slot < last).then_some(slot)];
        self.runtime.extend(&mut self.pending, segments.into_iter().flatten().map(|at| (at, ends)))
    }

    fn finish(mut self, index: &ChainIndex<Slot, Ends>, reach: f64) -> Result<()> {
        // Many segments may lie within one cell, so the runs that are all at rest are passed over.
        let runs = index.runs();
        // Run `n` lies between the gaps `n` and `n + 1`, and joins them once it is at rest.
        let gaps = IdRange::<usize>::of_indexes(0..runs.len() + 1);
        let gaps = RefCell::new(DisjointSets::new(gaps, self.runtime)?);
        let mut numbers = self.runtime.per(self.all.clone(), |_| 0)?;
        for (number, run) in runs.iter().enumerate() {
            self.runtime.tick(number)?;
            numbers[run.starts().start] = u32::new(number);
        }
        while let Some(own) = self.pending.pop() {
            self.runtime.check()?;
            let region = Bounds::around(&index.segment(own.0)).grown(reach, Scale::ONE);
            let is_open = |runs: Range<usize>| gaps.borrow_mut().find(runs.end) > runs.start;
            index.visit_among(is_open, region, |run| {
                self.runtime.check()?;
                let starts = run.starts();
                if starts.start.until(starts.end + 1).all(|slot| self.slots.is_raised(slot)) {
                    let number = numbers[starts.start].index();
                    gaps.borrow_mut().join(number, number + 1);
                } else if index.bounds(run).meets(&region) {
                    for other in starts {
                        self.compare(own, (other, run.chain), index, reach)?;
                        self.compare((other, run.chain), own, index, reach)?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Holds the ends of one segment against another segment.
    fn compare(
        &mut self,
        (one, one_ends): (Slot, Ends),
        (other, other_ends): (Slot, Ends),
        index: &ChainIndex<Slot, Ends>,
        reach: f64,
    ) -> Result<()> {
        let segment = index.segment(other);
        for (slot, point) in [one, one + 1].into_iter().zip(index.segment(one)) {
            let is_resting = |slot: Slot| self.slots.is_raised(slot);
            if let Some(end) = segment.iter().position(|&end| end == point) {
                if is_resting(slot) {
                    self.rest(other + end, other_ends)?;
                }
            } else if [slot, other, other + 1].into_iter().any(is_resting)
                && Chord::of(&segment, Scale::ONE).distance_squared(point).sqrt() <= reach
            {
                self.rest(slot, one_ends)?;
                self.rest(other, other_ends)?;
                self.rest(other + 1, other_ends)?;
            }
        }
        Ok(())
    }
}
