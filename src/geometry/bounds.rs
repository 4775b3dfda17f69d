//! Closed, axis-parallel boxes.

use super::{Coord, Scale, is_finite, lanes};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Coord,
    pub max: Coord,
}

// Coordinates are never NaN, and these compile to one instruction where `f64::min` does not.
#[inline]
fn lower(a: Coord, b: Coord) -> Coord {
    Coord { x: if a.x < b.x { a.x } else { b.x }, y: if a.y < b.y { a.y } else { b.y } }
}

#[inline]
fn upper(a: Coord, b: Coord) -> Coord {
    Coord { x: if a.x > b.x { a.x } else { b.x }, y: if a.y > b.y { a.y } else { b.y } }
}

impl Bounds {
    pub const EVERYTHING: Self = Self {
        min: Coord { x: f64::NEG_INFINITY, y: f64::NEG_INFINITY },
        max: Coord { x: f64::INFINITY, y: f64::INFINITY },
    };
    pub const EMPTY: Self = Self { min: Self::EVERYTHING.max, max: Self::EVERYTHING.min };

    #[inline]
    pub fn at(point: Coord) -> Self {
        Self { min: point, max: point }
    }

    #[inline]
    pub fn between(a: Coord, b: Coord) -> Self {
        Self { min: lower(a, b), max: upper(a, b) }
    }

    #[inline]
    pub fn around(points: &[Coord]) -> Self {
        points.iter().fold(Self::EMPTY, |bounds, &point| bounds.union(Self::at(point)))
    }

    pub fn around_finite(points: impl Iterator<Item = Coord>) -> Self {
        points.filter(|&point| is_finite(point)).map(Self::at).collect()
    }

    #[inline]
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self { min: lower(self.min, other.min), max: upper(self.max, other.max) }
    }

    #[inline]
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self { min: upper(self.min, other.min), max: lower(self.max, other.max) }
    }

    /// Larger on every side by `distance`, as `scale` measures it.
    #[inline]
    #[must_use]
    pub fn grown(self, distance: f64, scale: Scale) -> Self {
        let margin = Coord { x: distance / scale.x, y: distance / scale.y };
        Self { min: self.min - margin, max: self.max + margin }
    }

    #[inline]
    pub fn nearest_to(&self, point: Coord) -> Coord {
        lower(upper(point, self.min), self.max)
    }

    /// About one floating-point step of its largest coordinate.
    pub fn step(&self) -> f64 {
        f64::EPSILON * self.magnitude()
    }

    /// The size of its largest coordinate.
    pub fn magnitude(&self) -> f64 {
        self.max.x.max(self.max.y).max(-self.min.x).max(-self.min.y)
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
    }

    #[inline]
    pub fn contains(&self, point: Coord) -> bool {
        self.meets(&Self::at(point))
    }

    /// Whether it contains `point`, and that is neither of `ends`. Takes no branch.
    #[inline]
    pub fn holds_other_than(&self, ends: [Coord; 2], point: Coord) -> bool {
        let [min, max, first, last, point] =
            [self.min, self.max, ends[0], ends[1], point].map(lanes);
        let is_inside = (min.simd_le(point) & point.simd_le(max)).all();
        is_inside & point.simd_ne(first).any() & point.simd_ne(last).any()
    }

    pub fn encloses(&self, other: &Self) -> bool {
        self.contains(other.min) && self.contains(other.max)
    }

    #[inline]
    pub fn size(&self) -> Coord {
        self.max - self.min
    }

    #[inline]
    pub fn centre(&self) -> Coord {
        (self.min + self.max) * 0.5
    }
}

impl FromIterator<Bounds> for Bounds {
    fn from_iter<I: IntoIterator<Item = Bounds>>(boxes: I) -> Self {
        boxes.into_iter().fold(Self::EMPTY, Self::union)
    }
}
