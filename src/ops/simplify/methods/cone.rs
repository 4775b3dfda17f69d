//! The directions from a vertex that pass within the tolerance of all vertices so far.

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Scale, cross, dot};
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
    let mut cone = None::<Cone>;
    let mut farthest = 1.0;
    let mut best = 1;
    for (index, &point) in chain.iter().enumerate().skip(1) {
        runtime.tick(index - 1)?;
        let offset = in_radii.offset(chain[0], point);
        let distance = dot(offset, offset);
        if cone.is_none_or(|cone| cone.contains(offset)) {
            let is_sure = cone.is_none() | (distance >= farthest);
            best = if is_sure { index } else { best };
            offer(index, is_sure)?;
        }
        let is_hopeless = || gauge.bows_too_far(chain[0], point, scale);
        if index > 5 * best + PATIENCE || (index.is_multiple_of(STEPS_PER_BOW) && is_hopeless()) {
            break;
        }
        if distance > 1.0 {
            let own = Cone::towards(offset, distance);
            cone = cone.map_or(Some(own), |cone| cone.narrowed(own, offset));
            if cone.is_none() {
                break;
            }
            farthest = if distance > farthest { distance } else { farthest };
        }
    }
    Ok(())
}

/// The directions counter-clockwise from `right` to `left`; less than a half turn.
#[derive(Clone, Copy)]
struct Cone {
    right: Coord,
    left: Coord,
}

impl Cone {
    /// The directions that pass within 1 of `offset`, whose squared length is `distance`.
    #[inline]
    fn towards(offset: Coord, distance: f64) -> Self {
        let ahead = offset * (distance - 1.0).sqrt();
        let aside = Coord { x: -offset.y, y: offset.x };
        Self { right: ahead - aside, left: ahead + aside }
    }

    #[inline]
    fn contains(self, direction: Coord) -> bool {
        (cross(self.right, direction) >= 0.0) & (cross(direction, self.left) >= 0.0)
    }

    /// What is left within `other`, whose middle is `axis`.
    #[inline]
    fn narrowed(self, other: Self, axis: Coord) -> Option<Self> {
        let passes_left = (cross(axis, self.left) < 0.0) & (cross(other.right, self.left) < 0.0);
        let passes_right = (cross(self.right, axis) < 0.0) & (cross(self.right, other.left) < 0.0);
        if passes_left | passes_right {
            return None;
        }
        Some(Self {
            right: if cross(self.right, other.right) > 0.0 { other.right } else { self.right },
            left: if cross(other.left, self.left) > 0.0 { other.left } else { self.left },
        })
    }
}
