//! Puts the curves of a chain and its untouched parts together, once each curve is near enough.
//!
//! A new vertex is within the limit of its place, and the old vertices between two places are within it
//! of the new segment. Then so is every point of either chain from the other.

use super::curve::Curve;
use super::outline::{Ends, Outline};
use super::ramps::Ramps;
use super::reach::Reach;
use super::zones::{Zone, zones};
use crate::base::{Result, Runtime};
use crate::geometry::{Chord, Coord, Scale, length, swept_area};
use crate::planar::{PointOnSegment, Slot};
use crate::reshape::Course;

/// A zone that still strays after this many halvings of its reach stays as it is.
const MOST_TRIES: usize = 6;

/// `start` is the first slot of the chain. Narrows `reach` where the distance asks for it.
pub fn course(
    outline: &Outline,
    reach: &mut Reach,
    start: Slot,
    runtime: &Runtime,
) -> Result<Course> {
    let mut curves = Vec::new();
    for _ in 0..MOST_TRIES {
        curves.clear();
        let ramps = Ramps::along(outline, reach, runtime)?;
        let mut strays = Vec::new();
        for zone in zones(outline, &ramps, reach, runtime)? {
            runtime.check()?;
            let mut curve = Curve::over(zone, outline, &ramps, reach, runtime)?;
            let earlier = strays.len();
            let area = old_area(zone, outline);
            if curve.restore_area(area, outline.frame.step(), runtime)? {
                runtime.extend(&mut strays, places_astray(&curve, outline))?;
            } else {
                runtime.extend(&mut strays, curve.places.iter().copied())?;
            }
            runtime.extend(&mut curves, (strays.len() == earlier).then_some((zone, curve)))?;
        }
        if strays.is_empty() {
            break;
        }
        *reach = reach.halved_at(&strays, outline, runtime)?;
    }
    joined(&curves, outline, start, runtime)
}

fn old_area(Zone { from, to, .. }: Zone, outline: &Outline) -> f64 {
    let inner = outline.vertices_between(from, to).map(|(_, index)| outline.points[index]);
    swept_area(
        [outline.at(from)].into_iter().chain(inner).chain([outline.at(to)]),
        outline.at(from),
    )
}

fn places_astray(curve: &Curve, outline: &Outline) -> impl Iterator<Item = f64> {
    let Curve { points, places, .. } = curve;
    let Outline { frame, limit, .. } = outline;
    let gap_at = |index: usize| length(points[index] - outline.at(places[index]));
    let mut gap = gap_at(0);
    let inner = outline.vertices_between(places[0], places[places.len() - 1]);
    let mut inner = inner.peekable();
    let strays = (1..points.len()).filter(move |&index| {
        let [from, to] = [points[index - 1], points[index]];
        let chord = Chord::new(from, to, Scale::ONE);
        let skipped = std::iter::from_fn(|| inner.next_if(|own| own.0 < places[index]));
        let distances = skipped.map(|(_, own)| chord.distance_squared(outline.points[own]));
        let distance = distances.fold(0.0, f64::max).sqrt();
        let gap_before = std::mem::replace(&mut gap, gap_at(index));
        let has_room = |own: usize| {
            is_old(points[own], places[own], outline) || frame.has_room_for(points[own])
        };
        let is_near = distance.max(gap_before).max(gap) + frame.bow(from, to) <= *limit;
        !(is_near && has_room(index - 1) && has_room(index))
    });
    strays.map(|index| (places[index - 1] + places[index]) / 2.0)
}

fn is_old(point: Coord, place: f64, outline: &Outline) -> bool {
    outline.points[outline.home_of(place)..][..2].contains(&point)
}

fn joined(
    curves: &[(Zone, Curve)],
    outline: &Outline,
    start: Slot,
    runtime: &Runtime,
) -> Result<Course> {
    let Some((first, _)) = curves.first() else { return Ok(Course::Unchanged) };
    let whole = outline.length();
    let is_free = outline.ends == Ends::Free;
    let old = |(_, index): (f64, usize)| PointOnSegment {
        slot: start + index,
        point: outline.stored[index],
    };
    let new = |(&place, &point): (&f64, &Coord)| {
        let place = if place == whole { 0.0 } else { place };
        let home = outline.home_of(place);
        let is_old = point == outline.points[home];
        let point = if is_old { outline.stored[home] } else { outline.frame.stored(point) };
        PointOnSegment { slot: start + home, point }
    };
    let mut vertices = Vec::new();
    let mut done = if is_free { first.from } else { 0.0 };
    for (zone, curve) in curves {
        runtime.extend(&mut vertices, outline.vertices_between(done, zone.from).map(old))?;
        let own = curve.places.iter().zip(&curve.points);
        let own = own.take(curve.points.len() - usize::from(zone.ends == Ends::Free));
        let is_inner = |&(&place, _): &(&f64, _)| is_free || (0.0 < place && place < whole);
        runtime.extend(&mut vertices, own.filter(is_inner).map(new))?;
        done = zone.to;
    }
    let end = if is_free { first.from + whole } else { whole };
    runtime.extend(&mut vertices, outline.vertices_between(done, end).map(old))?;
    // A ring starts where the homes start again.
    let lap = vertices.windows(2).position(|pair| pair[1].slot < pair[0].slot);
    vertices.rotate_left(lap.map_or(0, |lap| lap + 1));
    Ok(if is_free { Course::Round(vertices) } else { Course::Between(vertices) })
}
