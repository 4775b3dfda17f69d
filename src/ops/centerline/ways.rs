//! The cheapest ways through a skeleton.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Routes;
use super::skeleton::Gate;
use crate::base::{IdVec, Result};
use crate::geometry::TriangleId;

/// From some triangles to all.
pub struct Ways {
    pub distances: IdVec<TriangleId, f64>,
    /// The first gate of the way back.
    pub back: IdVec<TriangleId, Option<Gate>>,
    /// The triangles, nearest first.
    pub order: Vec<TriangleId>,
}

impl Routes<'_> {
    /// The shortest.
    pub(super) fn ways_from(&self, starts: impl IntoIterator<Item = TriangleId>) -> Result<Ways> {
        self.weighted_ways_from(starts, |_| 1.0)
    }

    /// A step through a gate costs its length times the gate's `weight`.
    pub(super) fn weighted_ways_from(
        &self,
        starts: impl IntoIterator<Item = TriangleId>,
        weight: impl Fn(Gate) -> f64,
    ) -> Result<Ways> {
        let Self { skeleton, runtime, centres, .. } = self;
        let count = centres.len();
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
            for gate in skeleton.gates(triangle).filter(|&gate| Some(gate) != came_by) {
                let back = skeleton.through(gate);
                let next = back.triangle();
                let step = skeleton.distance(centres[triangle], centres[next]);
                let distance = f64::from_bits(bits) + step * weight(gate);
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
}
