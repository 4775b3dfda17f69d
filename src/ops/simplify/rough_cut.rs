//! Takes most steps of a large layer at once.
//!
//! Each edge takes its steps by itself, the cheapest first and with no regard for others, so the threads can
//! share them. The guard then judges the outcome, and takes back the latest steps of each shortcut that it
//! refuses. What is left is small enough to go on with one guarded step at a time.

use super::ranking::{Order, Rank, Ranker, UNRANKED};
use super::thinning::{Choice, thin_unless_dense};
use crate::base::{IdVec, Result, Runtime};
use crate::ops::Workspace;
use crate::planar::{EdgeId, Slot};
use crate::reshape::{ConstrainedGraph, Constraints, LARGE_SLOTS, Reshaped, Shortcut};

/// A cut that takes less than one slot in this many does not pay for building the layer again.
pub const LEAST_SHARE: usize = 8;

/// The slots that are ranked below `limit` go.
pub struct RoughCut {
    pub ranks: IdVec<Slot, Rank>,
    pub limit: Rank,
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
pub fn ranks(
    edges: &ConstrainedGraph,
    may_change: impl Fn(EdgeId) -> bool + Sync,
    order: &impl Order,
    limit: f64,
    runtime: &Runtime,
) -> Result<IdVec<Slot, Rank>> {
    let graph = &edges.graph;
    let is_free = edges.free_rings(runtime)?;
    let mut ranks = runtime.filled(graph.coords().len(), || UNRANKED)?;
    graph.change_slots(&mut ranks, runtime, |own, first, ranks| {
        let mut ranker = Ranker::default();
        for edge in own.filter(|&edge| may_change(edge)) {
            for [start, end] in edges.stretches_of(edge) {
                let ranks = &mut ranks[start - first..=end - first];
                ranker.rank(
                    &graph.coords()[start..=end],
                    is_free.is_raised(edge),
                    order,
                    limit,
                    ranks,
                    runtime,
                )?;
            }
            runtime.check()?;
        }
        Ok(())
    })?;
    Ok(ranks.into())
}

impl RoughCut {
    /// An edge keeps its ends. So a ring whose start is to go is cut at a vertex that stays.
    fn move_ring_starts(&mut self, edges: &mut ConstrainedGraph, runtime: &Runtime) -> Result<()> {
        let ConstrainedGraph { graph, layer, .. } = edges;
        let moved = graph.edges().entries().filter_map(|(id, edge)| {
            let staying = self.ranks[edge.slots()].iter().position(|&rank| rank >= self.limit);
            staying.filter(|&start| start > 0).map(|start| (id, start))
        });
        for (edge, start) in graph.recut(runtime.collect(moved)?, layer, runtime)? {
            runtime.check()?;
            self.ranks[graph.edges()[edge].slots().but_last()].rotate_left(start);
        }
        Ok(())
    }

    fn pays(&self) -> bool {
        self.ranks.iter().filter(|&&rank| rank < self.limit).count()
            >= self.ranks.len() / LEAST_SHARE
    }
}

impl Choice for RoughCut {
    fn choose(&self, stretch: Shortcut, chosen: &mut Vec<usize>, runtime: &Runtime) -> Result<()> {
        let ranks = &self.ranks[stretch.start..stretch.end];
        chosen.clear();
        let inner = (1..ranks.len()).filter(|&index| ranks[index] >= self.limit);
        runtime.extend(chosen, inner.chain([ranks.len()]))
    }

    fn split_point(&self, shortcut: Shortcut, is_balanced: bool) -> usize {
        let ranks = &self.ranks[shortcut.start..shortcut.end];
        let margin = if is_balanced { ranks.len() / 4 } else { 0 };
        let off_centre = |index: usize| index.abs_diff(ranks.len() - index);
        let latest = |&index: &usize| (ranks[index], std::cmp::Reverse(off_centre(index)));
        (1 + margin..ranks.len() - margin).max_by_key(latest).unwrap_or(1)
    }
}
