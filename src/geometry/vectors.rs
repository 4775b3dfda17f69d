//! Points, segments and the arithmetic of vectors.

pub use geo::Coord;
use wide::f64x2;

use crate::base::{Id, IdVec};

/// The two ends of a segment.
pub type Segment = [Coord; 2];

#[inline]
pub fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

#[inline]
pub fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}

#[inline]
pub fn length(vector: Coord) -> f64 {
    dot(vector, vector).sqrt()
}

#[inline]
pub fn is_finite(point: Coord) -> bool {
    point.x.is_finite() & point.y.is_finite()
}

/// Turns `-0.0` into `0.0`, so that equal coordinates have equal bits.
#[inline]
pub fn normalized(point: Coord) -> Coord {
    Coord { x: point.x + 0.0, y: point.y + 0.0 }
}

/// The points of some chains, back to back. A segment is named by the id of its first point.
pub type Points<I> = IdVec<I, Coord>;

impl<I: Id> Points<I> {
    #[inline]
    pub fn segment(&self, start: I) -> Segment {
        [self[start], self[I::new(start.index() + 1)]]
    }
}

/// Twice the area that a chain sweeps, seen from `origin`; positive if it goes counter-clockwise.
#[inline]
pub fn swept_area(chain: impl Iterator<Item = Coord>, origin: Coord) -> f64 {
    let mut offsets = chain.map(|point| point - origin);
    let mut earlier = offsets.next().unwrap_or_default();
    offsets.map(|offset| cross(std::mem::replace(&mut earlier, offset), offset)).sum()
}

/// x and y, for instructions that work on both at once.
#[inline]
pub fn lanes(point: Coord) -> f64x2 {
    f64x2::from_array([point.x, point.y])
}
