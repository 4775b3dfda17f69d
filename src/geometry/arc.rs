//! Circular arcs as segments.
//!
//! An arc is halved again and again, with nothing but its ends and its bulge. Every step gives the
//! same bits in either direction and on any processor, so two rows that share an arc share its
//! segments.

use super::{Coord, Side, cross, dot, is_in_range, side, storable};

/// The bulge of a 32nd of a quarter circle, rounded up.
const FLAT_BULGE: f64 = 0.012_272_5;
/// Enough for a whole circle.
const MOST_HALVINGS: u32 = 7;

#[derive(Clone, Copy)]
pub struct Arc {
    from: Coord,
    to: Coord,
    /// The tangent of a quarter of the angle that it turns by; positive counter-clockwise.
    bulge: f64,
}

impl Arc {
    /// `None` if no circle passes through the three points.
    pub fn through(from: Coord, middle: Coord, to: Coord) -> Option<Self> {
        let is_usable = |point: &Coord| is_in_range(point.x) && is_in_range(point.y);
        if ![from, middle, to].iter().all(is_usable) {
            return None;
        }
        let sign = match side(from, middle, to) {
            Side::Left => 1.0,
            Side::On => return None,
            Side::Right => -1.0,
        };
        let cotangent = dot(from - middle, to - middle) / cross(from - middle, to - middle).abs();
        let sum = cotangent.abs() + (1.0 + cotangent * cotangent).sqrt();
        let bulge = if cotangent < 0.0 { 1.0 / sum } else { sum };
        bulge.is_finite().then_some(Self { from, to, bulge: sign * bulge })
    }

    /// Counter-clockwise.
    pub fn half_circle(from: Coord, to: Coord) -> Self {
        Self { from, to, bulge: 1.0 }
    }

    /// The ends of two or more equal segments, the arc's start left out.
    pub fn corners(self) -> Vec<Coord> {
        let mut corners = vec![self.to];
        let mut bulge = self.bulge;
        for _ in 0..MOST_HALVINGS {
            let starts = [self.from].into_iter().chain(corners.iter().copied());
            let halves = |(from, &to): (Coord, &Coord)| {
                let right = Coord { x: to.y - from.y, y: from.x - to.x };
                [storable((from + to) * 0.5 + right * (bulge * 0.5)), to]
            };
            corners = starts.zip(&corners).flat_map(halves).collect();
            bulge /= 1.0 + (1.0 + bulge * bulge).sqrt();
            if bulge.abs() <= FLAT_BULGE {
                break;
            }
        }
        corners
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::length;

    #[test]
    fn an_arc_has_the_same_corners_backwards_and_by_any_middle() {
        let on_circle = [(25, 0), (24, 7), (20, 15), (0, 25), (-15, 20), (-24, -7), (7, -24)]
            .map(|(x, y)| Coord { x: f64::from(x), y: f64::from(y) });
        for end in 2..on_circle.len() {
            let from = on_circle[0];
            let to = on_circle[end];
            let forward = Arc::through(from, on_circle[1], to).unwrap().corners();
            let backward = Arc::through(to, on_circle[end - 1], from).unwrap().corners();
            assert!(forward.iter().rev().skip(1).eq(&backward[..backward.len() - 1]));
            assert!(forward.iter().all(|&corner| (length(corner) - 25.0).abs() < 1e-12));
            assert!(forward[0].y > 0.0 && length(forward[0] - from) < 25.0 * 0.0491);
        }
    }
}
