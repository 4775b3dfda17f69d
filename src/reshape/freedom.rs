//! How far a vertex may be changed.

use super::ConstrainedGraph;
use crate::base::{Flags, IdVec, Result, Runtime};
use crate::layer::PathKind;
use crate::planar::{EdgeId, HalfEdge, NodeFinder, NodeId, Traversal};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    Removed,
    /// It lies inside an edge.
    Free,
    /// Edges meet there, or lines end.
    Junction,
    Fixed,
}

impl ConstrainedGraph<'_> {
    /// The closed edges of which no vertex has to stay, not even the one that they were cut at.
    pub fn free_rings(&self, runtime: &Runtime) -> Result<Flags<EdgeId>> {
        let edges = self.graph.edges();
        let freedoms = freedoms_of_nodes(self, runtime)?;
        let ends = self.ends_at_nodes(runtime)?;
        let free = Flags::lowered(edges.ids(), runtime)?;
        for (id, edge) in edges.entries() {
            runtime.tick(id)?;
            let [start, end] = edge.nodes;
            if (start == end && ends[start] == 2 && freedoms[start] == Freedom::Free)
                && self.kept.raised_in(edge.slots()).next().is_none()
            {
                free.raise(id);
            }
        }
        Ok(free)
    }

    /// How many ends of edges each node has.
    pub fn ends_at_nodes(&self, runtime: &Runtime) -> Result<IdVec<NodeId, u32>> {
        let mut ends = runtime.per(self.graph.nodes().ids(), |_| 0)?;
        for (id, edge) in self.graph.edges().entries() {
            runtime.tick(id)?;
            edge.nodes.into_iter().for_each(|node| ends[node] += 1);
        }
        Ok(ends)
    }
}

/// Where a line ends or a ring turns back is a junction at least. A vertex under a lone point is fixed.
pub(super) fn freedoms_of_nodes(
    ConstrainedGraph { layer, graph, .. }: &ConstrainedGraph,
    runtime: &Runtime,
) -> Result<IdVec<NodeId, Freedom>> {
    let mut freedoms = runtime.per(graph.nodes().ids(), |_| Freedom::Free)?;
    let mut lone_points = Vec::new();
    for (id, path) in layer.paths().entries() {
        runtime.check()?;
        let traversals = graph.traversals_of(id);
        let (Some(&first), Some(&last)) = (traversals.first(), traversals.last()) else {
            runtime.push(&mut lone_points, id)?;
            continue;
        };
        if path.kind != PathKind::Ring {
            let back = Traversal { is_reversed: !last.is_reversed, ..last };
            for end in [first, back] {
                freedoms[graph.node_before(end)] = Freedom::Junction;
            }
            continue;
        }
        let mut arriving = last;
        for &leaving in traversals {
            if HalfEdge::from(arriving).twin() == leaving.into() {
                freedoms[graph.node_before(leaving)] = Freedom::Junction;
            }
            arriving = leaving;
        }
    }
    if !lone_points.is_empty() {
        let finder = NodeFinder::new(graph, runtime)?;
        for path in lone_points {
            runtime.check()?;
            finder.at_ends_of(layer.chain(path)).for_each(|node| freedoms[node] = Freedom::Fixed);
        }
    }
    Ok(freedoms)
}
