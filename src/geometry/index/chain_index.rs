//! An index of the segments of some chains, in runs of a few so that it stays small.
//!
//! Where the boxes of the runs lie on one another, as those of long diagonals or dense contours do, it has a
//! second tree, of single segments and with a slab for each node.

use std::ops::Range;

use super::packed_tree::{Branch, TreeNode};
use super::slab::Slab;
use super::{Located, PackedTree, sample};
use crate::base::{Id, IdRange, IdVec, Result, Runtime};
use crate::geometry::{Bounds, Chord, Coord, Points, Scale, Segment, cross, dot, ordered};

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
    slabs: IdVec<TreeNode, Slab>,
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
    fn finest_tree(&self) -> &PackedTree<Run<P, C>> {
        if self.slabs.is_empty() { &self.tree } else { &self.segments }
    }

    /// Those that are offered by the searches for what is near a point, or along a line.
    pub(super) fn finest_runs(&self) -> &[Run<P, C>] {
        self.finest_tree().items()
    }

    #[inline]
    fn squared_distance(&self, branch: Branch<Run<P, C>>, point: Coord, scale: Scale) -> f64 {
        let to_box = squared_distance_to(branch.bounds(), point, scale);
        self.slabs
            .get(branch.id)
            .map_or(to_box, |slab| to_box.max(slab.distance_to(point, scale).powi(2)))
    }

    /// Offers the runs whose boxes may meet `region`, passing over the ranges of [`Self::runs`] that are
    /// not `of_interest`.
    pub fn visit_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        region: Bounds,
        mut offer: impl FnMut(&Run<P, C>) -> Result<()>,
    ) -> Result<()> {
        let distance = |branch: Branch<_>| f64::from(u8::from(!branch.bounds().meets(&region)));
        self.tree.visit_nearest_among(of_interest, 0.0, distance, |run| offer(run).map(|()| 0.0))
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

    /// The nearest segment within `limit` among the chains `wanted`, and its distance. Of equally near
    /// ones it is the first by coordinates.
    pub fn nearest(
        &self,
        point: Coord,
        limit: f64,
        scale: Scale,
        runtime: &Runtime,
        wanted: impl Fn(C) -> bool,
    ) -> Result<Option<(P, f64)>> {
        self.nearest_among(|_| true, point, limit, scale, runtime, |run| wanted(run.chain))
    }

    /// [`Self::nearest`], passing over the ranges of [`Self::finest_runs`] that are not `of_interest`.
    pub(super) fn nearest_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        point: Coord,
        limit: f64,
        scale: Scale,
        runtime: &Runtime,
        wanted: impl Fn(&Run<P, C>) -> bool,
    ) -> Result<Option<(P, f64)>> {
        let mut best = None;
        let mut least = limit * limit;
        let to_box = |bounds: &Bounds| squared_distance_to(bounds, point, scale);
        let key = |start: P| ordered(self.segment(start)).map(|end| (end.x, end.y));
        let to_branch = |branch: Branch<_>| self.squared_distance(branch, point, scale);
        self.finest_tree().visit_nearest_among(of_interest, least, to_branch, |run| {
            if wanted(run) && to_box(&self.bounds(run)) <= least {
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

    /// Offers `offer` the runs within `limit` of `point`, the nearer ones mostly first. It returns the
    /// limit from then on, and ends the search with one below zero.
    pub fn visit_near(
        &self,
        point: Coord,
        limit: f64,
        scale: Scale,
        runtime: &Runtime,
        offer: impl FnMut(&Run<P, C>) -> Result<f64>,
    ) -> Result<()> {
        self.visit_near_among(|_| true, point, limit, scale, runtime, offer)
    }

    /// [`Self::visit_near`], passing over the ranges of [`Self::finest_runs`] that are not `of_interest`.
    pub(super) fn visit_near_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        point: Coord,
        limit: f64,
        scale: Scale,
        runtime: &Runtime,
        mut offer: impl FnMut(&Run<P, C>) -> Result<f64>,
    ) -> Result<()> {
        let to_branch = |branch: Branch<_>| self.squared_distance(branch, point, scale);
        let to_box = |bounds: &Bounds| squared_distance_to(bounds, point, scale);
        let mut squared = limit * limit;
        self.finest_tree().visit_nearest_among(of_interest, squared, to_branch, |run| {
            if to_box(&self.bounds(run)) <= squared {
                runtime.check()?;
                let limit = offer(run)?;
                squared = limit * limit.abs();
            }
            Ok(squared)
        })
    }

    /// The first segment that a ray meets within `limit` times its `step`, among those `wanted`. Of
    /// several at one place it is the first by coordinates.
    pub fn first_hit(
        &self,
        start: Coord,
        step: Coord,
        limit: f64,
        runtime: &Runtime,
        wanted: impl Fn(P) -> bool,
    ) -> Result<Option<P>> {
        let inverse = Coord { x: step.x.recip(), y: step.y.recip() };
        let entry = |branch: Branch<_>| {
            let bounds = branch.bounds();
            let between = |low: f64, high: f64, inverse: f64| match inverse {
                _ if inverse.is_infinite() && low <= 0.0 && 0.0 <= high => [0.0, f64::MAX],
                _ if inverse.is_infinite() => [f64::MAX, -1.0],
                ..0.0 => [high * inverse, low * inverse],
                _ => [low * inverse, high * inverse],
            };
            let x = between(bounds.min.x - start.x, bounds.max.x - start.x, inverse.x);
            let y = between(bounds.min.y - start.y, bounds.max.y - start.y, inverse.y);
            let slab = self
                .slabs
                .get(branch.id)
                .map_or([0.0, f64::INFINITY], |own| own.passage(start, step));
            let entry = x[0].max(y[0]).max(slab[0]).max(0.0) * (1.0 - 1e-9);
            if entry <= x[1].min(y[1]).min(slab[1]) { entry } else { f64::INFINITY }
        };
        let key = |start: P| self.segment(start).map(|end| (end.x, end.y));
        let mut best = None;
        let mut least = limit.min(f64::MAX);
        self.finest_tree().visit_nearest_among(
            |_| true,
            least,
            entry,
            |run| {
                runtime.check()?;
                for candidate in run.starts() {
                    let [from, to] = self.segment(candidate);
                    let before = cross(step, from - start);
                    let after = cross(step, to - start);
                    if before > 0.0 && after > 0.0 || before < 0.0 && after < 0.0 {
                        continue;
                    }
                    let steps = cross(from - start, to - from) / (after - before);
                    let is_first = steps < least
                        || steps == least && best.is_none_or(|best| key(candidate) < key(best));
                    if steps >= 0.0 && is_first && wanted(candidate) {
                        best = Some(candidate);
                        least = steps;
                    }
                }
                Ok(least)
            },
        )?;
        Ok(best)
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

/// A little less, so that rounding hides nothing.
#[inline]
fn squared_distance_to(bounds: &Bounds, point: Coord, scale: Scale) -> f64 {
    let offset = scale.offset(point, bounds.nearest_to(point));
    dot(offset, offset) * (1.0 - 1e-12)
}
