//! An index of the segments of some chains, in runs of a few so that it stays small.

use std::ops::Range;

use super::{Located, PackedTree};
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Chord, Coord, Scale, Segment, dot, ordered};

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
        Ok(Self { points, tree: PackedTree::new_in_parallel(runs, &points, runtime)? })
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

    /// The nearest segment within `limit` among the chains `wanted`, and its distance. Of equally near
    /// ones it is the first by coordinates.
    pub fn nearest(
        &self,
        point: Coord,
        limit: f64,
        scale: Scale,
        runtime: &Runtime,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<Option<(usize, f64)>> {
        let mut best = None;
        let mut least = limit * limit;
        let to_box = |bounds: &Bounds| {
            let offset = scale.offset(point, bounds.nearest_to(point));
            dot(offset, offset) * (1.0 - 1e-12)
        };
        let key = |start: usize| ordered(self.segment(start)).map(|end| (end.x, end.y));
        self.tree.visit_nearest(least, to_box, |run| {
            if wanted(run.chain) && to_box(&self.bounds(run)) <= least {
                runtime.check()?;
                for start in run.starts() {
                    let [from, to] = ordered(self.segment(start));
                    let distance = if point == to {
                        0.0
                    } else {
                        Chord::new(from, to, scale).distance_squared(point)
                    };
                    if distance < least
                        || (distance == least && best.is_none_or(|best| key(start) < key(best)))
                    {
                        best = Some(start);
                        least = distance;
                    }
                }
            }
            Ok(least)
        })?;
        Ok(best.map(|start| (start, least.sqrt())))
    }

    /// Offers `accepts` the runs in and near `region`, until it takes one.
    #[inline]
    pub fn any_near(
        &self,
        region: Bounds,
        runtime: &Runtime,
        accepts: impl FnMut(&Run) -> Result<bool>,
    ) -> Result<bool> {
        self.any_where(|bounds| bounds.meets(&region), runtime, accepts)
    }

    /// As [`Self::any_near`], for a region that `may_meet` boxes.
    #[inline]
    pub fn any_where(
        &self,
        may_meet: impl Fn(&Bounds) -> bool,
        runtime: &Runtime,
        mut accepts: impl FnMut(&Run) -> Result<bool>,
    ) -> Result<bool> {
        let mut step = 0;
        self.tree.any(
            |bounds| Ok(may_meet(bounds)),
            |run| {
                step += 1;
                runtime.tick(step)?;
                accepts(run)
            },
        )
    }
}
