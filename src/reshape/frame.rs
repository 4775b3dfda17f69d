//! The plane in which new vertices are placed for one chain.

use crate::geometry::{Bounds, COORDINATE_RANGE, Coord, Scale, is_in_range, storable};
use crate::layer::{Distance, Ruler};

/// Storing a point and measuring to it is wrong by fewer floating-point steps than this.
const ROUNDING_STEPS: f64 = 8.0;

/// The chain starts at its origin. No length in it is underestimated, and areas keep their ratios.
pub struct Frame<'a> {
    origin: Coord,
    /// In the user's unit.
    scale: Scale,
    /// The length that counts as 1, in the user's unit.
    unit: f64,
    /// One floating-point step of the stored coordinates, in the frame.
    step: f64,
    room: Bounds,
    ruler: &'a Ruler,
}

impl<'a> Frame<'a> {
    /// For points within `reach` of the chain. That, or else its smaller size, counts as 1.
    pub fn around(chain: &[Coord], reach: Distance, ruler: &'a Ruler) -> Self {
        let bounds = Bounds::around(chain);
        let unit = reach.get().min(ruler.size_of(&[bounds.min, bounds.max]));
        let latitudes = bounds.grown(unit, ruler.scale_over(&[Coord::zero()]));
        let scale = ruler.scale_over(&[latitudes.min, latitudes.max]);
        let room = ruler.cuts().map_or(Bounds::EVERYTHING, |cuts| cuts.room_around(bounds));
        let step = step_in(bounds) * scale.x.max(scale.y) / unit;
        Self { origin: chain[0], scale, unit, step, room, ruler }
    }

    /// A distance, less what rounding may add to it, and no more than 1.
    pub fn limit_of(&self, distance: Distance) -> f64 {
        (distance.get() / self.unit).min(1.0) - ROUNDING_STEPS * self.step
    }

    pub fn step(&self) -> f64 {
        self.step
    }

    #[inline]
    pub fn local(&self, stored: Coord) -> Coord {
        self.scale.offset(self.origin, stored) / self.unit
    }

    #[inline]
    pub fn stored(&self, local: Coord) -> Coord {
        let Coord { x, y } = local * self.unit;
        storable(self.origin + Coord { x: x / self.scale.x, y: y / self.scale.y })
    }

    /// Whether a new vertex can be stored, and is on this side of ±180° and the poles.
    #[inline]
    pub fn has_room_for(&self, local: Coord) -> bool {
        let point = self.stored(local);
        self.room.contains(point) && is_in_range(point.x) && is_in_range(point.y)
    }

    /// How far the geodesic between two points may be from the straight line.
    #[inline]
    pub fn bow(&self, from: Coord, to: Coord) -> f64 {
        match self.ruler {
            Ruler::Planar { .. } => 0.0,
            Ruler::Ground { .. } => {
                self.ruler.bow(self.stored(from), self.stored(to), self.scale) / self.unit
            }
        }
    }
}

/// How far storing may move a point.
pub(super) fn step_in(bounds: Bounds) -> f64 {
    bounds.step().max(*COORDINATE_RANGE.start())
}
