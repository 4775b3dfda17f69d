//! The snap distances that suit a layer.

use std::collections::BTreeMap;

use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, cross, is_finite, length};
use crate::layer::{Layer, Ruler};

/// The default snap distance, as a share of the layer's extent.
const TINY_SHARE: f64 = 1e-8;
/// A distance is too large for a polygon above its size, or above this many of its segments.
const MOST_SEGMENTS: f64 = 20.0;
/// The distance that is suggested, as a share of the largest.
const FITTING_SHARE: f64 = 0.1;
/// Dropping these bits of a number leaves eight steps from each power of two to the next.
const DROPPED_BITS: u32 = 49;

/// A power of two, so that the small changes of a cleaning leave it the same.
pub fn tiny_distance(extent: Bounds, ruler: &Ruler) -> f64 {
    if extent == Bounds::EMPTY {
        return 0.0;
    }
    let stored = (extent.size().x.max(extent.size().y) * TINY_SHARE)
        .max(16.0 * f64::EPSILON * extent.magnitude());
    stored.log2().floor().exp2() * ruler.scale_over(&[Coord::zero()]).y
}

/// How many vertices are in polygons that bear each distance. A table adds its rows one by one.
#[derive(Default)]
pub struct Detail(BTreeMap<u64, usize>);

impl Detail {
    pub fn add(&mut self, layer: &Layer, ruler: &Ruler, runtime: &Runtime) -> Result<()> {
        for rings in layer.rows().flat_map(|row| layer.polygons_in(row)) {
            runtime.check()?;
            let shell = layer.chain(rings.start);
            if !shell.iter().all(|&point| is_finite(point)) {
                continue;
            }
            let scale = ruler.scale_over(shell);
            let mut area = 0.0;
            let mut perimeter = 0.0;
            let mut segments = 0;
            for ends in shell.windows(2).filter(|ends| ends[0] != ends[1]) {
                let step = scale.offset(ends[0], ends[1]);
                area += cross(scale.offset(shell[0], ends[0]), step) / 2.0;
                perimeter += length(step);
                segments += 1;
            }
            let most = area.abs().sqrt().min(MOST_SEGMENTS * perimeter / segments as f64);
            if most > 0.0 {
                *self.0.entry(most.to_bits() >> DROPPED_BITS).or_default() += segments;
            }
        }
        Ok(())
    }

    /// A round distance that fits, if `distance` is too large for most of the layer.
    pub fn instead_of(&self, distance: f64) -> Option<f64> {
        let mut left = self.0.values().sum::<usize>() / 2 + 1;
        let (&median, _) = self.0.iter().find(|&(_, &vertices)| {
            left = left.saturating_sub(vertices);
            left == 0
        })?;
        let most = f64::from_bits((median + 1) << DROPPED_BITS);
        format!("{:.0e}", most * FITTING_SHARE).parse().ok().filter(|_| distance > most)
    }
}
