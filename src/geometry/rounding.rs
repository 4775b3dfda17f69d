//! Tells a point that was computed on a segment from one that is off it.

use super::{Bounds, Chord, Coord, Scale, Segment};

/// How many floating-point steps a point that was computed on a segment may lie off it.
const ROUNDING_STEPS: f64 = 32.0;

/// How far from the segment a crossing or another point that was computed on it may lie.
pub fn rounding_margin(segment: Segment) -> f64 {
    ROUNDING_STEPS * Bounds::around(&segment).step()
}

pub fn is_rounded_onto(segment @ [from, to]: Segment, point: Coord) -> bool {
    Chord::new(from, to, Scale::ONE).distance_squared(point).sqrt() <= rounding_margin(segment)
}
