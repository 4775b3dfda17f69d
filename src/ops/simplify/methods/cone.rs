//! The directions from a vertex that pass within the tolerance of all vertices so far.

use std::hint::select_unpredictable;

use wide::f64x2;

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Scale, dot};
use crate::ops::simplify::gauge::Gauge;

/// The scan gives up this far past its best vertex, plus four times its progress, which keeps a
/// chain that folds back and forth inside the cone from taking quadratic time.
pub const PATIENCE: usize = 256;
/// Along a parallel the cone never closes, so now and then the scan asks how far a geodesic would bow.
const STEPS_PER_BOW: usize = 64;
/// Lets the cone offer a shortcut exactly at the tolerance; the gauge has the last word.
const BENEFIT_OF_DOUBT: f64 = 1.0 + 1e-12;

/// Offers each vertex that lies in the cone of those before it, and tells whether it is also no
/// nearer than they are. Only then is the shortcut sure to be allowed, but for rounding.
#[inline]
pub fn scan(
    chain: &[Coord],
    gauge: &Gauge,
    scale: Scale,
    runtime: &Runtime,
    mut offer: impl FnMut(usize, bool) -> Result<()>,
) -> Result<()> {
    let radius = gauge.tolerance * BENEFIT_OF_DOUBT;
    let in_radii = Scale { x: scale.x / radius, y: scale.y / radius };
    let offset_of = |point: Coord| in_radii.offset(chain[0], point);
    let is_hopeless = |index: usize| {
        index.is_multiple_of(STEPS_PER_BOW) && gauge.bows_too_far(chain[0], chain[index], scale)
    };
    // Within the radius, every direction is in the cone.
    let mut best = 0;
    let (mut cone, mut farthest) = loop {
        runtime.tick(best)?;
        best += 1;
        let Some(offset) = chain.get(best).copied().map(offset_of) else { return Ok(()) };
        offer(best, true)?;
        if is_hopeless(best) {
            return Ok(());
        } else if dot(offset, offset) > 1.0 {
            break (Cone::towards(offset, dot(offset, offset)), dot(offset, offset));
        }
    };
    for (index, &point) in chain.iter().enumerate().skip(best + 1) {
        runtime.tick(index - 1)?;
        let offset = offset_of(point);
        let distance = dot(offset, offset);
        let own = Cone::towards(offset, distance);
        if cone.contains(offset) {
            let is_sure = distance >= farthest;
            best = select_unpredictable(is_sure, index, best);
            offer(index, is_sure)?;
        } else if distance > 1.0 && cone.misses(own, offset) {
            break;
        }
        if index > 5 * best + PATIENCE || is_hopeless(index) {
            break;
        }
        if distance > 1.0 {
            cone = cone.narrowed(own);
            farthest = if distance > farthest { distance } else { farthest };
        }
    }
    Ok(())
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
    /// The directions that pass within 1 of `offset`, whose squared length is `distance`.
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
        self.turns_to(direction.x.into(), direction.y.into()).simd_ge(f64x2::ZERO).all()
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
        let is_inward = self.turns_to(other.x, other.y).simd_gt(f64x2::ZERO);
        Self { x: is_inward.bitselect(other.x, self.x), y: is_inward.bitselect(other.y, self.y) }
    }
}
