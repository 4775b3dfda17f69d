//! Where two segments face each other across a channel.

use super::rung::Rung;
use super::waters::Waters;
use crate::geometry::{Coord, cross, dot, length};
use crate::planar::Station;

/// Two shores form a channel if the cosine of their angle is above this: up to 41°.
pub const FACING: f64 = 0.75;
/// A foot goes to a vertex that is within this share of the rung's length.
pub const SNAP_SHARE: f64 = 1.0 / 1024.0;

pub fn unit(vector: Coord) -> Coord {
    vector / length(vector)
}

/// It is the same whichever of them has found it.
pub struct Strip<'a> {
    waters: &'a Waters<'a>,
    pub stations: [Station; 2],
    /// For each segment, how far along it the strip starts and ends. It runs as the first does.
    shares: [[f64; 2]; 2],
    pub widths: [f64; 2],
}

impl<'a> Strip<'a> {
    pub fn between(waters: &'a Waters<'a>, one: Station, other: Station) -> Option<Self> {
        let stations = [one.min(other), one.max(other)];
        let origin = waters.shores.points[stations[0]];
        let scale = waters.scale_at(stations[0]);
        let sides =
            stations.map(|own| waters.index.segment(own).map(|end| scale.offset(origin, end)));
        let [forth, back] = sides.map(|[from, to]| unit(to - from));
        let axis = unit(forth - back);
        let [first, second] = sides.map(|side| side.map(|end| dot(axis, end)));
        let ends = [first[0].max(second[1]), first[1].min(second[0])];
        let shares = [first, second].map(|[from, to]| ends.map(|end| (end - from) / (to - from)));
        let height = |side: usize, end: usize| {
            let [from, to] = sides[side];
            cross(axis, from + (to - from) * shares[side][end])
        };
        let widths = [0, 1].map(|end| height(1, end) - height(0, end));
        (-dot(forth, back) > FACING && ends[0] < ends[1]).then_some(Self {
            waters,
            stations,
            shares,
            widths,
        })
    }

    /// At `share` of the strip's length, from the segment at `start`.
    pub fn rung(&self, share: f64, start: Station) -> Rung {
        let at = |[first, last]: [f64; 2]| first * (1.0 - share) + last * share;
        let snap = SNAP_SHARE * at(self.widths).max(0.0);
        let mut feet =
            [0, 1].map(|side| self.waters.foot(self.stations[side], at(self.shares[side]), snap));
        feet.rotate_left(usize::from(self.stations[0] != start));
        Rung(feet)
    }
}
