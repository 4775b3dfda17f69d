//! An index of the segments of some chains, in runs of a few so that it stays small.
//!
//! Where the boxes of the runs lie on one another, as those of long diagonals or dense contours do, it has a
//! second tree, of single segments and with a slab for each node.

use std::ops::Range;

use super::packed_tree::{Branch, TreeNode};
use super::slab::Slab;
use super::{Located, PackedTree, sample};
use crate::base::{Id, IdRange, IdVec, Result, Runtime};
use crate::geometry::{Bounds, Coord, Points, Scale, Segment};

const RUN_SEGMENTS: usize = 4;
/// Slabs pay if a vertex is in more boxes than this, on average.
const CROWDED_BOXES: usize = 24;
const RUNS_PER_SAMPLE: usize = 256;

/// Consecutive segments of one chain.
#[derive(Clone)]
pub struct Run<P, C> {
    starts: IdRange<P>,
    pub chain: C,
}

impl<P: Id, C> Run<P, C> {
    #[inline]
    pub fn starts(&self) -> IdRange<P> {
        self.starts.clone()
    }
}

/// `P` is the id of a point, and `C` whatever the caller names a chain by.
pub struct ChainIndex<'a, P, C = ()> {
    points: &'a Points<P>,
    tree: PackedTree<Run<P, C>>,
    /// Both are empty unless the boxes are crowded.
    segments: PackedTree<Run<P, C>>,
    pub(super) slabs: IdVec<TreeNode, Slab>,
}

impl<P: Id, C> Located<Run<P, C>> for Points<P> {
    #[inline]
    fn bounds(&self, run: &Run<P, C>) -> Bounds {
        Bounds::around(&self[run.starts.start..=run.starts.end])
    }

    #[inline]
    fn anchor(&self, run: &Run<P, C>) -> Coord {
        (self[run.starts.start] + self[run.starts.end]) * 0.5
    }
}

impl<'a, P: Id> ChainIndex<'a, P> {
    pub fn of_unnamed(
        points: &'a Points<P>,
        chains: impl Iterator<Item = IdRange<P>>,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::new(points, chains.map(|range| ((), range)), runtime)
    }
}

impl<'a, P: Id, C: Copy + Send> ChainIndex<'a, P, C> {
    /// Each chain has a name and a range of `points`.
    pub fn new(
        points: &'a Points<P>,
        chains: impl Iterator<Item = (C, IdRange<P>)>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let runs = runtime.collect(chains.flat_map(|(chain, range)| {
            range.but_last().chunks(RUN_SEGMENTS).map(move |starts| Run { starts, chain })
        }))?;
        let tree = PackedTree::new_in_parallel(runs, points, runtime)?;
        let mut index =
            Self { points, tree, segments: PackedTree::default(), slabs: IdVec::default() };
        if index.is_crowded(runtime)? {
            index.add_slabs(runtime)?;
        }
        Ok(index)
    }

