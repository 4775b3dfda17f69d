//! Joins the bodies of land that come within the gap width, but not along a channel: corner to corner,
//! or by a tip. Each gets a neck at its shortest way to another, round after round, until none is near.

use super::rung::{Foot, Rung};
use super::waters::{Waters, edges_of};
use crate::base::{DisjointSets, IdVec, Result};
use crate::geometry::{Side, length, side};
use crate::layer::PathId;
use crate::planar::{Shores, Station};

/// A neck reaches this share of the gap width along the shore, each way.
const FLANK_SHARE: f64 = 0.25;
/// Where land is in the way of a flank, it is tried at half the distance, this many times.
const HALVINGS: i32 = 12;

#[derive(Clone, Copy)]
struct Way {
    apart: f64,
    vertex: Station,
    segment: Station,
}

/// Adds to `rungs`, and returns the bodies that this is meant to leave.
pub fn find(
    waters: &Waters,
    bodies: &IdVec<PathId, PathId>,
    rungs: &mut Vec<Rung>,
) -> Result<IdVec<PathId, PathId>> {
    let runtime = waters.shores.runtime;
    let body_at = |station| bodies[waters.ring_at(station)];
    let mut joined = DisjointSets::new(bodies.ids(), runtime)?;
    for corner in edges_of(waters.shores).map(|stations| stations.start) {
        runtime.check()?;
        let [before, after] = [waters.shores.before(corner), corner].map(body_at);
        if before != after {
            joined.join(before, after);
            runtime.extend(rungs, across_corner(waters, waters.vertex(corner))?)?;
        }
    }
    let mut vertices = runtime.collect(edges_of(waters.shores).flatten())?;
    while !vertices.is_empty() {
        let groups = runtime.per(bodies.ids(), |body| joined.find(body))?;
        let group_at = |station| groups[body_at(station)];
        let nearest_stranger = waters.nearest_stranger(group_at)?;
        let mut ways =
            runtime.gather(vertices.len(), waters.shores.points.len(), |index, ways| {
                let vertex = vertices[index];
                let nearest = nearest_stranger(vertex, waters.limit_at(vertex))?;
                runtime.extend(ways, nearest.map(|(segment, apart)| Way { apart, vertex, segment }))
            })?;
        vertices = runtime.collect(ways.iter().map(|way| way.vertex))?;
        runtime
            .sort_by(&mut ways, |a, b| a.apart.total_cmp(&b.apart).then(a.vertex.cmp(&b.vertex)))?;
        let mut has_chosen = runtime.per(bodies.ids(), |_| false)?;
        for way in ways {
            runtime.check()?;
            let ends = [way.vertex, way.segment].map(group_at);
            let had_chosen = ends.map(|group| std::mem::replace(&mut has_chosen[group], true));
            if had_chosen.contains(&false) && joined.join(ends[0], ends[1]) {
                let tip = waters.vertex(way.vertex);
                let foot = waters.foot(way.segment, waters.share_at(way.segment, tip.point), 0.0);
                let ends = [waters.facing(tip, foot.point)?, waters.facing(foot, tip.point)?];
                push_neck(waters, Rung(ends), rungs)?;
            }
        }
    }
    runtime.per(bodies.ids(), |ring| joined.find(bodies[ring]))
}

/// Where two bodies touch.
fn across_corner(waters: &Waters, corner: Foot) -> Result<Option<Rung>> {
    first_afloat(waters, &[corner], |distance| {
        let [before, _, after] = stretch(waters, corner, distance);
        Some(Rung([before, after]))
    })
}

/// The two sides of the convex hull of a stretch of the shore at either end of a rung.
pub fn push_neck(waters: &Waters, rung: Rung, rungs: &mut Vec<Rung>) -> Result<()> {
    let Rung(ends) = rung;
    for outside in [Side::Left, Side::Right] {
        let flank = first_afloat(waters, &ends, |distance| {
            let [near, far] = ends.map(|own| stretch(waters, own, distance));
            let is_tangent = |&Rung([from, to]): &Rung| {
                near.iter().chain(&far).all(|own| side(from.point, to.point, own.point) != outside)
            };
            let all = near.into_iter().flat_map(|from| far.map(|to| Rung([from, to])));
            let span = |Rung([from, to]): &Rung| length(to.point - from.point);
            all.filter(Rung::has_length)
                .filter(is_tangent)
                .min_by(|a, b| span(a).total_cmp(&span(b)))
        })?;
        // A shore that runs on in line with the rung can, by a rounding error, leave no flank afloat.
        let is_own_flank = flank.is_none() && rung.has_length() && waters.is_afloat(&rung)?;
        waters.shores.runtime.extend(rungs, flank.or(is_own_flank.then_some(rung)))?;
    }
    Ok(())
}

fn first_afloat(
    waters: &Waters,
    ends: &[Foot],
    rung_at: impl Fn(f64) -> Option<Rung>,
) -> Result<Option<Rung>> {
    let longest =
        ends.iter().map(|end| waters.shores.shore_of(end.station).length).fold(0.0, f64::max);
    let distances =
        (0..HALVINGS).map(|count| FLANK_SHARE * waters.width.min(longest) * 0.5f64.powi(count));
    for rung in distances.filter_map(rung_at) {
        if waters.is_afloat(&rung)? {
            return Ok(Some(rung));
        }
    }
    Ok(None)
}

/// A foot between the points that are `distance` before and after it, or a quarter of the way round.
fn stretch(waters: &Waters, middle: Foot, distance: f64) -> [Foot; 3] {
    let Shores { facts, ruler, points, .. } = waters.shores;
    let shore = waters.shores.shore_of(middle.station);
    let distance = distance.min(shore.length / 4.0);
    let here =
        facts[middle.station].distance + ruler.length(&[points[middle.station], middle.point]);
    let foot_at = |along: f64| {
        let along = along.rem_euclid(shore.length);
        let passed = facts[shore.stations.inner()].partition_point(|own| own.distance <= along);
        let station = shore.stations.start + passed;
        let [from, to] = [station, station + 1].map(|own| facts[own].distance);
        waters.foot(
            station,
            if from < to { (along - from) / (to - from) } else { 0.0 },
            distance / 2.0,
        )
    };
    [foot_at(here - distance), middle, foot_at(here + distance)]
}
