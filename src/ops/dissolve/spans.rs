//! Finds the rungs that span the channels between polygons.
//!
//! Each end of a segment looks straight across. If a segment of another polygon faces it there, a rung
//! joins the two square to their middle line, and another where they part beyond the gap width. A vertex
//! that finds none, as on a ragged shore, takes the shortest way to another body of land. Each rung is
//! square to a shore or to that line, so a bridge ends square, and no inner corner is cut.

use super::rung::{Foot, Rung};
use super::strip::{FACING, SNAP_SHARE, Strip, unit};
use super::waters::{Waters, edges_of};
use crate::base::{IdRange, IdVec, Result};
use crate::geometry::{
    Bounds, Coord, Scale, Side, cross, dot, is_rounded_onto, length, rounding_margin, side,
};
use crate::layer::PathId;
use crate::planar::Station;

/// A ray starts this share of its segment from the end, so that it cannot slip past a corner opposite.
const INSET_SHARE: f64 = 1e-6;
/// An islet's shore is under this share of those at both ends of a rung.
const ISLET_SHARE: f64 = 0.125;
/// So many stations are passed over together if no other polygon is near.
const BLOCK_STATIONS: usize = 16;
/// A station costs about as much as other steps spend on this many vertices.
const VERTICES_PER_STATION: usize = 16;

pub fn find(waters: &Waters, bodies: &IdVec<PathId, PathId>) -> Result<Vec<Rung>> {
    let shores = waters.shores;
    let runtime = shores.runtime;
    let other_polygons = waters.nearest_stranger(|station| shores.facts[station].polygons)?;
    let other_body = waters.nearest_stranger(|station| bodies[waters.ring_at(station)])?;
    let edges = runtime.collect(edges_of(shores))?;
    runtime.gather(edges.len(), VERTICES_PER_STATION * shores.points.len(), |index, rungs| {
        let mut ladder = Ladder { waters, rungs, last_two: [None; 2], is_in_lane: false };
        for block in edges[index].chunks(BLOCK_STATIONS) {
            if other_polygons(block.start, reach_of(waters, &block))?.is_none() {
                continue;
            }
            for station in block {
                ladder.close_hairlines(station)?;
                if !ladder.look_across(station, End::First)? {
                    let limit = waters.limit_at(station);
                    if let Some((other, apart)) = other_body(station, limit)? {
                        ladder.take_shortest_way(station, other, apart)?;
                    } else if let Some((other, _)) = other_polygons(station, limit)?
                        && let Some(strip) = Strip::between(waters, station, other)
                    {
                        // At the mouth of a wedge, the rays from both sides pass the corner opposite.
                        ladder.span(&strip, station, End::First)?;
                    }
                }
                ladder.look_across(station, End::Last)?;
            }
        }
        Ok(())
    })
}

/// How far from its first vertex a ray of the block may get.
fn reach_of(waters: &Waters, block: &IdRange<Station>) -> f64 {
    let Bounds { min, max } = Bounds::around(&waters.shores.points[block.start..=block.end]);
    length(waters.scale_at(block.start).offset(min, max)) + 2.0 * waters.limit_at(block.start)
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    First,
    Last,
}

/// The rungs from one edge.
struct Ladder<'a> {
    waters: &'a Waters<'a>,
    rungs: &'a mut Vec<Rung>,
    /// Their places in `rungs`.
    last_two: [Option<usize>; 2],
    /// Whether a narrow lane leads from the one to the other.
    is_in_lane: bool,
}

