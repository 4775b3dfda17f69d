//! The space between two parallel lines. It hugs long diagonals, whose boxes all overlap.

use crate::geometry::{Bounds, Coord, Scale, cross, dot, length};

#[derive(Clone, Copy)]
pub(super) struct Slab {
    /// Of unit length, or zero.
    direction: Coord,
    /// The least and greatest cross product of `direction` with a point in it.
    across: [f64; 2],
}

impl Slab {
    /// Runs the way that the longest of `steps` does. `bounds` are round the `points`.
    pub fn around(
        points: impl Iterator<Item = Coord>,
        steps: impl Iterator<Item = Coord>,
        bounds: &Bounds,
    ) -> Self {
        let longest = steps.max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b)));
        let longest = longest.filter(|&step| length(step) > 0.0);
        let direction = longest.map_or(Coord::zero(), |step| step / length(step));
        let [low, high] = extent(points.map(|point| cross(direction, point)));
        // Covers the rounding of a vertex's product, of that of a point nearby, and of measuring between them.
        let margin = 32.0 * bounds.step();
        Self { direction, across: [low - margin, high + margin] }
    }

    /// Whether it may reach into the hull of `points`, grown by `margin`.
    #[inline]
    pub fn may_meet(&self, points: &[Coord], margin: f64) -> bool {
        let [low, high] = extent(points.iter().map(|&point| cross(self.direction, point)));
        let margin = 2.0 * margin + 8.0 * Bounds::around(points).step();
        low - margin <= self.across[1] && high + margin >= self.across[0]
    }

    /// Never more than the distance as `scale` measures it.
    #[inline]
    pub fn distance_to(&self, point: Coord, scale: Scale) -> f64 {
        let Self { direction: Coord { x, y }, across } = *self;
        let own = cross(self.direction, point);
        let gap = (across[0] - own).max(own - across[1]) - 8.0 * Bounds::at(point).step();
        (gap / length(Coord { x: y / scale.x, y: x / scale.y }) * (1.0 - 1e-12)).max(0.0)
    }

    /// The multiples of `step` between which a ray from `start` is in it, and a little more.
    #[inline]
    pub fn passage(&self, start: Coord, step: Coord) -> [f64; 2] {
        let approach = cross(self.direction, step);
        if approach.abs() <= 1e-6 * length(step) {
            return [0.0, f64::MAX];
        }
        let own = cross(self.direction, start);
        let margin = 8.0 * Bounds::at(start).step();
        let sides = [self.across[0] - margin, self.across[1] + margin];
        let [entry, exit] = extent(sides.into_iter().map(|side| (side - own) / approach));
        [entry - 1e-9 * entry.abs(), exit + 1e-9 * exit.abs()]
    }
}

#[inline]
fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], own| [low.min(own), high.max(own)])
}
