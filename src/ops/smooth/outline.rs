//! The old chain in its frame. A *place* on it is the length from its start.

use std::ops::RangeInclusive;

use crate::base::{Result, Runtime};
use crate::geometry::{Chord, Coord, Scale, dot, length};
use crate::layer::{Distance, Ruler};
use crate::reshape::Frame;

/// A vertex is a corner if it turns by more than 30°.
const CORNER_COSINE: f64 = 0.866;
/// Rounding reaches at most this share of the length of a chain, or its whole shape would go.
const MOST_SHARE_IF_OPEN: f64 = 1.0 / 4.0;
const MOST_SHARE_IF_CLOSED: f64 = 1.0 / 7.0;
/// A distance of fewer floating-point steps than this leaves no room for a curve.
const LEAST_STEPS: f64 = 65_536.0;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Ends {
    /// Both stay. They may be one node, at which other edges end too.
    #[default]
    Apart,
    /// They are one vertex that stays, and the chain passes through it.
    Joined,
    /// It is a ring of which no vertex has to stay.
    Free,
}

pub struct Outline<'a> {
    pub frame: Frame<'a>,
    pub stored: &'a [Coord],
    pub points: Vec<Coord>,
    /// Of each vertex.
    pub places: Vec<f64>,
    /// Ascending. A closed chain may have its first vertex among them, but never its last.
    pub corners: Vec<usize>,
    pub ends: Ends,
    /// How far the new chain may be from this one.
    pub limit: f64,
}

impl<'a> Outline<'a> {
    /// `None` if there is nothing to round.
    pub fn of(
        stored: &'a [Coord],
        ends: Ends,
        distance: Distance,
        ruler: &'a Ruler,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        if stored.len() < 3 || distance == Distance::ZERO {
            return Ok(None);
        }
        let frame = Frame::around(stored, distance, ruler);
        let points = runtime.collect(stored.iter().map(|&point| frame.local(point)))?;
        let sums = points.windows(2).scan(0.0, |sum, ends| {
            *sum += length(ends[1] - ends[0]);
            Some(*sum)
        });
        let mut places = runtime.collect([0.0].into_iter().chain(sums))?;
        // Rounded so that adding a lap is exact.
        let large = 8.0 * places[places.len() - 1];
        places.iter_mut().for_each(|place| *place = (*place + large) - large);
        let limit = frame.limit_of(distance);
        let mut outline = Self { frame, stored, points, places, corners: Vec::new(), ends, limit };
        let vertices = usize::from(ends == Ends::Apart)..stored.len() - 1;
        outline.corners = runtime.collect(vertices.filter(|&index| {
            let [before, after] = outline.segments_at(index);
            dot(before, after) < CORNER_COSINE * length(before) * length(after)
        }))?;
        let step = outline.frame.step().max(f64::EPSILON * outline.length());
        Ok(Some(outline).filter(|own| !own.corners.is_empty() && own.reach() > LEAST_STEPS * step))
    }

    pub fn length(&self) -> f64 {
        self.places[self.places.len() - 1]
    }

    /// How far the rounding reaches where nothing is in its way.
    pub fn reach(&self) -> f64 {
        let is_closed = self.points[0] == self.points[self.points.len() - 1];
        let share = if is_closed { MOST_SHARE_IF_CLOSED } else { MOST_SHARE_IF_OPEN };
        self.limit.min(share * self.length())
    }

    /// The vectors of the segments that arrive at a vertex and leave it.
    pub fn segments_at(&self, index: usize) -> [Coord; 2] {
        let before = index.checked_sub(1).unwrap_or(self.points.len() - 2);
        [self.points[index] - self.points[before], self.points[index + 1] - self.points[index]]
    }

    /// On a closed chain, a place may be up to one lap before the start or beyond the end.
    #[inline]
    pub fn wrapped(&self, place: f64) -> f64 {
        match self.ends {
            Ends::Apart => place,
            _ if place < 0.0 => place + self.length(),
            _ if place > self.length() => place - self.length(),
            _ => place,
        }
    }

    /// What may be added to a place without moving it.
    pub fn laps(&self) -> impl Iterator<Item = f64> {
        let laps: &[f64] = if self.ends == Ends::Apart { &[0.0] } else { &[-1.0, 0.0, 1.0] };
        laps.iter().map(|lap| lap * self.length())
    }

    /// The segment that has a place.
    #[inline]
    pub fn home_of(&self, place: f64) -> usize {
        let place = self.wrapped(place);
        self.places[1..self.places.len() - 1].partition_point(|&own| own <= place)
    }

    #[inline]
    pub fn at(&self, place: f64) -> Coord {
        let home = self.home_of(place);
        let [from, to] = [self.places[home], self.places[home + 1]];
        let place = self.wrapped(place);
        if place >= to {
            return self.points[home + 1];
        }
        let along = self.points[home + 1] - self.points[home];
        self.points[home] + along * ((place - from) / (to - from))
    }

    /// The place of the nearest vertex, if that is `within` a distance of this one.
    pub fn snapped(&self, place: f64, within: f64) -> f64 {
        let near = self.vertices_between(place - within, place + within).map(|vertex| vertex.0);
        near.min_by(|a, b| (a - place).abs().total_cmp(&(b - place).abs())).unwrap_or(place)
    }

    /// The place and index of each vertex strictly between two places.
    pub fn vertices_between(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, usize)> {
        let starts = &self.places[..self.places.len() - 1];
        let laps = self.laps();
        laps.filter(move |&lap| lap < to && lap + self.length() > from).flat_map(move |lap| {
            let first = starts.partition_point(|&own| own + lap <= from);
            let own = (first..starts.len()).map(move |index| (starts[index] + lap, index));
            own.take_while(move |&(place, _)| place < to)
        })
    }

    /// The place on some segments that is nearest to a stored point.
    pub fn nearest_to(&self, point: Coord, segments: RangeInclusive<usize>) -> f64 {
        let point = self.frame.local(point);
        let last = self.points.len() - 2;
        let on_each = (last.min(*segments.start())..=last.min(*segments.end())).map(|home| {
            let chord = Chord::of(&self.points[home..home + 2], Scale::ONE);
            let [from, to] = [self.places[home], self.places[home + 1]];
            let place = from + (to - from) * chord.share_at(point).clamp(0.0, 1.0);
            (chord.distance_squared(point), place)
        });
        on_each.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |nearest| nearest.1)
    }
}
