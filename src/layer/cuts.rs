//! The lines along which a map in longitude and latitude is cut open: ±180° and the poles.
//!
//! What ends at such a line goes on beyond it, so the vertices at which a border reaches it must stay.

use std::f64::consts::PI;

use crate::geometry::{Bounds, Coord};

/// Published maps miss a cut by up to a millionth of a degree. This is a share of half a turn.
const NEAR_SHARE: f64 = 1e-8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cuts {
    half_turn: f64,
}

impl Cuts {
    pub fn for_unit(radians_per_unit: f64) -> Self {
        Self { half_turn: PI / radians_per_unit }
    }

    /// A bit for each of the four lines that the point is on.
    #[inline]
    fn lines_at(self, point: Coord) -> u8 {
        let line = |value: f64, limit: f64| {
            u8::from((value.abs() - limit).abs() <= NEAR_SHARE * self.half_turn)
                << u8::from(value < 0.0)
        };
        line(point.x, self.half_turn) | line(point.y, self.half_turn / 2.0) << 2
    }

    pub fn has(self, point: Coord) -> bool {
        self.lines_at(point) != 0
    }

    /// False if no point within `bounds` is on a cut.
    #[inline]
    pub fn may_reach(self, bounds: Bounds) -> bool {
        let limit = (1.0 - 4.0 * NEAR_SHARE) * self.half_turn;
        bounds.max.x.max(-bounds.min.x) >= limit || 2.0 * bounds.max.y.max(-bounds.min.y) >= limit
    }

    /// Where new vertices may go: up to the nearest cuts that what lies in `bounds` does not cross.
    pub fn room_around(self, bounds: Bounds) -> Bounds {
        let near = NEAR_SHARE * self.half_turn;
        let above = |value: f64, cut: f64| {
            let next = [-cut, cut].into_iter().find(|&cut| value <= cut + near);
            next.map_or(f64::INFINITY, |cut| cut - 2.0 * near)
        };
        let corner = |Coord { x, y }| Coord {
            x: above(x, self.half_turn),
            y: above(y, self.half_turn / 2.0),
        };
        Bounds { min: -corner(-bounds.min), max: corner(bounds.max) }
    }

    /// The indexes of the vertices at which a chain reaches or leaves a cut.
    #[inline]
    pub fn ends_in(self, chain: &[Coord]) -> impl Iterator<Item = usize> {
        let on_a_line = move |(index, &point): (usize, &Coord)| {
            Some((index, self.lines_at(point))).filter(|&(_, lines)| lines != 0)
        };
        chain.iter().enumerate().filter_map(on_a_line).filter_map(move |(index, lines)| {
            let near = &chain[index.saturating_sub(1)..chain.len().min(index + 2)];
            near.iter().any(|&other| self.lines_at(other) & lines != lines).then_some(index)
        })
    }
}
