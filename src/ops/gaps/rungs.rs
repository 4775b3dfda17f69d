//! Finds the *rungs*: for each vertex of a shore that looks across at another polygon, the shortest
//! way over to it.
//!
//! A ray decides whether it looks across. That costs little however far the limit is, where a search
//! for the nearest other polygon would first go through all of the vertex's own.

use crate::base::Result;
use crate::geometry::index::{ChainIndex, Run, Strangers};
use crate::geometry::{Chord, Coord, Scale, cross, dot, length};
use crate::planar::{Place, Shores, Station};

/// A crack is at least this many times as long as it is wide.
pub const LEAST_ELONGATION: f64 = 10.0;
/// Rays start this share of a segment in from its ends.
const INSET: f64 = 1e-6;
/// Where only one end has a rung, the other side may end a little sooner, as at the mouth of a wedge.
const SECOND_INSET: f64 = 0.02;
/// A ray is at right angles to its own segment, and so may be longer than the rung.
const RAY_LIMITS: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Rung {
    pub ends: [Place; 2],
    pub length: f64,
}

pub fn find(shores: &Shores, limit: f64) -> Result<Vec<Rung>> {
    let Shores { points, facts, ruler, runtime, .. } = shores;
    let chains = shores.list.iter().map(|shore| shore.stations.clone());
    let index = ChainIndex::of_unnamed(points, chains, runtime)?;
    let polygons_along = |run: &Run<Station, ()>| {
        let first = facts[run.starts().start].polygons;
        run.starts().all(|station| facts[station].polygons == first).then_some(first)
    };
    let others = Strangers::by(polygons_along, &index, runtime)?;
    let search = Search { shores, index: &index, limit };
    runtime.gather(index.runs().len(), 8 * points.len(), |run, rungs| {
        let run = &index.runs()[run];
        let own = facts[run.starts().start].polygons;
        let limit = search.limit_on(run.starts().start);
        let bounds = index.bounds(run);
        let region = bounds.grown(RAY_LIMITS * limit, ruler.scale_over(&[bounds.centre()]));
        let meets_another =
            others.any_near(&Some(own), region, |other| Ok(index.bounds(other).meets(&region)))?;
        for station in run.starts().filter(|_| meets_another && limit > 0.0) {
            let found = [search.rung_at(station, INSET)?, search.rung_at(station, 1.0 - INSET)?];
            let missed = match found {
                [None, Some(_)] => search.rung_at(station, SECOND_INSET)?,
                [Some(_), None] => search.rung_at(station, 1.0 - SECOND_INSET)?,
                _ => None,
            };
            runtime.extend(rungs, found.into_iter().chain([missed]).flatten())?;
        }
        Ok(())
    })
}

struct Search<'a> {
    shores: &'a Shores<'a>,
    index: &'a ChainIndex<'a, Station>,
    limit: f64,
}

impl Search<'_> {
    /// No wider crack can run along the segment's shore, which is too short for it.
    fn limit_on(&self, station: Station) -> f64 {
        self.limit.min(self.shores.shore_of(station).length / LEAST_ELONGATION)
    }

    /// From that end of a segment which is nearer to where the ray starts, at `share` of its length.
    fn rung_at(&self, own: Station, share: f64) -> Result<Option<Rung>> {
        let Shores { points, ruler, runtime, .. } = self.shores;
        let [from, to] = points.segment(own);
        let end = self.shores.place(own, share.round());
        let point = end.point;
        let scale = ruler.scale_over(&[point]);
        let along = scale.offset(from, to);
        let step = Coord { x: -along.y / scale.x, y: along.x / scale.y } / length(along);
        let faces_ray = |other: Station| {
            let [start, end] = points.segment(other);
            dot(along, scale.offset(start, end)) < 0.0
        };
        let start = point + (to - from) * (share - share.round());
        let reach = RAY_LIMITS * self.limit_on(own);
        let hit = self.index.first_hit(start, step, reach, runtime, faces_ray)?;
        let Some(hit) = hit.filter(|&hit| self.is_foreign(own, hit)) else { return Ok(None) };
        let nearest = self.nearest(own, point, hit, scale)?;
        Ok(nearest.map(|(other, length)| Rung { ends: [end, other], length }))
    }

    fn is_foreign(&self, own: Station, other: Station) -> bool {
        self.shores.facts[own].polygons != self.shores.facts[other].polygons
    }

    /// The nearest place that faces `point` of the segment `own`. It is no farther than `hit`.
    fn nearest(
        &self,
        own: Station,
        point: Coord,
        hit: Station,
        scale: Scale,
    ) -> Result<Option<(Place, f64)>> {
        let Shores { points, runtime, .. } = self.shores;
        let chord_of = |station| Chord::of(&points.segment(station), scale);
        let direction = |station: Station| scale.offset(points[station], points[station + 1]);
        let limit = self.limit_on(own).min(self.limit_on(hit));
        let mut least = chord_of(hit).distance_squared(point).sqrt().min(limit);
        let mut best = None;
        self.index.visit_near(point, least, scale, runtime, |run| {
            for other in run.starts().filter(|&other| self.is_foreign(own, other)) {
                let chord = chord_of(other);
                let is_shared = points.segment(other).contains(&point);
                let distance = if is_shared { 0.0 } else { chord.distance_squared(point).sqrt() };
                let is_in_front = cross(direction(other), scale.offset(points[other], point)) > 0.0
                    && cross(direction(own), chord.offset_of(point)) < 0.0;
                let is_nearer =
                    distance < least || distance == least && best.is_none_or(|best| other < best);
                if is_nearer
                    && dot(direction(own), direction(other)) < 0.0
                    && (is_shared || is_in_front)
                {
                    best = Some(other);
                    least = distance;
                }
            }
            Ok(least)
        })?;
        let share = |other: Station| {
            if points[other + 1] == point { 1.0 } else { chord_of(other).share_at(point) }
        };
        Ok(best.map(|other| (self.shores.place(other, share(other)), least)))
    }
}
