//! A segment across open water, from shore to shore.

use crate::geometry::{Coord, length};
use crate::planar::Station;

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

    /// Whether both feet of `other` are within half this one's length of its own.
    pub fn is_close_to(&self, other: &Self) -> bool {
        let [from, to] = self.segment();
        let [other_from, other_to] = other.segment();
        2.0 * length(other_from - from).max(length(other_to - to)) < length(to - from)
    }
}
