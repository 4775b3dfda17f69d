//! Distances to a segment, in a plane whose axes may have different scales.

use super::{Coord, cross, dot};

/// The length of one stored unit along each axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub x: f64,
    pub y: f64,
}

impl Scale {
    pub const ONE: Self = Self { x: 1.0, y: 1.0 };

    /// The scaled vector between two points. Subtracting first keeps its error relative to its length.
    #[inline]
    pub fn offset(self, from: Coord, to: Coord) -> Coord {
        Coord { x: (to.x - from.x) * self.x, y: (to.y - from.y) * self.y }
    }
}

/// A segment, prepared for measuring many points against it.
#[derive(Clone, Copy)]
pub struct Chord {
    from: Coord,
    scale: Scale,
    /// Of unit length; arbitrary if the chord has no length.
    direction: Coord,
    length: f64,
}

impl Chord {
    #[inline]
    pub fn new(from: Coord, to: Coord, scale: Scale) -> Self {
        let offset = scale.offset(from, to);
        let length = dot(offset, offset).sqrt();
        let direction = if length > 0.0 { offset / length } else { Coord { x: 1.0, y: 0.0 } };
        Self { from, scale, direction, length }
    }

    /// The chord from the first to the last point of a chain.
    #[inline]
    pub fn of(chain: &[Coord], scale: Scale) -> Self {
        Self::new(chain[0], chain[chain.len() - 1], scale)
    }

    #[inline]
    pub fn distance_squared(&self, point: Coord) -> f64 {
        self.distance_squared_from_left(point, 0.0)
    }

    /// From the chord moved to its left by `shift`.
    #[inline]
    pub fn distance_squared_from_left(&self, point: Coord, shift: f64) -> f64 {
        let offset = self.scale.offset(self.from, point);
        let along = dot(self.direction, offset);
        let across = cross(self.direction, offset) - shift;
        let outside = if -along > along - self.length { -along } else { along - self.length };
        let beyond = if outside > 0.0 { outside } else { 0.0 };
        across * across + beyond * beyond
    }

    /// The scaled vector to `point` from the nearest point of the chord.
    #[inline]
    pub fn offset_of(&self, point: Coord) -> Coord {
        let offset = self.scale.offset(self.from, point);
        offset - self.direction * dot(self.direction, offset).clamp(0.0, self.length)
    }

    /// How far along the chord `point` is: 0 at its start and 1 at its end.
    #[inline]
    pub fn share_at(&self, point: Coord) -> f64 {
        let along = dot(self.direction, self.scale.offset(self.from, point));
        if self.length > 0.0 { along / self.length } else { 0.0 }
    }

    /// The index and squared distance of the farthest of `points`; the first, in a tie.
    #[inline]
    pub fn farthest(&self, points: &[Coord]) -> (usize, f64) {
        let mut farthest = (0, 0.0);
        for (index, &point) in points.iter().enumerate() {
            let distance = self.distance_squared(point);
            if distance > farthest.1 {
                farthest = (index, distance);
            }
        }
        farthest
    }
}
