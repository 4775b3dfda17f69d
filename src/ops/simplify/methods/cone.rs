//! The directions from a vertex that pass within the tolerance of all vertices so far.

use std::hint::select_unpredictable;

use wide::f64x2;

use crate::base::{Result, Runtime, steps};
use crate::geometry::{Coord, Scale, dot};
use crate::ops::simplify::gauge::Gauge;

/// The scan gives up this far past its best vertex, plus four times its progress, which keeps a
/// chain that folds back and forth inside the cone from taking quadratic time.
pub const PATIENCE: usize = 256;
/// Along a parallel the cone never closes, so now and then the scan asks how far a geodesic would bow.
const STEPS_PER_BOW: usize = 64;
/// Lets the cone offer a shortcut exactly at the tolerance; the gauge has the last word.
const BENEFIT_OF_DOUBT: f64 = 1.0 + 1e-12;

/// How far a scan has come.
pub struct Sight {
    /// The last vertex that lies in the cone of those before it, and is no nearer than they are. The shortcut
    /// to it is sure to be allowed, but for rounding.
    pub sure: usize,
    /// Whether the chain's last vertex lies in the cone.
    pub sees_the_end: bool,
}

/// Offers each vertex that lies in the cone of those before it.
#[inline]
pub fn scan(
    chain: &[Coord],
    gauge: &Gauge,
    scale: Scale,
    runtime: &Runtime,
    mut offer: impl FnMut(usize) -> Result<()>,
) -> Result<Sight> {
    let radius = gauge.tolerance * BENEFIT_OF_DOUBT;
    let in_radii = Scale { x: scale.x / radius, y: scale.y / radius };
    let mut cone = Cone::OPEN;
    let mut farthest = 0.0;
    let mut sure = 1;
    let mut is_in_cone = false;
    for (block, points) in chain[1..].chunks(STEPS_PER_BOW).enumerate() {
        // This loop calls nothing, so the cone stays in registers, and only its exit is hard to foresee.
        for (index, &point) in (1 + block * STEPS_PER_BOW..).zip(points) {
            let offset = in_radii.offset(chain[0], point);
            let distance = dot(offset, offset);
            let own = Cone::towards(offset, distance);
            is_in_cone = cone.contains(offset);
            sure = select_unpredictable(is_in_cone & (distance >= farthest), index, sure);
            if is_in_cone {
                offer(index)?;
            }
            if cone.misses(own, offset) | (index > 5 * sure + PATIENCE) {
                steps::count(index % STEPS_PER_BOW);
                return Ok(Sight { sure, sees_the_end: is_in_cone && index + 1 == chain.len() });
            }
            cone = cone.narrowed(own);
            // Within the radius, the order of the vertices does not matter.
            let beyond = select_unpredictable(distance > 1.0, distance, 0.0);
            farthest = if beyond > farthest { beyond } else { farthest };
        }
        runtime.check_after(points.len())?;
        let has_more = 1 + (block + 1) * STEPS_PER_BOW < chain.len();
        if has_more && gauge.bows_too_far(chain[0], points[STEPS_PER_BOW - 1], scale) {
            return Ok(Sight { sure, sees_the_end: false });
        }
    }
    Ok(Sight { sure, sees_the_end: is_in_cone })
}

/// The directions counter-clockwise from a right border to a left one; less than a half turn. The first
/// lanes are those of the right border.
#[derive(Clone, Copy)]
struct Cone {
    x: f64x2,
    y: f64x2,
}

/// Positive turns are then those towards the inside of the cone.
const INWARD: f64x2 = f64x2::from_array([0.0, -0.0]);

impl Cone {
    /// All directions. No comparison with its borders holds.
    const OPEN: Self = Self { x: f64x2::splat(f64::NAN), y: f64x2::splat(f64::NAN) };

    /// The directions that pass within 1 of `offset`, whose squared length is `distance`. For a nearer one,
    /// that is [`Self::OPEN`].
    #[inline]
    fn towards(offset: Coord, distance: f64) -> Self {
        let ahead = f64x2::splat((distance - 1.0).sqrt());
        let [x, y] = [offset.x, offset.y].map(f64x2::splat);
        Self { x: x * ahead + (y ^ INWARD), y: y * ahead - (x ^ INWARD) }
    }

    /// How far inward of each border the direction in the same lane is.
    #[inline]
    fn turns_to(self, x: f64x2, y: f64x2) -> f64x2 {
        (self.x * y - self.y * x) ^ INWARD
    }

    #[inline]
    fn contains(self, direction: Coord) -> bool {
        self.turns_to(direction.x.into(), direction.y.into()).simd_lt(f64x2::ZERO).none()
    }

    /// Whether `other`, whose middle is `axis`, lies wholly to one side.
    #[inline]
    fn misses(self, other: Self, axis: Coord) -> bool {
        let swapped =
            |values: f64x2| f64x2::from_array([values.as_array()[1], values.as_array()[0]]);
        let to_axis = self.turns_to(axis.x.into(), axis.y.into());
        let to_far_border = self.turns_to(swapped(other.x), swapped(other.y));
        (to_axis.simd_lt(f64x2::ZERO) & to_far_border.simd_lt(f64x2::ZERO)).any()
    }

    /// What is left within `other`, which it does not miss.
    #[inline]
    fn narrowed(self, other: Self) -> Self {
        let is_inward = self.turns_to(other.x, other.y).simd_gt(f64x2::ZERO) | self.x.is_nan();
        Self { x: is_inward.bitselect(other.x, self.x), y: is_inward.bitselect(other.y, self.y) }
    }
}
