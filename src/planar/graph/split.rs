//! Carries new vertices on edges over to every path that runs along them.

use super::{Graph, PointOnSegment};
use crate::base::{Result, Runtime};
use crate::geometry::compare_along;
use crate::layer::{Insertion, Layer};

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
        runtime.sort_by(&mut splits, |a, b| {
            a.slot
                .cmp(&b.slot)
                .then_with(|| compare_along(self.segment(a.slot as usize), a.point, b.point))
        })?;
        splits.dedup();
        let mut insertions = Vec::new();
        let first_from = |slot: usize| splits.partition_point(|split| (split.slot as usize) < slot);
        for run in (0..layer.paths().len()).flat_map(|path| self.runs_of(layer, path)) {
            runtime.check()?;
            // A segment is named by its lower slot, which a reversed leg reaches second.
            let shift = usize::from(run.is_reversed);
            let own =
                &splits[first_from(run.slots.start - shift)..first_from(run.slots.end - shift)];
            let own = own.iter().map(|split| Insertion {
                after: run.position_of(split.slot as usize + shift) as u32,
                point: split.point,
            });
            if run.is_reversed {
                runtime.extend(&mut insertions, own.rev())?;
            } else {
                runtime.extend(&mut insertions, own)?;
            }
        }
        Ok(insertions)
    }
}
