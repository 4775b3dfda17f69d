//! The main route through a skeleton, and where it is cut off.
//!
//! Towards a blunt end, the route turns off into a corner. So each free end is cut back to
//! the last place from which its tip is no farther than the banks are, give or take.

use super::Skeleton;
use super::skeleton::Gate;
use crate::base::{IdRange, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Coord, Points, TriangleId, cross, dot, length};
use crate::layer::Vertex;

/// In distances to the nearest bank. The corner of a square end is at 1.41.
const TIP_REACH: f64 = 2.1;
/// The same along the route, so that a hook is not taken for a corner.
const TAIL_LENGTH: f64 = 2.9;
/// A tail may be longer where the route turns off into it, or where it is a horn.
const LONG_TAILS: [LongTail; 2] = [
    LongTail { excess: 1.2, fullness: f64::INFINITY, straightness: 0.8 },
    LongTail { excess: MOST_EXCESS, fullness: 0.48, straightness: f64::INFINITY },
];
const MOST_EXCESS: f64 = 2.2;
/// A chord whose middle is nearer to a bank than this share of the way to its ends runs aslant.
const SLANT: f64 = 0.85;

/// A clearance that was measured this share of itself away is taken as it is. A wide polygon with detailed banks
/// has very many gates, and from its middle much of the bank is about equally near.
const SAME_CLEARANCE: f64 = 1e-3;

/// The limits within which a longer tail is cut off too.
struct LongTail {
    /// Its length, over that of the longest plain tail.
    excess: f64,
    /// Its mean width, over the width where it starts. That of a wedge is a half.
    fullness: f64,
    /// The cosine of the turn into it.
    straightness: f64,
}

/// An index of the polygon's outline.
pub type Banks<'a> = ChainIndex<'a, usize>;

pub struct Routes<'a> {
    pub(super) skeleton: &'a Skeleton,
    pub(super) runtime: &'a Runtime,
    pub(super) outline: Points<usize>,
    /// The mean of each triangle's crossings.
    pub(super) centres: Points<TriangleId>,
    /// The main channel, by the gates that it leaves its triangles through. None for one triangle.
    pub(super) main: Vec<Gate>,
}

impl<'a> Routes<'a> {
    pub fn new(skeleton: &'a Skeleton, runtime: &'a Runtime) -> Result<Self> {
        let centre = |triangle: TriangleId| {
            let mut corners = skeleton
                .gates(triangle)
                .map(|gate| skeleton.corners_from(gate).map(|corner| corner.xy));
            match (corners.next(), corners.next(), corners.next()) {
                // A dead end counts up to its tip.
                (Some([.., tip]), None, _) => tip,
                (Some([a, b, _]), Some([c, d, _]), None) => ((a + b) + (c + d)) * 0.25,
                _ => skeleton.hub(triangle).xy,
            }
        };
        let centres = runtime.per(skeleton.triangles.ids(), centre)?;
        let outline = runtime.collect(skeleton.outline.iter().map(|vertex| vertex.xy))?.into();
        let mut routes = Self { skeleton, runtime, outline, centres, main: Vec::new() };
        routes.main = routes.main_channel()?;
        Ok(routes)
    }

