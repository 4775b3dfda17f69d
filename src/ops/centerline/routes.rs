//! Chooses the chords that the line passes: the longest route, and on request loops and branches.
//!
//! Towards a blunt end, the longest route turns off into a corner. So each free end is cut back to
//! the last place from which its tip is no farther than the banks are, give or take.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Skeleton;
use super::skeleton::Gate;
use crate::base::{IdRange, IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Coord, Points, TriangleId, cross};
use crate::layer::Vertex;

/// In distances to the nearest bank. The corner of a square end is at 1.41.
const TIP_REACH: f64 = 2.1;
/// The same along the route, so that a hook is not taken for a corner.
const TAIL_LENGTH: f64 = 2.9;
/// A chord whose middle is nearer to a bank than this share of the way to its ends runs aslant.
const SLANT: f64 = 0.85;

/// An index of the polygon's outline.
pub type Banks<'a> = ChainIndex<'a, usize>;

pub struct Routes<'a> {
    pub(super) skeleton: &'a Skeleton,
    pub(super) runtime: &'a Runtime,
    pub(super) outline: Points<usize>,
    /// The mean of each triangle's crossings.
    centres: Points<TriangleId>,
    /// The longest route, by the gates that it leaves its triangles through. None for one triangle.
    pub(super) main: Vec<Gate>,
}

/// The shortest ways from some triangles to all.
pub(super) struct Ways {
    pub distances: IdVec<TriangleId, f64>,
    /// The first gate of the way back.
    pub back: IdVec<TriangleId, Option<Gate>>,
    /// The triangles, nearest first.
    pub order: Vec<TriangleId>,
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
        // Two sweeps find the longest route of a tree; round islands, a third may find a longer one.
        let mut ways = routes.ways_from([TriangleId::new(0)])?;
        for _ in 0..1 + usize::from(skeleton.ring_ends.len() > 1) {
            ways = routes.ways_from([ways.farthest()])?;
        }
        routes.main = runtime.collect(routes.way_back(&ways, ways.farthest()))?;
        Ok(routes)
    }

    pub(super) fn ways_from(&self, starts: impl IntoIterator<Item = TriangleId>) -> Result<Ways> {
        let Self { skeleton, runtime, centres, .. } = self;
        let count = self.centres.len();
        let mut ways = Ways {
            distances: runtime.per(centres.ids(), |_| f64::INFINITY)?,
            back: runtime.per(centres.ids(), |_| None)?,
            order: runtime.with_capacity(count)?,
        };
        let mut queue = BinaryHeap::from(runtime.with_capacity(2 * count)?);
        for start in starts {
            if std::mem::replace(&mut ways.distances[start], 0.0) != 0.0 {
                queue.push(Reverse((0, start)));
            }
        }
        while let Some(Reverse((bits, triangle))) = queue.pop() {
            runtime.check()?;
            if bits != ways.distances[triangle].to_bits() {
                continue;
            }
            ways.order.push(triangle);
            let came_by = ways.back[triangle];
            for back in skeleton
                .gates(triangle)
                .filter(|&gate| Some(gate) != came_by)
                .map(|gate| skeleton.through(gate))
            {
                let next = back.triangle();
                let distance = f64::from_bits(bits)
                    + skeleton.distance(centres[triangle], centres[back.triangle()]);
                if distance < ways.distances[next] {
                    ways.distances[next] = distance;
                    ways.back[next] = Some(back);
                    queue.push(Reverse((distance.to_bits(), next)));
                }
            }
        }
        Ok(ways)
    }

    pub(super) fn way_back(&self, ways: &Ways, from: TriangleId) -> impl Iterator<Item = Gate> {
        std::iter::successors(ways.back[from], |&gate| {
            ways.back[self.skeleton.through(gate).triangle()]
        })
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
        let mut previous = tip;
        let mut is_after_slant = false;
        for (index, (point, most_clearance)) in
            stops.chain(junction.map(|point| (point, f64::INFINITY))).enumerate()
        {
            self.runtime.tick(index + 1)?;
            let step = skeleton.distance(previous, point);
            gone += step;
            previous = point;
            // A line that ended on such a chord would go on towards the corner.
            if std::mem::take(&mut is_after_slant) && step <= 2.0 * most_clearance {
                len = index;
            }
            let needed = (gone / TAIL_LENGTH).max(skeleton.distance(tip, point) / TIP_REACH);
            if needed <= most_clearance {
                let clearance = self.clearance(point, banks)?;
                if needed <= clearance {
                    len = index;
                    is_after_slant = clearance < SLANT * most_clearance;
                }
            }
        }
        Ok(len)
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
        if start < end || self.main.is_empty() {
            return Ok(&self.main[start..end]);
        }
        let mut best = (f64::NEG_INFINITY, start);
        for index in end - 1..=start {
            let clearance = self.clearance(self.skeleton.crossing(self.main[index]).xy, banks)?;
            best = if clearance > best.0 { (clearance, index) } else { best };
        }
        Ok(&self.main[best.1..=best.1])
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

impl Ways {
    fn farthest(&self) -> TriangleId {
        self.order.last().copied().unwrap_or_default()
    }
}
