//! Carries new vertices on edges over to every path that runs along them.

use super::{Graph, PointOnSegment, Slot};
use crate::base::{Result, Runtime};
use crate::geometry::{Points, compare_along};
use crate::layer::{Insertion, Layer};

const BLOCK_SLOTS: usize = 32;

impl Graph {
    /// Inserts `splits` in the layer, which the graph then no longer describes.
    pub fn split_segments(
        self,
        splits: Vec<PointOnSegment>,
        layer: &mut Layer,
        runtime: &Runtime,
    ) -> Result<()> {
        let insertions = self.insertions(splits, layer, runtime)?;
        drop(self);
        layer.insert(&insertions, runtime)
    }

    pub fn insertions(
        &self,
        mut splits: Vec<PointOnSegment>,
        layer: &Layer,
        runtime: &Runtime,
    ) -> Result<Vec<Insertion>> {
        sort_along(&mut splits, self.coords(), runtime)?;
        let mut insertions = Vec::new();
        // For each block of slots, the first split that is not before it.
        let mut firsts = Vec::new();
        for (index, split) in splits.iter().enumerate() {
            runtime.fill_to(&mut firsts, split.slot.index() / BLOCK_SLOTS + 1, || index)?;
        }
        let first_from = |slot: Slot| {
            let first = firsts.get(slot.index() / BLOCK_SLOTS).copied().unwrap_or(splits.len());
            let end = firsts.get(slot.index() / BLOCK_SLOTS + 1).copied().unwrap_or(splits.len());
            first + splits[first..end].partition_point(|split| split.slot < slot)
        };
        for run in self.paths().flat_map(|path| self.runs_of(layer, path)) {
            runtime.check()?;
            let later = &splits[first_from(run.segments().start)..];
            let own =
                &later[..later.iter().take_while(|split| split.slot < run.segments().end).count()];
            let own = own
                .iter()
                .map(|split| Insertion { after: run.start_of(split.slot), point: split.point });
            if run.is_reversed {
                runtime.extend(&mut insertions, own.rev())?;
            } else {
                runtime.extend(&mut insertions, own)?;
            }
        }
        Ok(insertions)
    }
}

/// Leaves each split once: by segment, and from its start to its end.
pub fn sort_along(
    splits: &mut Vec<PointOnSegment>,
    points: &Points<Slot>,
    runtime: &Runtime,
) -> Result<()> {
    runtime.sort_by(splits, |a, b| {
        a.slot.cmp(&b.slot).then_with(|| compare_along(points.segment(a.slot), a.point, b.point))
    })?;
    splits.dedup();
    Ok(())
}
