//! Decides whether a shortcut is within the tolerance. Every method's shortcuts pass through here.

use crate::geometry::{Bounds, Chord, Coord, Scale};
use crate::layer::{Distance, Ruler};

/// Distances along a chain are wrong by less than this share of its extent.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// A shortcut exactly at the tolerance is allowed where rounding is below this share of it.
const NEGLIGIBLE: f64 = 1e-12;
/// More than any distance, and its square is still finite.
const UNBOUNDED: f64 = 1e150;

#[derive(Clone, Copy)]
pub struct Gauge<'a> {
    pub tolerance: f64,
    /// The most that a measured distance is wrong by.
    pub rounding: f64,
    pub ruler: &'a Ruler,
}

impl<'a> Gauge<'a> {
    /// `None` if the tolerance is lost in the rounding errors of `chain`.
    pub fn for_chain(chain: &[Coord], tolerance: Distance, ruler: &'a Ruler) -> Option<Self> {
        let Bounds { min, max } = Bounds::around(chain);
        let extent = ruler.scale_over(&[min, max]).offset(min, max);
        let gauge = Self { tolerance: 0.0, rounding: ROUNDING * (extent.x + extent.y), ruler }
            .with(tolerance);
        (gauge.tolerance > gauge.rounding).then_some(gauge)
    }

    /// For a tolerance no smaller than the one that it was made for.
    #[must_use]
    pub fn with(self, tolerance: Distance) -> Self {
        let asked = tolerance.get().min(UNBOUNDED);
        Self { tolerance: asked - (self.rounding - asked * NEGLIGIBLE).max(0.0), ..self }
    }

    #[inline]
    pub fn scale_over(&self, chain: &[Coord]) -> Scale {
        self.ruler.scale_over(chain)
    }

    /// Whether the geodesic between two points may leave the tolerance by its bow alone.
    #[inline]
    pub fn bows_too_far(&self, from: Coord, to: Coord, scale: Scale) -> bool {
        self.ruler.bow(from, to, scale) > self.tolerance
    }

    /// Whether the segment between the ends of `chain` may stand for it. The rest of the chain is
    /// then as near to the segment as its vertices are, and the segment as near to the chain. On the
    /// ground, that holds for the geodesic between those ends too.
    #[inline]
    pub fn allows(&self, chain: &[Coord], scale: Scale) -> bool {
        let from = chain[0];
        let to = chain[chain.len() - 1];
        let chord = Chord::new(from, to, scale);
        let bow = self.ruler.bow(from, to, scale);
        let are_within = |distance: f64, shift: f64| {
            let limit = distance * distance.abs();
            chain[1..chain.len() - 1].iter().fold(true, |all, &point| {
                all & (chord.distance_squared_from_left(point, shift) <= limit)
            })
        };
        are_within(self.tolerance - bow, 0.0) || {
            // Within one hemisphere a geodesic bows only towards the pole.
            let to_left = if (from.x < to.x) == (from.y + to.y > 0.0) { bow } else { -bow };
            (bow > 0.0 && bow <= self.tolerance && from.y * to.y >= 0.0)
                && are_within(self.tolerance, 0.0)
                && are_within(self.tolerance, to_left)
        }
    }
}