impl Ladder<'_> {
    /// Where a crack is a rounding error wide, no ray can tell its sides apart.
    fn close_hairlines(&mut self, station: Station) -> Result<()> {
        let Waters { shores, index, .. } = self.waters;
        let point = shores.points[station];
        let own = [shores.before(station), station].map(|own| shores.facts[own].polygons);
        let near = Bounds::at(point).grown(rounding_margin([point; 2]), Scale::ONE);
        let feet = |other| Rung([station, other].map(|station| Foot { station, point }));
        let is_grazed = |&other: &Station| {
            let segment @ [from, to] = index.segment(other);
            own != [shores.facts[other].polygons; 2]
                && Bounds::between(from, to).meets(&near)
                && is_rounded_onto(segment, point)
                && side(from, to, point) == Side::Left
        };
        index
            .any_along(&[point], rounding_margin([point; 2]), shores.runtime, |run| {
                let grazed = run.starts().filter(is_grazed);
                shores.runtime.extend(self.rungs, grazed.map(feet)).map(|()| false)
            })
            .map(drop)
    }

    /// Tells whether that end has got a rung.
    fn look_across(&mut self, station: Station, end: End) -> Result<bool> {
        let waters @ Waters { shores, index, .. } = self.waters;
        let segment @ [from, to] = index.segment(station);
        let scale = waters.scale_at(station);
        let along = unit(scale.offset(from, to));
        let inset = (INSET_SHARE + rounding_margin(segment) / length(to - from)).min(0.5);
        let start = from + (to - from) * if end == End::First { inset } else { 1.0 - inset };
        let step = Coord { x: -along.y / scale.x, y: along.x / scale.y };
        let limit = waters.limit_at(station);
        let hit =
            index.first_hit(start, step, limit / FACING, shores.runtime, |own| own != station)?;
        let is_strange =
            |&other: &Station| shores.facts[other].polygons != shores.facts[station].polygons;
        let Some(other) = hit.filter(is_strange) else { return Ok(false) };
        let Some(strip) = Strip::between(waters, station, other) else {
            let point = if end == End::First { from } else { to };
            return self.follow_ray(Foot { station, point }, step, other).map(|()| false);
        };
        self.span(&strip, station, end)
    }

    /// Tells whether that end of the segment at `station` has got a rung.
    fn span(&mut self, strip: &Strip, station: Station, end: End) -> Result<bool> {
        let waters = self.waters;
        let limit = waters.limit_at(station);
        let near = if (end == End::First) == (strip.stations[0] == station) { 0 } else { 1 };
        let [here, there] = [strip.widths[near], strip.widths[1 - near]];
        let has_rung = here <= limit && self.add(strip.rung(near as f64, station))?;
        if here.min(there) < waters.width && here.max(there) > limit {
            let [first, last] = strip.widths;
            let rung = strip.rung((waters.width - first) / (last - first), station);
            let rung = spans_channel(waters, &rung)?.then_some(rung);
            waters.shores.runtime.extend(self.rungs, rung)?;
        }
        Ok(has_rung)
    }

    /// Between bulging shores, the segment that a ray meets is seldom square across from its own.
    fn follow_ray(&mut self, start: Foot, step: Coord, other: Station) -> Result<()> {
        let waters = self.waters;
        let [from, to] = waters.index.segment(other);
        let share = cross(start.point - from, step) / cross(to - from, step);
        let apart = cross(from - start.point, to - from) / cross(step, to - from);
        if (0.0..=1.0).contains(&share) && apart <= waters.limit_at(start.station) {
            self.add(Rung([start, waters.foot(other, share, SNAP_SHARE * apart.max(0.0))]))?;
        }
        Ok(())
    }

    fn take_shortest_way(&mut self, station: Station, other: Station, apart: f64) -> Result<()> {
        let waters = self.waters;
        let point = waters.shores.points[station];
        let share = waters.share_at(other, point);
        let foot = waters.foot(other, share, SNAP_SHARE * apart);
        let scale = waters.scale_at(station);
        let neighbours = [waters.shores.before(station), station + 1];
        let leads_closer = |neighbour: &Station| {
            dot(
                scale.offset(point, waters.shores.points[*neighbour]),
                scale.offset(point, foot.point),
            ) > 0.0
        };
        // Toward a corner, only the shortest way of all is square to anything.
        if (0.0..=1.0).contains(&share) || !neighbours.iter().any(leads_closer) {
            self.add(Rung([waters.vertex(station), foot]))?;
        }
        Ok(())
    }

    /// Of three rungs in a row the middle one goes if it parts nothing. That saves memory, and those of
    /// dense shores would cross each other by the thousand.
    fn add(&mut self, rung: Rung) -> Result<bool> {
        let Self { waters, rungs, last_two, is_in_lane } = self;
        if !spans_channel(waters, &rung)? {
            return Ok(false);
        }
        let goes_on = last_two[1].is_some_and(|last| is_narrow_lane(waters, [&rungs[last], &rung]));
        let is_spare = |kept: &Rung, last: &Rung| {
            rung.is_close_to(kept) && rung.is_close_to(last) && !last.is_outside([kept, &rung])
        };
        match *last_two {
            [Some(kept), Some(last)]
                if (*is_in_lane && goes_on) || is_spare(&rungs[kept], &rungs[last]) =>
            {
                rungs[last] = rung;
                *is_in_lane &= goes_on;
            }
            [_, last] => {
                *last_two = [last, Some(rungs.len())];
                *is_in_lane = goes_on;
                waters.shores.runtime.push(rungs, rung)?;
            }
        }
        Ok(true)
    }
}

/// Whether both shores lead straight from one rung to the next, and the lane is narrow enough for its bend
/// there to be no wider than the gap width.
fn is_narrow_lane(waters: &Waters, rungs: [&Rung; 2]) -> bool {
    let [first, second] = rungs.map(|rung| rung.0.map(|foot| foot.station));
    let [one, other] =
        rungs.map(|Rung([from, to])| waters.scale_at(first[0]).offset(from.point, to.point));
    let facts = &waters.shores.facts;
    let leads_straight = |(a, b): (Station, Station)| {
        facts[a].shore == facts[b].shore
            && facts[a.max(b)].distance - facts[a.min(b) + 1].distance <= waters.width / 8.0
    };
    let straightness = dot(unit(one), unit(other)).max(0.0).powi(2);
    length(one).max(length(other)) <= waters.width * (0.95 * straightness).max(0.5)
        && first.into_iter().zip(second).all(leads_straight)
}

/// A rung that runs along a shore, or across an inner corner, has land near its middle. So has one that
/// passes other polygons of its own kind, which keeps rungs from crossing far and wide. Only an islet
/// between much larger shores is not in the way.
fn spans_channel(waters: &Waters, rung: &Rung) -> Result<bool> {
    let [from, to] = rung.segment();
    let scale = waters.scale_at(rung.0[0].station);
    let room = FACING * length(scale.offset(from, to)) / 2.0;
    let runtime = waters.shores.runtime;
    let coast = |station| waters.shores.shore_of(station).length;
    let least = ISLET_SHARE * coast(rung.0[0].station).min(coast(rung.0[1].station));
    let is_in_the_way = |station| coast(station) >= least;
    Ok(rung.has_length()
        && waters.index.nearest((from + to) * 0.5, room, scale, runtime, is_in_the_way)?.is_none()
        && waters.is_afloat(rung)?)
}
