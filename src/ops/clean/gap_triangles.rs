//! A gap cut into triangles, each of whose outer sides knows the neighbour beyond it.

use std::collections::BTreeSet;

use crate::base::{Groups, IdRange, IdVec, Result, Runtime};
use crate::geometry::{
    Beyond, CornerId, Points, Segment, SideId, Triangle, TriangleId, Triangulation, compare_xy,
};
use crate::layer::PartId;
use crate::planar::{Coverage, FaceId, Labels};

/// A neighbour that may take of the gap, by its place among them.
pub type Taker = usize;

/// One edge of the gap.
pub struct Border {
    /// `None` if the part beyond takes nothing, or if snapping has flattened it.
    pub taker: Option<Taker>,
    pub length: f64,
    pub corners: IdRange<CornerId>,
}

pub struct GapTriangles<'a> {
    pub points: Points<CornerId>,
    pub triangles: IdVec<TriangleId, Triangle>,
    pub borders: Vec<Border>,
    border_of: IdVec<SideId, usize>,
    taker_count: usize,
    runtime: &'a Runtime,
}

impl<'a> GapTriangles<'a> {
    pub fn new(
        coverage: &Coverage<'a>,
        gap: FaceId,
        takers: &[(PartId, f64)],
        owners: &Labels<PartId>,
    ) -> Result<Self> {
        let Coverage { faces, runtime, .. } = coverage;
        let mut halves = runtime.collect(faces.border_of(gap).iter().copied())?;
        runtime.sort_by(&mut halves, |a, b| {
            let a = a.first_segment(&faces.graph);
            let b = b.first_segment(&faces.graph);
            compare_xy(a[0], b[0]).then(compare_xy(a[1], b[1]))
        })?;
        let mut places = runtime.collect(takers.iter().map(|one| one.0).zip(0usize..))?;
        runtime.sort_by(&mut places, Ord::cmp)?;
        let place_of = |part| Some(places[places.binary_search_by_key(&part, |one| one.0).ok()?].1);
        let mut points = Points::<CornerId>::default();
        let mut sides = IdVec::default();
        let mut border_of = IdVec::default();
        let mut borders = Vec::new();
        for half in halves {
            let start = points.next_id();
            let end = half.twin().first_segment(&faces.graph)[0];
            runtime.extend(&mut points, faces.points_of(half).chain([end]))?;
            let corners = start.until(points.next_id());
            runtime.extend(&mut sides, corners.but_last().map(|from| [from, from + 1]))?;
            runtime.fill_to(&mut border_of, sides.len(), || borders.len())?;
            let taker = owners[faces.right_of(half)].and_then(place_of);
            let length = coverage.length_of(half);
            runtime.push(&mut borders, Border { taker, length, corners })?;
        }
        let triangles = Triangulation::new(&points, sides, runtime)?.triangles()?;
        Ok(Self { points, triangles, borders, border_of, taker_count: takers.len(), runtime })
    }

    pub fn sides_of(&self, index: TriangleId) -> impl Iterator<Item = (Segment, Beyond)> + Clone {
        let Triangle { corners, beyond } = &self.triangles[index];
        let side = |side: usize| [side, (side + 1) % 3].map(|end| self.points[corners[end]]);
        (0..3).map(side).zip(*beyond)
    }

    pub fn outer_sides_of(
        &self,
        index: TriangleId,
    ) -> impl Iterator<Item = (Segment, &Border)> + Clone {
        self.sides_of(index).filter_map(|(segment, beyond)| match beyond {
            Beyond::Border(side) => Some((segment, &self.borders[self.border_of[side]])),
            Beyond::Triangle(_) => None,
        })
    }

    /// For each taker, the triangles on those of its borders that are at least `least` long.
    pub fn seeds(&self, least: f64) -> Result<Groups<Taker, TriangleId>> {
        let seeds = self.triangles.ids().flat_map(|index| {
            let long = self.outer_sides_of(index).filter(move |(_, border)| border.length >= least);
            long.filter_map(move |(_, border)| Some((border.taker?, index)))
        });
        Groups::new(IdRange::below(self.taker_count), seeds, self.runtime)
    }

    /// Each taker in turn spreads from its seeds, over the triangles that it has or wants.
    pub fn flood(
        &self,
        seeds: &Groups<Taker, TriangleId>,
        wants: impl Fn(Taker, TriangleId) -> Result<bool>,
        taken: &mut IdVec<TriangleId, Option<Taker>>,
    ) -> Result<()> {
        let runtime = self.runtime;
        for taker in seeds.keys() {
            let mut pending = runtime.collect(seeds.of(taker).iter().copied())?;
            let mut seen = BTreeSet::new();
            while let Some(index) = pending.pop() {
                runtime.check()?;
                runtime.ensure(size_of::<usize>())?;
                if seen.insert(index)
                    && taken[index].map_or_else(|| wants(taker, index), |by| Ok(by == taker))?
                {
                    taken[index] = Some(taker);
                    runtime.extend(&mut pending, self.triangles[index].neighbours())?;
                }
            }
        }
        Ok(())
    }

    /// For each triangle that is not taken, the sum of `measure` over all such that it is joined to.
    pub fn sums_over_stretches(
        &self,
        taken: &IdVec<TriangleId, Option<Taker>>,
        measure: impl Fn(TriangleId) -> f64,
    ) -> Result<IdVec<TriangleId, f64>> {
        let Self { triangles, runtime, .. } = self;
        let mut sums = runtime.per(triangles.ids(), |_| 0.0)?;
        let mut is_seen = runtime.per(triangles.ids(), |index| taken[index].is_some())?;
        let mut is_new = |index: &TriangleId| !std::mem::replace(&mut is_seen[*index], true);
        let mut stretch = Vec::new();
        for first in triangles.ids() {
            runtime.extend(&mut stretch, Some(first).filter(&mut is_new))?;
            let mut sum = 0.0;
            let mut next = 0;
            while let Some(&index) = stretch.get(next) {
                runtime.check()?;
                sum += measure(index);
                runtime.extend(&mut stretch, triangles[index].neighbours().filter(&mut is_new))?;
                next += 1;
            }
            stretch.drain(..).for_each(|index| sums[index] = sum);
        }
        Ok(sums)
    }
}
