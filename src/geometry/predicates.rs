//! Exact decisions about points. They hold for coordinates that pass [`is_in_range`].

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use geo::kernels::{Kernel, Orientation, RobustKernel};
use wide::f64x2;

use super::{Bounds, Coord, Segment, lanes};

/// The magnitudes, beside zero, at which no product of two coordinate differences overflows or
/// loses bits to underflow.
pub const COORDINATE_RANGE: RangeInclusive<f64> = 1e-130..=1e130;

#[inline]
pub fn is_in_range(value: f64) -> bool {
    let size = value.abs();
    (size <= *COORDINATE_RANGE.end()) & ((size >= *COORDINATE_RANGE.start()) | (size == 0.0))
}

/// [`is_in_range`] for all coordinates, without a branch.
#[inline]
pub fn are_in_range(points: &[Coord]) -> bool {
    let [least, most] = [*COORDINATE_RANGE.start(), *COORDINATE_RANGE.end()].map(f64x2::splat);
    let all = points.iter().fold(most.simd_eq(most), |all, point| {
        let size = lanes(*point).abs();
        all & size.simd_le(most) & (size.simd_ge(least) | size.simd_eq(f64x2::ZERO))
    });
    all.all()
}

/// A computed point as it may be stored: what is too small for the predicates becomes zero.
#[inline]
pub fn storable(point: Coord) -> Coord {
    let flush = |value: f64| if value.abs() < *COORDINATE_RANGE.start() { 0.0 } else { value };
    Coord { x: flush(point.x), y: flush(point.y) }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    On,
    Right,
}

/// Where `point` lies, seen along the line from `from` to `to`.
#[inline]
pub fn side(from: Coord, to: Coord, point: Coord) -> Side {
    let first = (to.x - from.x) * (point.y - from.y);
    let second = (to.y - from.y) * (point.x - from.x);
    let rounding = 2.0 * f64::EPSILON * (first.abs() + second.abs());
    if first - second > rounding {
        Side::Left
    } else if second - first > rounding {
        Side::Right
    } else {
        match RobustKernel::orient2d(from, to, point) {
            Orientation::CounterClockwise => Side::Left,
            Orientation::Collinear => Side::On,
            Orientation::Clockwise => Side::Right,
        }
    }
}

/// Whether `point` lies on the segment, its ends included.
#[inline]
pub fn on_segment([from, to]: Segment, point: Coord) -> bool {
    Bounds::between(from, to).contains(point) && side(from, to, point) == Side::On
}

/// Whether `point` lies in the triangle or on its sides. The triangle may be flat.
#[inline]
pub fn in_triangle([a, b, c]: [Coord; 3], point: Coord) -> bool {
    let sides = [side(a, b, point), side(b, c, point), side(c, a, point)];
    !(sides.contains(&Side::Left) && sides.contains(&Side::Right))
        && Bounds::around(&[a, b, c]).contains(point)
}

/// Whether a segment, given from west to east, has a point in a cell that holds its western and
/// southern borders but not the other two.
#[inline]
pub fn passes_through([west, east]: Segment, Bounds { min, max }: &Bounds) -> bool {
    let own = Bounds::between(west, east);
    if !((own.min.x < max.x) & (own.max.x >= min.x) & (own.min.y < max.y) & (own.max.y >= min.y)) {
        return false;
    }
    let side_of = |x, y| side(west, east, Coord { x, y });
    if west.x == east.x
        || west.y == east.y
        || (min.x <= west.x && east.x < max.x && min.y <= own.min.y && own.max.y < max.y)
    {
        true
    } else if west.y < east.y {
        side_of(min.x, max.y) == Side::Left && side_of(max.x, min.y) == Side::Right
    } else {
        side_of(min.x, min.y) != Side::Left && side_of(max.x, max.y) == Side::Left
    }
}

/// Orders by x, then y. Along a line this is the order of the points on it.
#[inline]
pub fn compare_xy(a: Coord, b: Coord) -> Ordering {
    (a.x, a.y).partial_cmp(&(b.x, b.y)).unwrap_or(Ordering::Equal)
}

/// The same for both directions of a segment.
#[inline]
pub fn ordered([a, b]: Segment) -> Segment {
    if compare_xy(a, b).is_le() { [a, b] } else { [b, a] }
}

/// Orders points on or near a segment from its start to its end; the reverse for the reverse segment.
pub fn compare_along([from, to]: Segment, a: Coord, b: Coord) -> Ordering {
    let by = |start: f64, end: f64, a: f64, b: f64| {
        let order = a.partial_cmp(&b).unwrap_or(Ordering::Equal);
        if start < end || (start == end && compare_xy(from, to).is_lt()) {
            order
        } else {
            order.reverse()
        }
    };
    let by_x = by(from.x, to.x, a.x, b.x);
    let by_y = by(from.y, to.y, a.y, b.y);
    if (to.x - from.x).abs() >= (to.y - from.y).abs() { by_x.then(by_y) } else { by_y.then(by_x) }
}

/// Orders the directions from `centre` to `a` and `b` counter-clockwise, starting due east.
pub fn compare_around(centre: Coord, a: Coord, b: Coord) -> Ordering {
    let is_southern = |p: Coord| p.y < centre.y || (p.y == centre.y && p.x < centre.x);
    is_southern(a).cmp(&is_southern(b)).then_with(|| match side(centre, a, b) {
        Side::Left => Ordering::Less,
        Side::On => Ordering::Equal,
        Side::Right => Ordering::Greater,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_floating_point_step_decides_the_side_at_every_allowed_scale() {
        for scale in [1e-129, 1e-6, 1.0, 1e7, 1e128] {
            let diagonal = |t: f64| Coord { x: t * scale, y: t * scale };
            let from = diagonal(12.1);
            let to = diagonal(24.3);
            let on = diagonal(0.5);
            assert_eq!(side(from, to, on), Side::On);
            assert_eq!(side(from, to, Coord { y: on.y.next_up(), ..on }), Side::Left);
            assert_eq!(side(from, to, Coord { y: on.y.next_down(), ..on }), Side::Right);
        }
    }
}
