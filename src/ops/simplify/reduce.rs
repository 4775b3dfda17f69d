//! Removes the least important vertex of the whole layer, again and again, down to a size.

use super::grading::{Links, Order, UNGRADED, grade_of};
use super::histogram::Histogram;
use super::rough_cut::{LEAST_SHARE, RoughCut, grades, reshape_in_stages};
use crate::base::{IdVec, Result, Runtime, choose};
use crate::geometry::{Chord, Coord, Scale, cross, dot, ordered};
use crate::layer::{RowId, Ruler};
use crate::ops::{Operation, Workspace};
use crate::planar::{EdgeId, Slot};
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
        let corner = [mesh.previous(slot)?, slot, mesh.next(slot)?].map(|own| mesh.point(own));
        Some(Step::new(self.cost(corner), corner[1], slot))
    }

    #[inline]
    fn cost(self, [before, at, after]: [Coord; 3]) -> f64 {
        let [from, to] = ordered([before, after]);
        match self {
            Self::Distance => Chord::new(from, to, Scale::ONE).distance_squared(at),
            Self::Angle => cross(at - from, to - at).abs().atan2(dot(at - from, to - at)),
            Self::Area => cross(at - from, to - at),
        }
    }
}

impl Order for Importance {
    #[inline]
    fn step_at(&self, chain: &Links, at: usize) -> Option<(f64, Coord)> {
        let corner = [chain.before(at), at, chain.after(at)].map(|own| chain.points[own]);
        (!chain.is_end(at)).then(|| (self.cost(corner), corner[1]))
    }

    #[inline]
    fn taken_by(&self, _: &Links, at: usize) -> usize {
        at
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
        let pinned = pinned.map(|row| layer.positions_of(row).len() as u64).sum();
        let mut counts = VertexCounts { target, left: pinned };
        let constraints = Constraints {
            rules,
            simplify_boundary: self.simplify_boundary,
            keep_crossings: self.keep_crossings,
            ruler: self.ruler,
        };
        let plan = |edges: &ConstrainedGraph| {
            self.rough_cut(edges, target.saturating_sub(pinned), runtime)
        };
        let finish = |edges: ConstrainedGraph| self.reduce(edges, &mut counts, runtime);
        reshape_in_stages(workspace, &constraints, runtime, plan, finish)?;
        Ok(counts)
    }
}

/// How many times the rows that are not pinned have each edge, and how many vertices they have.
fn count_copies(edges: &ConstrainedGraph, runtime: &Runtime) -> Result<(IdVec<EdgeId, u32>, u64)> {
    let ConstrainedGraph { layer, graph, is_pinned, .. } = edges;
    let mut copies = runtime.per(graph.edges().ids(), |_| 0u32)?;
    let mut vertices = 0;
    for (id, path) in layer.paths().entries().filter(|(_, path)| !is_pinned[path.row]) {
        runtime.check()?;
        vertices += path.written_len() as u64;
        graph.traversals_of(id).iter().for_each(|traversal| copies[traversal.edge] += 1);
    }
    Ok((copies, vertices))
}

impl Reduce {
    /// One that leaves the rows which are not pinned `target` vertices, or a few more.
    fn rough_cut(
        &self,
        edges: &ConstrainedGraph,
        target: u64,
        runtime: &Runtime,
    ) -> Result<Option<RoughCut>> {
        let (copies, vertices) = count_copies(edges, runtime)?;
        let excess = vertices.saturating_sub(target);
        if excess < vertices / LEAST_SHARE as u64 {
            return Ok(None);
        }
        let grades = grades(edges, |_| true, &self.importance, f64::INFINITY, runtime)?;
        let mut histogram = Histogram::default();
        for (id, edge) in edges.graph.edges().entries() {
            runtime.check_after(edge.slots().len())?;
            let graded = grades[edge.slots()].iter().filter(|&&grade| grade != UNGRADED);
            graded.for_each(|&grade| histogram.add(grade, copies[id]));
        }
        Ok(Some(RoughCut { grades, limit: histogram.limit_for(excess) }))
    }

    /// `counts` has the vertices of the pinned rows already.
    fn reduce(
        &self,
        edges: ConstrainedGraph,
        counts: &mut VertexCounts,
        runtime: &Runtime,
    ) -> Result<Reshaped> {
        let graph = &edges.graph;
        let target = counts.target;
        let (copies, vertices) = count_copies(&edges, runtime)?;
        let left = counts.left + vertices;
        let by_edge = graph.edges().iter().zip(copies.into_vec());
        let copies = runtime
            .collect(by_edge.flat_map(|(edge, copies)| edge.slots().map(move |_| copies)))?;
        let floor = target - target / 100;
        let mut reducer = Reducer {
            guard: Guard::new(&edges, runtime)?,
            waiting: Waiting::new(runtime),
            copies: copies.into(),
            is_refused: runtime.per(graph.coords().ids(), |_| false)?,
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
    /// And nothing has changed since that could allow its step.
    is_refused: IdVec<Slot, bool>,
    importance: Importance,
    left: u64,
    target: u64,
    /// A vertex that several rows have may take the count below this. It goes only if no other can.
    floor: u64,
}

impl Reducer<'_> {
    /// About that many vertices cost less than this now.
    fn cost_of_removing(&self, vertices: u64, runtime: &Runtime) -> Result<f64> {
        let mut histogram = Histogram::default();
        for slot in self.guard.mesh().slots() {
            runtime.tick(slot)?;
            if let Some(step) = self.importance.step(self.guard.mesh(), slot) {
                histogram.add(grade_of(step.cost()), self.copies[slot]);
            }
        }
        Ok(f64::from_bits(u64::from(histogram.limit_for(vertices)) << 32))
    }
}

impl Stepper for Reducer<'_> {
    #[inline]
    fn step_at(&self, slot: Slot) -> Option<Step> {
        if self.is_refused[slot] { None } else { self.importance.step(self.guard.mesh(), slot) }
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
            self.is_refused[slot] = true;
            return self.waiting.add(slot, obstacle);
        }
        self.left = left;
        changed.extend([previous, next]);
        self.waiting.release(&self.guard, changed)?;
        changed.iter().for_each(|&slot| self.is_refused[slot] = false);
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.left <= self.target
    }
}
