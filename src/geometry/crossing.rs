//! Where two segments that cross, or all but touch, are made to meet.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Bounds, Coord, Segment, Side, compare_xy, cross, length, ordered, side, storable};

/// GEOS takes sides with about 106 bits. It may miss an offset below this share of a segment's box.
const UNSEEN_SHARE: f64 = 1.0 / (1u128 << 100) as f64;

/// A number with twice the precision of an `f64`, as the sum of a large and a small one.
#[derive(Clone, Copy)]
struct DoubleDouble(f64, f64);

impl DoubleDouble {
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let part_of_b = high - a;
        Self(high, (a - (high - part_of_b)) + (b - part_of_b))
    }

    fn difference(to: f64, from: f64) -> Self {
        Self::sum(to, -from)
    }

    fn over(self, divisor: Self) -> Self {
        let first = self.0 / divisor.0;
        Self::sum(first, (self - divisor * Self(first, 0.0)).0 / divisor.0)
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let high = Self::sum(self.0, other.0);
        let low = Self::sum(self.1, other.1);
        let merged = Self::sum(high.0, high.1 + low.0);
        Self::sum(merged.0, merged.1 + low.1)
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(Self(other.0.neg(), other.1.neg()))
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let high = self.0 * other.0;
        Self::sum(high, self.0.mul_add(other.0, -high) + (self.0 * other.1 + self.1 * other.0))
    }
}

/// Twice the signed area of the triangle that `point` makes with the segment.
fn offset([from, to]: Segment, point: Coord) -> DoubleDouble {
    let between = DoubleDouble::difference;
    between(to.x, from.x) * between(point.y, from.y)
        - between(to.y, from.y) * between(point.x, from.x)
}

fn in_order(first: Segment, second: Segment) -> [Segment; 2] {
    let first = ordered(first);
    let second = ordered(second);
    let order = compare_xy(first[0], second[0]).then(compare_xy(first[1], second[1]));
    if order.is_le() { [first, second] } else { [second, first] }
}

/// The crossing, rounded to the nearest coordinates in both segments' boxes. It does not depend on
/// the order or direction of the segments.
pub fn crossing_point(first: Segment, second: Segment) -> Coord {
    let [[a, b], [c, d]] = in_order(first, second);
    let near = offset([c, d], a);
    let far = offset([c, d], b);
    let share = near.over(near - far);
    let along = |from: f64, to: f64| {
        let value = (DoubleDouble(from, 0.0) + share * DoubleDouble::difference(to, from)).0;
        // What is left of a cancellation, or of 0 / 0, is no coordinate.
        if value.abs() > 1e-29 * from.abs() { value } else { 0.0 }
    };
    let Bounds { min, max } = Bounds::between(a, b).intersection(Bounds::between(c, d));
    storable(Coord {
        x: along(a.x, b.x).clamp(min.x, max.x),
        y: along(a.y, b.y).clamp(min.y, max.y),
    })
}

/// An end of one segment that is within `steps` floating-point steps of the other, else the
/// crossing. Near-parallel bundles thus merge at the vertices they have, and breed no new ones.
pub fn meeting_point(first: Segment, second: Segment, steps: f64) -> Coord {
    let [first, second] = in_order(first, second);
    let distance = |[from, to]: Segment, end: Coord| {
        let direction = to - from;
        let step = |a: f64, b: f64| f64::EPSILON * a.abs().max(b.abs());
        let slack = direction.x.abs() * step(from.y, to.y) + direction.y.abs() * step(from.x, to.x);
        let offset = cross(direction, end - from).abs();
        (Bounds::between(from, to).contains(end) && offset <= steps * slack)
            .then(|| (offset / length(direction), end))
    };
    let ends = [(first, second[0]), (first, second[1]), (second, first[0]), (second, first[1])];
    let near = ends.into_iter().filter_map(|(segment, end)| distance(segment, end));
    near.min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or_else(|| crossing_point(first, second), |(_, end)| end)
}

fn unseen_offset([from, to]: Segment) -> f64 {
    UNSEEN_SHARE * ((to.x - from.x) * (to.y - from.y)).abs()
}

/// Whether `point` is so near the segment that GEOS may take it for a touch.
#[inline]
pub fn grazes(segment @ [from, to]: Segment, point: Coord) -> bool {
    Bounds::between(from, to).contains(point)
        && can_be_grazed(segment)
        && offset(segment, point).0.abs() <= unseen_offset(segment)
}

/// False where coordinates are too coarse for a point to graze the segment without being on it:
/// wherever it is short beside its distance from the axes.
#[inline]
pub fn can_be_grazed(segment @ [from, to]: Segment) -> bool {
    let finest_step =
        |a: f64, b: f64| if a * b > 0.0 { a.abs().min(b.abs()) * f64::EPSILON / 2.0 } else { 0.0 };
    unseen_offset(segment) > finest_step(from.x, to.x) * finest_step(from.y, to.y)
}

/// A point that rounding has left just off a segment, moved a few steps if it is on the `wrong` side.
pub fn nudged_from(wrong: Side, [from, to]: Segment, point: Coord) -> Coord {
    let normal = Coord { x: from.y - to.y, y: to.x - from.x } / length(to - from);
    let step =
        normal * Bounds::around(&[from, to]).step() * if wrong == Side::Right { 0.5 } else { -0.5 };
    let mut tries =
        [0.0, 1.0, 2.0, 4.0, 8.0, 16.0].into_iter().map(|steps| storable(point + step * steps));
    tries.find(|&point| side(from, to, point) != wrong).unwrap_or(point)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::index::hash_pair;
    use crate::geometry::{Contact, contact};

    #[test]
    fn the_crossing_of_integer_segments_is_rounded_correctly() {
        let mut crossings = 0;
        for seed in 0..20_000 {
            let value = |k| (hash_pair(seed, k) % 41) as f64 - 20.0;
            let [a, b, c, d] = [0, 2, 4, 6].map(|k| Coord { x: value(k), y: value(k + 1) });
            if contact([a, b], [c, d]) == Contact::Cross {
                // Small integers, so only the division rounds.
                let near = cross(d - c, a - c);
                let far = cross(d - c, b - c);
                assert_eq!(crossing_point([a, b], [c, d]), (b * near - a * far) / (near - far));
                crossings += 1;
            }
        }
        assert!(crossings > 1000);
    }
}
