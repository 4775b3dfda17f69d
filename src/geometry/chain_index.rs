//! An index of the segments of some chains, in runs of a few so that it stays small.

use std::ops::Range;

use super::{Bounds, Coord, Located, PackedTree, Segment};
use crate::error::Result;
use crate::runtime::Runtime;

const RUN_SEGMENTS: usize = 4;

/// Consecutive segments of one chain, each named by the index of its first point.
#[derive(Clone)]
pub struct Run {
    starts: Range<u32>,
    pub chain: u32,
}

impl Run {
    #[inline]
    pub fn starts(&self) -> Range<usize> {
        self.starts.start as usize..self.starts.end as usize
    }
}

pub struct ChainIndex<'a> {
    points: &'a [Coord],
    tree: PackedTree<Run>,
}

impl Located<Run> for &[Coord] {
    #[inline]
    fn bounds(&self, run: &Run) -> Bounds {
        Bounds::around(&self[run.starts().start..=run.starts().end])
    }

    #[inline]
    fn anchor(&self, run: &Run) -> Coord {
        (self[run.starts().start] + self[run.starts().end]) * 0.5
    }
}

impl<'a> ChainIndex<'a> {
    /// Each chain has a number and a range of `points`.
    pub fn new(
        points: &'a [Coord],
        chains: impl Iterator<Item = (usize, Range<usize>)>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let runs = runtime.collect(chains.flat_map(|(chain, range)| {
            let last = range.end.saturating_sub(1);
            (range.start..last).step_by(RUN_SEGMENTS).map(move |start| Run {
                starts: start as u32..last.min(start + RUN_SEGMENTS) as u32,
                chain: chain as u32,
            })
        }))?;
        Ok(Self { points, tree: PackedTree::new(runs, &points, runtime)? })
    }

    pub fn runs(&self) -> &[Run] {
        self.tree.items()
    }

    #[inline]
    pub fn bounds(&self, run: &Run) -> Bounds {
        self.points.bounds(run)
    }

    #[inline]
    pub fn segment(&self, start: usize) -> Segment {
        [self.points[start], self.points[start + 1]]
    }

    /// Offers `accepts` the runs in and near `region`, until it takes one.
    #[inline]
    pub fn any_near(
        &self,
        region: Bounds,
        runtime: &Runtime,
        mut accepts: impl FnMut(&Run) -> Result<bool>,
    ) -> Result<bool> {
        let mut step = 0;
        self.tree.any(
            |bounds| Ok(bounds.meets(&region)),
            |run| {
                step += 1;
                runtime.tick(step)?;
                accepts(run)
            },
        )
    }
}
