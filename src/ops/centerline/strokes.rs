//! Lists the strokes within a polygon: between its chords, along its guides, and from one to the other.

use super::Routes;
use super::guided::Guide;
use super::locator::Locator;
use super::network::Stroke;
use super::skeleton::Gate;
use super::stops::Anchor;
use crate::base::{Flags, Groups, IdRange, Result};
use crate::geometry::{TriangleId, storable};
use crate::layer::Vertex;

/// What a stroke costs for its length; in the main channel that is 1. So a guide is taken where it
/// runs along for about three times as far as it is wide of the middle.
const ON_GUIDE: f64 = 0.1;
const ELSEWHERE: f64 = 3.0;

impl Routes<'_> {
    pub(super) fn stroke(&self, ends: [Vertex; 2], rate: f64) -> Stroke {
        let length = self.skeleton.distance(ends[0].xy, ends[1].xy);
        Stroke { ends, cost: rate * length, guided: if rate == ON_GUIDE { length } else { 0.0 } }
    }

    /// A triangle is convex, so a stroke between two of its points is within the polygon.
    pub(super) fn strokes(
        &self,
        core: &[Gate],
        guides: &[Guide],
        anchors: &[(TriangleId, Anchor)],
    ) -> Result<Vec<Stroke>> {
        let Self { skeleton, runtime, .. } = self;
        let mut strokes = self.strokes_between_chords(core)?;
        let mut stops = Vec::new();
        let locator = Locator::new(skeleton, runtime)?;
        for &Guide { segment: [from, to], .. } in guides {
            let first = stops.len();
            let stop = |triangle, point| (triangle, skeleton.vertex_in(triangle, point));
            let inner = locator.passed_by([from, to])?.into_iter();
            let inner =
                inner.map(|(share, triangle)| stop(triangle, storable(from + (to - from) * share)));
            runtime.push(&mut stops, stop(locator.home_of(from)?, from))?;
            runtime.extend(&mut stops, inner.chain([stop(locator.home_of(to)?, to)]))?;
            let along = stops[first..].windows(2).map(|pair| [pair[0].1, pair[1].1]);
            runtime.extend(&mut strokes, along.map(|ends| self.stroke(ends, ON_GUIDE)))?;
        }
        let anchored = anchors
            .iter()
            .map(|&(triangle, anchor)| (triangle, skeleton.vertex_in(triangle, anchor.point)));
        for (triangle, vertex) in stops.iter().copied().chain(anchored.clone()) {
            runtime.check()?;
            let ways_out = skeleton.gates(triangle).map(|gate| [vertex, skeleton.crossing(gate)]);
            runtime.extend(&mut strokes, ways_out.map(|ends| self.stroke(ends, ELSEWHERE)))?;
        }
        let stops = Groups::new(skeleton.triangles.ids(), stops.iter().copied(), runtime)?;
        for (triangle, vertex) in anchored {
            runtime.check()?;
            let to_stops =
                stops.of(triangle).iter().map(|&to| self.stroke([vertex, to], ELSEWHERE));
            runtime.extend(&mut strokes, to_stops.min_by(|a, b| a.cost.total_cmp(&b.cost)))?;
        }
        Ok(strokes)
    }

    fn strokes_between_chords(&self, core: &[Gate]) -> Result<Vec<Stroke>> {
        let Self { skeleton, runtime, .. } = self;
        let is_core = Flags::lowered(IdRange::below(3 * skeleton.triangles.len()), runtime)?;
        for gate in core.iter().flat_map(|&gate| [gate, skeleton.through(gate)]) {
            is_core.raise(gate);
        }
        let pairs = skeleton.triangles.ids().flat_map(|triangle| {
            let gates = skeleton.gates(triangle);
            gates
                .clone()
                .flat_map(move |a| gates.clone().filter(move |&b| a < b).map(move |b| [a, b]))
        });
        runtime.collect(pairs.map(|gates| {
            let is_main = gates.iter().all(|&gate| is_core.is_raised(gate));
            self.stroke(
                gates.map(|gate| skeleton.crossing(gate)),
                if is_main { 1.0 } else { ELSEWHERE },
            )
        }))
    }
}
