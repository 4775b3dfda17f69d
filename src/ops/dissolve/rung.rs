//! A segment across open water, from shore to shore.

use crate::geometry::{Coord, cross, dot, length};
use crate::planar::Station;

/// Less than this share of a rung's length to one side of it is only the raggedness of a shore.
const ASIDE_SHARE: f64 = 1.0 / 16.0;

/// A point of the segment that starts at `station`, or a rounding error off it on the open side.
#[derive(Clone, Copy)]
pub struct Foot {
    pub station: Station,
    pub point: Coord,
}

/// Where both feet are one point, it only leads a segment through a vertex that all but touches it.
#[derive(Clone, Copy)]
pub struct Rung(pub [Foot; 2]);

impl Rung {
    pub fn segment(&self) -> [Coord; 2] {
        self.0.map(|foot| foot.point)
    }

    pub fn has_length(&self) -> bool {
        self.0[0].point != self.0[1].point
    }

    /// Whether the others both start well to one side of it, as where a shore has led round a polygon.
    pub fn is_outside(&self, others: [&Self; 2]) -> bool {
        let [from, to] = self.segment();
        let way = to - from;
        let shares = others.map(|other| cross(way, other.0[0].point - from) / dot(way, way));
        shares[0].min(shares[1]) > ASIDE_SHARE || shares[0].max(shares[1]) < -ASIDE_SHARE
    }

    /// Whether both feet of `other` are within half this one's length of its own.
    pub fn is_close_to(&self, other: &Self) -> bool {
        let [from, to] = self.segment();
        let [other_from, other_to] = other.segment();
        2.0 * length(other_from - from).max(length(other_to - to)) < length(to - from)
    }
}
