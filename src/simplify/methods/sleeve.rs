//! The sleeve: from each kept vertex, go as far as a strip of the tolerance's half-width reaches.

use super::Job;
use crate::error::Result;
use crate::geometry::{Coord, Scale, cross, dot};

/// The scan gives up this far past its best vertex, plus four times its progress, which keeps a
/// chain that folds back and forth inside the sleeve from taking quadratic time.
const PATIENCE: usize = 256;
/// Lets the cone offer a shortcut exactly at the tolerance; the gauge has the last word.
const BENEFIT_OF_DOUBT: f64 = 1.0 + 1e-12;

pub fn thin(job: &Job, kept: &mut Vec<usize>) -> Result<()> {
    let mut start = 0;
    let mut scale = job.gauge.scale_over(&job.chain[..1]);
    while start + 1 < job.chain.len() {
        let mut ahead = &job.chain[start..];
        let mut retreat = 1;
        start += loop {
            let end = reach(job, ahead, scale)?;
            scale = job.gauge.scale_over(&ahead[..=end]);
            if end == 1 || job.gauge.allows(&ahead[..=end], scale) {
                break end;
            }
            // Rounding, or a change of scale with latitude, misled the cone.
            ahead = &ahead[..=end.saturating_sub(retreat).max(1)];
            retreat *= 2;
        };
        job.runtime.push(kept, start)?;
    }
    Ok(())
}

/// The farthest vertex that lies in the cone of those before it, and is no nearer than they are.
fn reach(job: &Job, chain: &[Coord], scale: Scale) -> Result<usize> {
    let radius = job.gauge.tolerance * BENEFIT_OF_DOUBT;
    let in_radii = Scale { x: scale.x / radius, y: scale.y / radius };
    let (mut cone, mut farthest, mut best) = (None::<Cone>, 1.0, 1);
    for (index, &point) in chain.iter().enumerate().skip(1) {
        job.runtime.tick(index - 1)?;
        let offset = in_radii.offset(chain[0], point);
        let distance = dot(offset, offset);
        if cone.is_none_or(|cone| cone.contains(offset) & (distance >= farthest)) {
            best = index;
        } else if index + 1 == chain.len() && job.gauge.allows(chain, scale) {
            return Ok(index);
        } else if index > 5 * best + PATIENCE {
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
    Ok(best)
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
        let (ahead, aside) =
            (offset * (distance - 1.0).sqrt(), Coord { x: -offset.y, y: offset.x });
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
