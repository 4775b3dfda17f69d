//! Searches one cell: by a sweep where that is cheap, and after splits where it is not.

use super::apart::are_apart;
use super::item::Item;
use super::split::{Halves, split};
use super::sweep::{CHEAP_COMPARISONS, Sweep, UNSPLIT_SEGMENTS};
use crate::base::{Id, Result, Runtime};
use crate::geometry::{Bounds, Contact, Coord, contact};

/// Sweeps are tried on at most this many segments before a split is.
const SWEEP_SEGMENTS: usize = 4096;
/// Where contacts are few, most pieces of a cell have none. Where they are many, trying to prove that is lost time.
const SPLITS_PER_PROOF: u32 = 3;
const MAX_SPLIT_DEPTH: u32 = 96;

pub(super) struct Search<'a> {
    pub points: &'a [Coord],
    pub cell: Bounds,
    pub sweep: &'a mut Sweep,
    pub runtime: &'a Runtime,
}

impl Search<'_> {
    /// Visits each pair that has a contact once, and others at most once.
    pub fn run(
        &mut self,
        items: &[Item],
        visit: &mut impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<()> {
        if are_apart(self.points, items, self.runtime)? {
            return Ok(());
        }
        let Some(halves) = self.split_or_load(items, 0, 0.0, |_, _| true)? else {
            return self.sweep.visit_pairs(items, self.runtime, visit);
        };
        let mut pairs = Vec::new();
        self.collect(halves, 1, &mut pairs)?;
        self.runtime.sort_unique(&mut pairs)?;
        pairs
            .into_iter()
            .try_for_each(|[a, b]| self.runtime.check().and_then(|()| visit(a.index(), b.index())))
    }

    fn collect(&mut self, halves: Halves, depth: u32, pairs: &mut Vec<[u32; 2]>) -> Result<()> {
        let Self { points, runtime, .. } = *self;
        for items in halves.sides {
            if depth.is_multiple_of(SPLITS_PER_PROOF) && are_apart(points, &items, runtime)? {
                continue;
            }
            if let Some(quarters) = self.split_or_load(&items, depth, halves.debt, |_, _| true)? {
                drop(items);
                self.collect(quarters, depth + 1, pairs)?;
                continue;
            }
            self.sweep.visit_pairs(&items, runtime, &mut |a, b| match contact(
                [points[a], points[a + 1]],
                [points[b], points[b + 1]],
            ) {
                Contact::None => Ok(()),
                _ => runtime.push(pairs, [a.min(b), a.max(b)].map(u32::new)),
            })?;
        }
        Ok(())
    }

    /// Whether the sweep now holds the items, and will make at most `comparisons` for each.
    pub fn load_within(&mut self, items: &[Item], comparisons: usize) -> Result<bool> {
        if items.len() > SWEEP_SEGMENTS {
            return Ok(false);
        }
        self.sweep.load(self.points, items, self.cell, self.runtime)?;
        Ok(items.len() <= UNSPLIT_SEGMENTS || self.sweep.is_within(comparisons))
    }

    /// `None` if the items are better swept; the sweep then holds them.
    pub fn split_or_load(
        &mut self,
        items: &[Item],
        depth: u32,
        debt: f64,
        is_wanted: impl Fn(Item, Item) -> bool,
    ) -> Result<Option<Halves>> {
        let Self { points, runtime, .. } = *self;
        if self.load_within(items, CHEAP_COMPARISONS)? {
            return Ok(None);
        }
        if depth < MAX_SPLIT_DEPTH
            && let Some(halves) = split(points, items, debt, is_wanted, runtime)?
        {
            return Ok(Some(halves));
        }
        if items.len() > SWEEP_SEGMENTS {
            self.sweep.load(points, items, self.cell, runtime)?;
        }
        Ok(None)
    }
}
