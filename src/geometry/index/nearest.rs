//! The searches of a [`ChainIndex`] that go from near to far.

use std::ops::Range;

use super::chain_index::{ChainIndex, Run};
use super::packed_tree::Branch;
use crate::base::{Id, Result, Runtime};
use crate::geometry::{Bounds, Chord, Coord, Scale, cross, dot, ordered};

impl<P: Id, C: Copy + Send> ChainIndex<'_, P, C> {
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

    #[inline]
    fn squared_distance(&self, branch: Branch<Run<P, C>>, point: Coord, scale: Scale) -> f64 {
        let to_box = squared_distance_to(branch.bounds(), point, scale);
        self.slabs
            .get(branch.id)
            .map_or(to_box, |slab| to_box.max(slab.distance_to(point, scale).powi(2)))
    }
}

/// A little less, so that rounding hides nothing.
#[inline]
fn squared_distance_to(bounds: &Bounds, point: Coord, scale: Scale) -> f64 {
    let offset = scale.offset(point, bounds.nearest_to(point));
    dot(offset, offset) * (1.0 - 1e-12)
}
