//! Finds the main channel: the route along which most water lies.
//!
//! Round an island it takes the wide side. It ends where its *worth* is greatest, which grows with each
//! step by the length times a power of the width. So a short rest of the river beats a long ditch.

use super::Routes;
use super::skeleton::Gate;
use super::ways::Ways;
use crate::base::Result;
use crate::geometry::TriangleId;

/// A chord counts as at least this share of the widest, or one narrow step would drown all later costs.
const LEAST_WIDTH: f64 = 1e-3;

impl Routes<'_> {
    pub(super) fn main_channel(&self) -> Result<Vec<Gate>> {
        let skeleton = self.skeleton;
        let breadths = self.runtime.per(skeleton.triangles.ids(), |own| skeleton.breadth(own))?;
        let width = |gate: Gate| {
            let [here, there] = [gate, skeleton.through(gate)].map(|own| breadths[own.triangle()]);
            skeleton.chord_length(gate).min(here).min(there)
        };
        let gates = skeleton.triangles.ids().flat_map(|triangle| skeleton.gates(triangle));
        let widest = gates.map(width).fold(0.0, f64::max);
        let width = |gate: Gate| (width(gate) / widest).max(LEAST_WIDTH);
        // Two sweeps find the best route of a tree; round islands, a third may find a better one.
        let (mut ways, mut end) = self.sweep(TriangleId::new(0), width)?;
        for _ in 0..1 + usize::from(skeleton.has_islands()) {
            (ways, end) = self.sweep(end, width)?;
        }
        self.runtime.collect(self.way_back(&ways, end))
    }

    /// The wide ways from `start`, and the triangle to which that is worth most.
    fn sweep(&self, start: TriangleId, width: impl Fn(Gate) -> f64) -> Result<(Ways, TriangleId)> {
        let Self { skeleton, runtime, .. } = self;
        let shortest = self.ways_from([start])?;
        // A channel half as wide is taken only if it is an eighth as long.
        let wide = skeleton
            .has_islands()
            .then(|| self.weighted_ways_from([start], |gate| width(gate).powi(-3)))
            .transpose()?;
        let ways = wide.as_ref().unwrap_or(&shortest);
        let mut worths = runtime.per(skeleton.triangles.ids(), |_| 0.0)?;
        let mut best = start;
        for (step, &triangle) in ways.order.iter().enumerate() {
            runtime.tick(step)?;
            let Some(gate) = ways.back[triangle] else { continue };
            let parent = skeleton.through(gate).triangle();
            // Going back along the other side of an island is no progress.
            let progress = shortest.distances[triangle] - shortest.distances[parent];
            let width = width(gate);
            worths[triangle] = worths[parent] + progress.max(0.0) * width * width.sqrt();
            if progress >= 0.0 && worths[triangle] >= worths[best] {
                best = triangle;
            }
        }
        Ok((wide.unwrap_or(shortest), best))
    }
}
