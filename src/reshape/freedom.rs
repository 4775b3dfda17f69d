//! How far a vertex may be changed.

use super::ConstrainedGraph;
use crate::base::{Flags, IdVec, Result, Runtime};
use crate::layer::PathKind;
use crate::planar::{EdgeId, HalfEdge, NodeFinder, NodeId};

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
    let finder = NodeFinder::new(graph, runtime)?;
    let mut freedoms = runtime.per(graph.nodes().ids(), |_| Freedom::Free)?;
    for (id, path) in layer.paths().entries() {
        runtime.check()?;
        let freedom = match path.kind {
            _ if layer.is_lone_point(path) => Freedom::Fixed,
            PathKind::Ring => {
                let traversals = graph.traversals_of(id);
                for (&arriving, &leaving) in
                    traversals.iter().zip(traversals.iter().cycle().skip(1))
                {
                    if HalfEdge::from(arriving).twin() == leaving.into() {
                        let node = graph.node_before(leaving);
                        freedoms[node] = freedoms[node].max(Freedom::Junction);
                    }
                }
                continue;
            }
            _ => Freedom::Junction,
        };
        finder
            .at_ends_of(layer.chain(id))
            .for_each(|node| freedoms[node] = freedoms[node].max(freedom));
    }
    Ok(freedoms)
}
