//! An index of the segments of some chains, in runs of a few so that it stays small.

use std::ops::Range;

use super::{Located, PackedTree};
use crate::base::{Id, IdRange, Result, Runtime};
use crate::geometry::{Bounds, Chord, Coord, Points, Scale, Segment, cross, dot, ordered};

const RUN_SEGMENTS: usize = 4;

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
        Ok(Self { points, tree: PackedTree::new_in_parallel(runs, points, runtime)? })
    }

    /// Offers the runs whose boxes may meet `region`, passing over the ranges of [`Self::runs`] that are
    /// not `of_interest`.
    pub fn visit_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        region: Bounds,
        mut offer: impl FnMut(&Run<P, C>) -> Result<()>,
    ) -> Result<()> {
        let distance = |bounds: &Bounds| f64::from(u8::from(!bounds.meets(&region)));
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
        self.nearest_among(|_| true, point, limit, scale, runtime, wanted)
    }

    /// [`Self::nearest`], passing over the ranges of [`Self::runs`] that are not `of_interest`.
    pub fn nearest_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        point: Coord,
        limit: f64,
        scale: Scale,
        runtime: &Runtime,
        wanted: impl Fn(C) -> bool,
    ) -> Result<Option<(P, f64)>> {
        let mut best = None;
        let mut least = limit * limit;
        let to_box = |bounds: &Bounds| squared_distance_to(bounds, point, scale);
        let key = |start: P| ordered(self.segment(start)).map(|end| (end.x, end.y));
        self.tree.visit_nearest_among(of_interest, least, to_box, |run| {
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

    /// Offers `offer` the runs within `limit` of `point`, the nearer ones mostly first. It returns the
    /// limit from then on.
    pub fn visit_near(
        &self,
        point: Coord,
        limit: f64,
        scale: Scale,
        runtime: &Runtime,
        mut offer: impl FnMut(&Run<P, C>) -> Result<f64>,
    ) -> Result<()> {
        let to_box = |bounds: &Bounds| squared_distance_to(bounds, point, scale);
        let mut squared = limit * limit;
        self.tree.visit_nearest(squared, to_box, |run| {
            if to_box(&self.bounds(run)) <= squared {
                runtime.check()?;
                squared = offer(run)?.powi(2);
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
        let entry = |bounds: &Bounds| {
            let between = |low: f64, high: f64, inverse: f64| match inverse {
                _ if inverse.is_infinite() && low <= 0.0 && 0.0 <= high => [0.0, f64::MAX],
                _ if inverse.is_infinite() => [f64::MAX, -1.0],
                ..0.0 => [high * inverse, low * inverse],
                _ => [low * inverse, high * inverse],
            };
            let x = between(bounds.min.x - start.x, bounds.max.x - start.x, inverse.x);
            let y = between(bounds.min.y - start.y, bounds.max.y - start.y, inverse.y);
            let entry = x[0].max(y[0]).max(0.0) * (1.0 - 1e-9);
            if entry <= x[1].min(y[1]) { entry } else { f64::INFINITY }
        };
        let key = |start: P| self.segment(start).map(|end| (end.x, end.y));
        let mut best = None;
        let mut least = limit.min(f64::MAX);
        self.tree.visit_nearest(least, entry, |run| {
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
        })?;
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

    /// As [`Self::any_near`], for a region that `may_meet` boxes.
    #[inline]
    pub fn any_where(
        &self,
        may_meet: impl Fn(&Bounds) -> bool,
        runtime: &Runtime,
        mut accepts: impl FnMut(&Run<P, C>) -> Result<bool>,
    ) -> Result<bool> {
        let mut step = 0usize;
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

/// A little less, so that rounding hides nothing.
#[inline]
fn squared_distance_to(bounds: &Bounds, point: Coord, scale: Scale) -> f64 {
    let offset = scale.offset(point, bounds.nearest_to(point));
    dot(offset, offset) * (1.0 - 1e-12)
}
