//! Moves the vertex at which a ring with no real node is cut.

use super::{EdgeId, Graph};
use crate::base::{Result, Runtime};
use crate::layer::Layer;

impl Graph {
    /// Each of `cuts` is a closed edge that only rings run along, alone at its node, with the index of
    /// the vertex that it is to start at. An edge that a ring goes round twice stays as it is. Returns
    /// the other cuts.
    pub fn recut(
        &mut self,
        mut cuts: Vec<(EdgeId, usize)>,
        layer: &Layer,
        runtime: &Runtime,
    ) -> Result<Vec<(EdgeId, usize)>> {
        let mut starts = runtime.per(self.edges.ids(), |_| 0)?;
        cuts.iter().for_each(|&(edge, start)| starts[edge] = start);
        for path in self.paths() {
            runtime.tick(path)?;
            if let [first, _, ..] = self.traversals_of(path) {
                starts[first.edge] = 0;
            }
        }
        for (id, path) in layer.paths().entries() {
            runtime.tick(id)?;
            if let &[own] = self.traversals_of(id)
                && starts[own.edge] > 0
                && let Some(start) = self.positions_along(path, own).nth(starts[own.edge])
            {
                let index = self.traversal_range(id).start;
                self.traversals[index].start = start;
            }
        }
        cuts.retain(|&(edge, _)| starts[edge] > 0);
        for &(edge, _) in &cuts {
            runtime.check()?;
            let ring = &mut self.coords[self.edges[edge].slots()];
            let last = ring.len() - 1;
            ring[..last].rotate_left(starts[edge]);
            ring[last] = ring[0];
            self.nodes[self.edges[edge].nodes[0]] = ring[0];
        }
        Ok(cuts)
    }
}
