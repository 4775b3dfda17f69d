//! Takes most steps of a large layer at once.
//!
//! Each edge takes its steps by itself, the cheapest first and with no regard for others, so the threads can
//! share them. The guard then judges the outcome, and takes back the latest steps of each shortcut that it
//! refuses. What is left is small enough to go on with one guarded step at a time. At an avalanche the cut is given
//! up, and all steps are guarded.

use super::grading::{Grade, Grader, Order, UNGRADED};
use super::thinning::{Choice, thin_unless_dense};
use crate::base::{IdVec, Result, Runtime};
use crate::ops::Workspace;
use crate::planar::{EdgeId, Slot};
use crate::reshape::{ConstrainedGraph, Constraints, LARGE_SLOTS, Reshaped, Shortcut};

/// A cut that takes less than one slot in this many does not pay for building the layer again.
pub const LEAST_SHARE: usize = 8;

/// The slots that are graded below `limit` go.
pub struct RoughCut {
    pub grades: IdVec<Slot, Grade>,
    pub limit: Grade,
}

/// Makes the cut that `plan` gives for a large layer, if any, and lets `finish` do the rest.
pub fn reshape_in_stages(
    workspace: &mut Workspace,
    constraints: &Constraints,
    runtime: &Runtime,
    plan: impl FnOnce(&ConstrainedGraph) -> Result<Option<RoughCut>>,
    mut finish: impl FnMut(ConstrainedGraph) -> Result<Reshaped>,
) -> Result<()> {
    let mut is_cut = false;
    workspace.reshape(constraints, runtime, |mut edges| {
        let is_large = edges.graph.coords().len() >= LARGE_SLOTS;
        let cut = is_large.then(|| plan(&edges)).transpose()?.flatten();
        if let Some(mut cut) = cut.filter(RoughCut::pays) {
            cut.move_ring_starts(&mut edges, runtime)?;
            is_cut = thin_unless_dense(&edges, &cut, runtime)?;
        }
        if is_cut { Ok(Reshaped::thinned(edges)) } else { finish(edges) }
    })?;
    if is_cut {
        let ring_crossings = workspace.report.ring_crossings;
        workspace.reshape(constraints, runtime, finish)?;
        workspace.report.ring_crossings = ring_crossings;
    }
    Ok(())
}

/// Of the slots that the steps below `limit` take, on the edges that `may_change`.
pub fn grades(
    edges: &ConstrainedGraph,
    may_change: impl Fn(EdgeId) -> bool + Sync,
    order: &impl Order,
    limit: f64,
    runtime: &Runtime,
) -> Result<IdVec<Slot, Grade>> {
    let graph = &edges.graph;
    let is_free = edges.free_rings(runtime)?;
    let mut grades = runtime.filled(graph.coords().len(), || UNGRADED)?;
    graph.change_slots(&mut grades, runtime, |own, first, grades| {
        let mut grader = Grader::default();
        for edge in own.filter(|&edge| may_change(edge)) {
            for [start, end] in edges.stretches_of(edge) {
                let grades = &mut grades[start - first..=end - first];
                grader.grade(
                    &graph.coords()[start..=end],
                    is_free.is_raised(edge),
                    order,
                    limit,
                    grades,
                    runtime,
                )?;
            }
            runtime.check()?;
        }
        Ok(())
    })?;
    Ok(grades.into())
}

impl RoughCut {
    /// An edge keeps its ends. So a ring whose start is to go is cut at a vertex that stays.
    fn move_ring_starts(&mut self, edges: &mut ConstrainedGraph, runtime: &Runtime) -> Result<()> {
        let ConstrainedGraph { graph, layer, .. } = edges;
        let moved = graph.edges().entries().filter_map(|(id, edge)| {
            let staying = self.grades[edge.slots()].iter().position(|&grade| grade >= self.limit);
            staying.filter(|&start| start > 0).map(|start| (id, start))
        });
        for (edge, start) in graph.recut(runtime.collect(moved)?, layer, runtime)? {
            runtime.check()?;
            self.grades[graph.edges()[edge].slots().but_last()].rotate_left(start);
        }
        Ok(())
    }

    fn pays(&self) -> bool {
        self.grades.iter().filter(|&&grade| grade < self.limit).count()
            >= self.grades.len() / LEAST_SHARE
    }
}

impl Choice for RoughCut {
    fn choose(&self, stretch: Shortcut, chosen: &mut Vec<usize>, runtime: &Runtime) -> Result<()> {
        let grades = &self.grades[stretch.start..stretch.end];
        chosen.clear();
        let inner = (1..grades.len()).filter(|&index| grades[index] >= self.limit);
        runtime.extend(chosen, inner.chain([grades.len()]))
    }

    fn split_point(&self, shortcut: Shortcut, is_balanced: bool) -> usize {
        let grades = &self.grades[shortcut.start..shortcut.end];
        let margin = if is_balanced { grades.len() / 4 } else { 0 };
        let off_centre = |index: usize| index.abs_diff(grades.len() - index);
        let latest = |&index: &usize| (grades[index], std::cmp::Reverse(off_centre(index)));
        (1 + margin..grades.len() - margin).max_by_key(latest).unwrap_or(1)
    }
}