    pub(super) fn banks(&self) -> Result<Banks<'_>> {
        ChainIndex::of_unnamed(
            &self.outline,
            self.skeleton.rings().map(IdRange::of_indexes),
            self.runtime,
        )
    }

    pub(super) fn clearance(&self, point: Coord, banks: &Banks) -> Result<f64> {
        let nearest =
            banks.nearest(point, f64::INFINITY, self.skeleton.scale, self.runtime, |_| true)?;
        Ok(nearest.map_or(0.0, |(_, distance)| distance))
    }

    /// Of the gates that lead away from a free end, how many to drop. `junction` is where they lead
    /// to, if the whole stub may go.
    pub(super) fn tail_len(
        &self,
        gates: &[Gate],
        junction: Option<Coord>,
        banks: &Banks,
    ) -> Result<usize> {
        let skeleton = self.skeleton;
        let Some(tip) = gates.first().map(|gate| self.centres[gate.triangle()]) else {
            return Ok(0);
        };
        let stops = gates.iter().map(|&gate| {
            let [a, b, _] = skeleton.corners_from(gate);
            ((a.xy + b.xy) * 0.5, skeleton.distance(a.xy, b.xy) / 2.0)
        });
        let mut len = 0;
        let mut gone = 0.0;
        let mut area = 0.0;
        let mut has_island = false;
        let mut previous = tip;
        let mut is_after_slant = false;
        let mut measured_at = tip;
        let mut clearance = 0.0;
        for (index, (point, most_clearance)) in
            stops.chain(junction.map(|point| (point, f64::INFINITY))).enumerate()
        {
            self.runtime.tick(index + 1)?;
            let step = skeleton.distance(previous, point);
            gone += step;
            // Beside an island, the water is only a part of the river, which goes on.
            let triangle = gates.get(index).map(|gate| gate.triangle());
            has_island |= triangle.is_some_and(|own| skeleton.touches_island(own));
            area += triangle.map_or(f64::INFINITY, |own| skeleton.area_of(own));
            previous = point;
            // A line that ended on such a chord would go on towards the corner.
            if std::mem::take(&mut is_after_slant) && step <= 2.0 * most_clearance {
                len = index;
            }
            let needed = (gone / TAIL_LENGTH).max(skeleton.distance(tip, point) / TIP_REACH);
            if needed <= MOST_EXCESS * most_clearance {
                if skeleton.distance(measured_at, point) >= SAME_CLEARANCE * clearance {
                    measured_at = point;
                    clearance = self.clearance(point, banks)?;
                }
                let fits = |tail: &LongTail| {
                    needed <= tail.excess * clearance
                        && area < tail.fullness * gone * 2.0 * clearance
                        && self.straightness(tip, &gates[index..], clearance) < tail.straightness
                };
                if needed <= clearance || (!has_island && LONG_TAILS.iter().any(fits)) {
                    len = index;
                    is_after_slant = clearance < SLANT * most_clearance;
                }
            }
        }
        Ok(len)
    }

    /// The cosine of the route's turn at the first of the gates, between `tip` and a place `reach`
    /// farther on. Infinite if the route does not go that far.
    fn straightness(&self, tip: Coord, gates: &[Gate], reach: f64) -> f64 {
        let skeleton = self.skeleton;
        // Ever longer strides, since a detailed bank has very many gates.
        let strides = std::iter::successors(Some(0), |index| Some(index + 1 + index / 4));
        let mut crossings =
            strides.map_while(|index| Some(skeleton.crossing(*gates.get(index)?).xy));
        let Some(at) = crossings.next() else { return f64::INFINITY };
        crossings.find(|&on| skeleton.distance(at, on) >= reach).map_or(f64::INFINITY, |on| {
            let [before, after] = [(tip, at), (at, on)].map(|(a, b)| skeleton.scale.offset(a, b));
            dot(before, after) / (length(before) * length(after))
        })
    }

    /// The tip of the gate's triangle, if the polygon ends there in a point and not in a corner.
    pub(super) fn sharp_tip(&self, gate: Gate) -> Option<Vertex> {
        let skeleton = self.skeleton;
        let [a, b, tip] = self.skeleton.corners_from(gate);
        let reach = skeleton.distance((a.xy + b.xy) * 0.5, tip.xy);
        (skeleton.gates(gate.triangle()).count() == 1
            && reach > TAIL_LENGTH * skeleton.distance(a.xy, b.xy) / 2.0)
            .then_some(tip)
    }

    /// The main route without its tails. Of a compact polygon, only its roomiest gate is left.
    pub(super) fn core(&self, banks: &Banks) -> Result<&[Gate]> {
        let backwards = self
            .runtime
            .collect(self.main.iter().rev().map(|&gate| self.skeleton.through(gate)))?;
        let start = self.tail_len(&self.main, None, banks)?;
        let end = self.main.len() - self.tail_len(&backwards, None, banks)?;
        if self.main.is_empty() || (start < end && !self.is_no_route(&self.main[start..end])) {
            return Ok(&self.main[start..end]);
        }
        let mut best = (f64::NEG_INFINITY, start);
        for index in start.min(end - 1)..=start.max(end - 1) {
            self.runtime.tick(index)?;
            let clearance = self.clearance(self.skeleton.crossing(self.main[index]).xy, banks)?;
            best = if clearance > best.0 { (clearance, index) } else { best };
        }
        Ok(&self.main[best.1..=best.1])
    }

    /// Whether some gates lead less than half as far as the polygon is broad.
    fn is_no_route(&self, gates: &[Gate]) -> bool {
        let skeleton = self.skeleton;
        let crossing = |gate: Gate| skeleton.crossing(gate).xy;
        let steps =
            gates.windows(2).map(|own| skeleton.distance(crossing(own[0]), crossing(own[1])));
        let length: f64 = steps.sum();
        length < skeleton.chord_length(gates[0]) && length < skeleton.mean_breadth() / 2.0
    }

    /// The mean distance from bank to bank, and the length that it is the mean over.
    pub fn width_and_length(&self) -> Result<(f64, f64)> {
        let skeleton = self.skeleton;
        let banks = self.banks()?;
        let core = self.core(&banks)?;
        let mut area = 0.0;
        let mut length = 0.0;
        for gates in core.windows(2) {
            self.runtime.check()?;
            let [from, to] = [gates[0], gates[1]]
                .map(|gate| skeleton.corners_from(gate).map(|corner| corner.xy));
            area += cross(skeleton.scale.offset(to[0], to[1]), skeleton.scale.offset(to[0], to[2]))
                / 2.0;
            length += skeleton.distance(from[0] + from[1], to[0] + to[1]) / 2.0;
        }
        let last = core.last().map(|&gate| skeleton.through(gate));
        for gate in core.first().copied().into_iter().chain(last) {
            if let Some(tip) = self.sharp_tip(gate) {
                let [a, b, _] = skeleton.corners_from(gate).map(|corner| corner.xy);
                area += cross(skeleton.scale.offset(a, b), skeleton.scale.offset(a, tip.xy)) / 2.0;
                length += skeleton.distance((a + b) * 0.5, tip.xy);
            }
        }
        if length > 0.0 {
            return Ok((area / length, length + area / length));
        }
        let middle =
            core.first().map_or(skeleton.hub(TriangleId::new(0)), |&gate| skeleton.crossing(gate));
        // In a sliver the middle is rounded to a corner, and with few vertices it may be off centre.
        let width = skeleton.mean_breadth().max(2.0 * self.clearance(middle.xy, &banks)?);
        Ok((width, width))
    }
}
