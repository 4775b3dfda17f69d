//! The linework of one row.

use std::ops::Range;

use crate::base::{IdRange, Result, Runtime};
use crate::geometry::Points;
use crate::geometry::index::ChainIndex;
use crate::layer::{Layer, RowId};

/// The paths of a row, with each point as a segment of no length.
pub struct Chains {
    pub points: Points<usize>,
    pub ranges: Vec<Range<usize>>,
}

impl Chains {
    pub fn of(layer: &Layer, row: RowId, runtime: &Runtime) -> Result<Self> {
        let mut points = Points::default();
        let mut ranges = Vec::new();
        for path in layer.paths_of(row).filter(|&path| !layer.chain(path).is_empty()) {
            runtime.check()?;
            let start = points.len();
            let chain = layer.chain(path);
            if layer.is_lone_point(&layer.paths()[path]) {
                runtime.extend(&mut points, [chain[0]; 2])?;
            } else {
                runtime.extend(&mut points, chain.iter().copied())?;
            }
            runtime.push(&mut ranges, start..points.len())?;
        }
        Ok(Self { points, ranges })
    }

    pub fn index(&self, runtime: &Runtime) -> Result<ChainIndex<'_, usize>> {
        ChainIndex::of_unnamed(
            &self.points,
            self.ranges.iter().cloned().map(IdRange::of_indexes),
            runtime,
        )
    }

    pub fn starts(&self) -> impl Iterator<Item = usize> {
        self.ranges.iter().flat_map(|range| range.start..range.end - 1)
    }
}