    fn is_crowded(&self, runtime: &Runtime) -> Result<bool> {
        let samples = self.runs().len() / RUNS_PER_SAMPLE;
        let mut boxes = 0;
        for run in sample(self.runs(), samples) {
            let point = self.points.anchor(run);
            let is_too_many = |other: &Run<P, C>| {
                boxes += usize::from(self.bounds(other).contains(point));
                Ok(boxes > CROWDED_BOXES * samples)
            };
            if self.any_near(Bounds::at(point), runtime, is_too_many)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add_slabs(&mut self, runtime: &Runtime) -> Result<()> {
        let points = self.points;
        let segments =
            runtime.collect(self.runs().iter().flat_map(|run| {
                run.starts.chunks(1).map(|starts| Run { starts, chain: run.chain })
            }))?;
        self.segments = PackedTree::new_in_parallel(segments, points, runtime)?;
        let slabs = self.segments.branches().map(|branch| {
            let own = &self.segments.items()[branch.indexes()];
            let segments = || own.iter().map(|run| points.segment(run.starts.start));
            let steps = sample(own, 3).map(|run| points.segment(run.starts.start));
            runtime.check_after(own.len())?;
            Ok(Slab::around(
                segments().flatten(),
                steps.map(|[from, to]| to - from),
                branch.bounds(),
            ))
        });
        self.slabs = runtime.try_collect(slabs)?.into();
        Ok(())
    }

    #[inline]
    pub(super) fn finest_tree(&self) -> &PackedTree<Run<P, C>> {
        if self.slabs.is_empty() { &self.tree } else { &self.segments }
    }

    /// Those that are offered by the searches for what is near a point, or along a line.
    pub(super) fn finest_runs(&self) -> &[Run<P, C>] {
        self.finest_tree().items()
    }

    /// Offers the runs whose boxes may meet `region`, passing over the ranges of [`Self::runs`] that are
    /// not `of_interest`.
    pub fn visit_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        region: Bounds,
        offer: impl FnMut(&Run<P, C>) -> Result<()>,
    ) -> Result<()> {
        self.tree.visit_among(of_interest, |bounds| bounds.meets(&region), offer)
    }

    pub fn runs(&self) -> &[Run<P, C>] {
        self.tree.items()
    }

    #[inline]
    pub fn bounds(&self, run: &Run<P, C>) -> Bounds {
        self.points.bounds(run)
    }

    #[inline]
    pub fn segment(&self, start: P) -> Segment {
        self.points.segment(start)
    }

    /// Offers `accepts` the runs in and near `region`, until it takes one.
    #[inline]
    pub fn any_near(
        &self,
        region: Bounds,
        runtime: &Runtime,
        accepts: impl FnMut(&Run<P, C>) -> Result<bool>,
    ) -> Result<bool> {
        self.any_where(|bounds| bounds.meets(&region), runtime, accepts)
    }

    /// [`Self::any_near`], passing over the ranges of [`Self::runs`] that are not `of_interest`.
    #[inline]
    pub(super) fn any_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        region: Bounds,
        runtime: &Runtime,
        accepts: impl FnMut(&Run<P, C>) -> Result<bool>,
    ) -> Result<bool> {
        let may_hold =
            |branch: Branch<_>| branch.bounds().meets(&region) && of_interest(branch.indexes());
        any_in(&self.tree, may_hold, runtime, accepts)
    }

    /// As [`Self::any_near`], for what is within `margin` of the hull of a few points.
    #[inline]
    pub fn any_along(
        &self,
        points: &[Coord],
        margin: f64,
        runtime: &Runtime,
        accepts: impl FnMut(&Run<P, C>) -> Result<bool>,
    ) -> Result<bool> {
        let region = Bounds::around(points).grown(margin, Scale::ONE);
        let may_hold = |branch: Branch<_>| {
            branch.bounds().meets(&region)
                && self.slabs.get(branch.id).is_none_or(|slab| slab.may_meet(points, margin))
        };
        any_in(self.finest_tree(), may_hold, runtime, accepts)
    }

    /// As [`Self::any_near`], for a region that `may_meet` boxes.
    #[inline]
    pub fn any_where(
        &self,
        may_meet: impl Fn(&Bounds) -> bool,
        runtime: &Runtime,
        accepts: impl FnMut(&Run<P, C>) -> Result<bool>,
    ) -> Result<bool> {
        any_in(&self.tree, |branch| may_meet(branch.bounds()), runtime, accepts)
    }
}

#[inline]
fn any_in<T>(
    tree: &PackedTree<T>,
    may_hold: impl Fn(Branch<T>) -> bool,
    runtime: &Runtime,
    mut accepts: impl FnMut(&T) -> Result<bool>,
) -> Result<bool> {
    let mut step = 0usize;
    tree.any_in_branches(
        |branch| Ok(may_hold(branch)),
        |run| {
            step += 1;
            runtime.tick(step)?;
            accepts(run)
        },
    )
}
