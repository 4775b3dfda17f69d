//! Removes the least important vertex of the whole layer, again and again, down to a size.

use crate::base::{IdVec, Result, Runtime, choose};
use crate::geometry::{Chord, Scale, cross, dot, ordered};
use crate::layer::{RowId, Ruler};
use crate::ops::{Operation, Workspace};
use crate::planar::Slot;
use crate::reshape::{
    ConstrainedGraph, Constraints, Freedom, Guard, LARGE_SLOTS, Mesh, Reshaped, RowRule, Step,
    Stepper, Waiting, edges_in_order,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Importance {
    /// From the segment between its neighbours.
    Distance,
    Angle,
    Area,
}

impl Importance {
    pub fn named(name: &str) -> Result<Self> {
        choose(
            "method",
            name,
            &[("distance", Self::Distance), ("angle", Self::Angle), ("area", Self::Area)],
        )
    }

    /// `None` for a slot that cannot go.
    #[inline]
    fn step(self, mesh: &Mesh, slot: Slot) -> Option<Step> {
        if mesh.freedom(slot) != Freedom::Free {
            return None;
        }
        let [from, to] = ordered([mesh.point(mesh.previous(slot)?), mesh.point(mesh.next(slot)?)]);
        let at = mesh.point(slot);
        let cost = match self {
            Self::Distance => Chord::new(from, to, Scale::ONE).distance_squared(at),
            Self::Angle => cross(at - from, to - at).abs().atan2(dot(at - from, to - at)),
            Self::Area => cross(at - from, to - at),
        };
        Some(Step::new(cost, at, slot))
    }
}

/// Vertices are counted as `ST_NPoints` does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Share(f64),
    Count(u64),
}

pub struct Reduce {
    pub size: Size,
    pub importance: Importance,
    pub is_pinned: IdVec<RowId, bool>,
    pub simplify_boundary: bool,
    pub keep_crossings: bool,
    /// Only for its cuts; importance is measured in stored coordinates.
    pub ruler: Ruler,
}

pub struct VertexCounts {
    pub target: u64,
    /// More than the target where topology needs it.
    pub left: u64,
}

impl Operation for Reduce {
    type Output = VertexCounts;

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<VertexCounts> {
        let layer = workspace.layer(runtime)?;
        let whole = layer.coords().len() as u64;
        let target = match self.size {
            // 0.29 × 100 must not come out as 28.
            Size::Share(share) => (share * whole as f64 * (1.0 + 4.0 * f64::EPSILON)) as u64,
            Size::Count(count) => count,
        };
        let rules = &runtime
            .per(layer.rows(), |row| RowRule::pinned_if(self.is_pinned[row] || whole <= target))?;
        let pinned = layer.rows().filter(|&row| rules[row].pinned);
        let mut counts = VertexCounts {
            target,
            left: pinned.map(|row| layer.positions_of(row).len() as u64).sum(),
        };
        let constraints = Constraints {
            rules,
            simplify_boundary: self.simplify_boundary,
            keep_crossings: self.keep_crossings,
            ruler: self.ruler,
        };
        workspace
            .reshape(&constraints, runtime, |edges| self.reduce(edges, &mut counts, runtime))?;
        Ok(counts)
    }
}

impl Reduce {
    /// `counts` has the vertices of the pinned rows already.
    fn reduce(
        &self,
        edges: ConstrainedGraph,
        counts: &mut VertexCounts,
        runtime: &Runtime,
    ) -> Result<Reshaped> {
        let ConstrainedGraph { layer, graph, is_pinned, .. } = &edges;
        let VertexCounts { target, mut left } = *counts;
        let mut copies = runtime.per(graph.edges().ids(), |_| 0u32)?;
        for (id, path) in layer.paths().entries().filter(|(_, path)| !is_pinned[path.row]) {
            runtime.check()?;
            left += path.written_len() as u64;
            graph.traversals_of(id).iter().for_each(|traversal| copies[traversal.edge] += 1);
        }
        let by_edge = graph.edges().iter().zip(copies.into_vec());
        let copies = runtime
            .collect(by_edge.flat_map(|(edge, copies)| edge.slots().map(move |_| copies)))?;
        let floor = target - target / 100;
        let mut reducer = Reducer {
            guard: Guard::new(&edges, runtime)?,
            waiting: Waiting::new(runtime),
            copies: copies.into(),
            importance: self.importance,
            left,
            target,
            floor,
        };
        let slots = reducer.guard.mesh().slots();
        if slots.len() >= LARGE_SLOTS {
            let edges = edges_in_order(graph, runtime)?;
            // Each pass takes a large share of the excess, or the one queue does the rest.
            let mut earlier = u64::MAX;
            while let Some(excess) = reducer
                .left
                .checked_sub(target)
                .filter(|&excess| 20 * excess > target && excess < earlier - earlier / 16)
            {
                let limit = reducer.cost_of_removing(excess / 2, runtime)?;
                edges.clone().try_for_each(|edge| reducer.take_all(edge, limit, runtime))?;
                earlier = excess;
            }
        }
        for floor in [floor, 0] {
            reducer.floor = floor;
            if !reducer.is_done() {
                reducer.take_all(slots.clone(), f64::INFINITY, runtime)?;
            }
        }
        counts.left = reducer.left;
        let Reducer { guard, .. } = { reducer };
        guard.finish(edges)
    }
}

struct Reducer<'a> {
    guard: Guard<'a>,
    waiting: Waiting<'a>,
    /// How many times the rows have each slot.
    copies: IdVec<Slot, u32>,
    importance: Importance,
    left: u64,
    target: u64,
    /// A vertex that several rows have may take the count below this. It goes only if no other can.
    floor: u64,
}

impl Reducer<'_> {
    /// About that many vertices cost less than this now.
    fn cost_of_removing(&self, vertices: u64, runtime: &Runtime) -> Result<f64> {
        // By the first 16 bits of the cost, which cut each doubling into 16 steps.
        let mut counts = vec![0; 1 << 15];
        for slot in self.guard.mesh().slots() {
            runtime.tick(slot)?;
            if let Some(step) = self.step_at(slot) {
                counts[(step.cost().to_bits() >> 48) as usize] += u64::from(self.copies[slot]);
            }
        }
        (1..counts.len()).for_each(|index| counts[index] += counts[index - 1]);
        let fitting = counts.partition_point(|&cheaper| cheaper <= vertices);
        Ok(f64::from_bits((fitting.min(0x7ff0) as u64) << 48))
    }
}

impl Stepper for Reducer<'_> {
    #[inline]
    fn step_at(&self, slot: Slot) -> Option<Step> {
        self.importance.step(self.guard.mesh(), slot)
    }

    fn take(&mut self, slot: Slot, changed: &mut Vec<Slot>) -> Result<()> {
        let mesh = self.guard.mesh();
        let left = self.left.saturating_sub(self.copies[slot].into());
        let Some((previous, next)) =
            mesh.previous(slot).zip(mesh.next(slot)).filter(|_| left >= self.floor)
        else {
            return Ok(());
        };
        if let Some(obstacle) = self.guard.remove(slot)? {
            return self.waiting.add(slot, obstacle);
        }
        self.left = left;
        changed.extend([previous, next]);
        self.waiting.release(&self.guard, changed)
    }

    fn is_done(&self) -> bool {
        self.left <= self.target
    }
}
