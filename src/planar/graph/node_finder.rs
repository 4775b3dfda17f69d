//! Finds a node by its coordinates.

use super::{Graph, NodeId};
use crate::base::{Result, Runtime};
use crate::geometry::index::{IdTable, hash_coord};
use crate::geometry::{Coord, Points};

pub struct NodeFinder<'a> {
    nodes: &'a Points<NodeId>,
    table: IdTable<NodeId>,
}

impl<'a> NodeFinder<'a> {
    pub fn new(graph: &'a Graph, runtime: &Runtime) -> Result<Self> {
        let mut table = IdTable::for_count(graph.nodes.len(), runtime)?;
        for (node, &point) in graph.nodes.entries() {
            runtime.tick(node)?;
            table.intern(hash_coord(point), node, |_| false);
        }
        Ok(Self { nodes: &graph.nodes, table })
    }

    /// The nodes at the two ends of a chain.
    pub fn at_ends_of(&self, chain: &[Coord]) -> impl Iterator<Item = NodeId> {
        let ends = chain.first().into_iter().chain(chain.last());
        ends.filter_map(|&end| self.table.find(hash_coord(end), |node| self.nodes[node] == end))
    }
}
