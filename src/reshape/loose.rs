//! Without `keep_crossings`, the edges that only lines run along are *loose*: they are not in each
//! other's way. Polygons and points are *firm*.

use super::ConstrainedGraph;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::Coord;
use crate::geometry::index::PointSet;
use crate::planar::{EdgeId, NodeFinder, NodeId, Slot};

impl ConstrainedGraph<'_> {
    #[inline]
    pub(super) fn is_loose(&self, edge: EdgeId) -> bool {
        !self.keep_crossings && !self.graph.edges()[edge].bounds_area
    }

    #[inline]
    pub fn is_on_loose_edge(&self, slot: Slot) -> bool {
        !self.keep_crossings && self.graph.is_of_lines_only(slot)
    }

    /// The vertices that loose edges alone have.
    pub(super) fn loose_slots(&self, runtime: &Runtime) -> Result<Flags<Slot>> {
        let loose = Flags::lowered(self.graph.coords().ids(), runtime)?;
        if self.keep_crossings {
            return Ok(loose);
        }
        let is_firm = self.firm_node_flags(runtime)?;
        let on_rings = PointSet::of(self.vertices_on_rings(), runtime)?;
        for (_, edge) in self.graph.edges().entries().filter(|&(id, _)| self.is_loose(id)) {
            runtime.check()?;
            let slots = edge.slots();
            let [first, last] = edge.nodes.map(|node| usize::from(is_firm.is_raised(node)));
            for slot in (slots.start + first).until(slots.end - last) {
                runtime.tick(slot)?;
                if !(self.kept.is_raised(slot) && on_rings.has(self.graph.coords()[slot])) {
                    loose.raise(slot);
                }
            }
        }
        Ok(loose)
    }

    /// The nodes and touching vertices that are in the way of loose edges. None if there are no such edges.
    pub(super) fn firm_nodes(&self, runtime: &Runtime) -> Result<Vec<Coord>> {
        if self.keep_crossings {
            return Ok(Vec::new());
        }
        let nodes = self.graph.nodes();
        let is_firm = self.firm_node_flags(runtime)?;
        let firm = is_firm.raised_in(nodes.ids()).map(|node| nodes[node]);
        runtime.collect(firm.chain(self.vertices_on_rings()))
    }

    /// Those inside a ring's segment. They are firm, or a shortcut through one could lie on the ring.
    fn vertices_on_rings(&self) -> impl Iterator<Item = Coord> {
        self.touches.iter().filter(|own| !self.is_on_loose_edge(own.slot)).map(|own| own.point)
    }

    fn firm_node_flags(&self, runtime: &Runtime) -> Result<Flags<NodeId>> {
        let Self { layer, graph, .. } = self;
        let is_firm = Flags::lowered(graph.nodes().ids(), runtime)?;
        for (_, edge) in graph.edges().entries().filter(|&(id, _)| !self.is_loose(id)) {
            runtime.check()?;
            edge.nodes.into_iter().for_each(|node| is_firm.raise(node));
        }
        let finder = NodeFinder::new(graph, runtime)?;
        for (id, _) in layer.paths().entries().filter(|(_, path)| layer.is_lone_point(path)) {
            runtime.check()?;
            finder.at_ends_of(layer.chain(id)).for_each(|node| is_firm.raise(node));
        }
        Ok(is_firm)
    }
}
