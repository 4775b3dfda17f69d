//! Lets a graph follow its layer through the loss of vertices inside its edges.

use super::{Edge, Graph, Slot};
use crate::base::{Flags, IdRange, Result, Runtime};
use crate::layer::{Layer, Position};

impl Graph {
    /// The graph of the layer once that has only the slots `kept`, which include the ends of all edges.
    /// `layer` has them all still.
    pub fn thinned(mut self, kept: &Flags<Slot>, layer: &Layer, runtime: &Runtime) -> Result<Self> {
        let new_slot = kept.ranks(runtime)?;
        let kept_among = |slots: IdRange<Slot>| {
            new_slot(slots.end - 1) + usize::from(kept.is_raised(slots.end - 1))
                - new_slot(slots.start)
        };
        let mut next = Position::new(0);
        for (id, path) in layer.paths().entries() {
            runtime.check()?;
            let range = self.traversal_range(id);
            if range.is_empty() {
                next = next + path.positions().len();
                continue;
            }
            let is_wrapped = self.traversals[range.start].start != path.positions().start;
            let wrapped = self.runs_of(layer, id).next().filter(|_| is_wrapped);
            let lead = wrapped.map_or(0, |run| kept_among(run.slots));
            next = next + lead;
            for traversal in &mut self.traversals[range] {
                traversal.start = next;
                next = next + (kept_among(self.edges[traversal.edge].slots()) - 1);
            }
            next = next + 1 - lead;
        }
        let lone_points = self.lone_point_slots();
        let mut len = 0;
        for slot in kept.raised_in(Slot::new(0).until(lone_points.start)).chain(lone_points) {
            runtime.tick(len)?;
            self.coords[Slot::new(len)] = self.coords[slot];
            len += 1;
        }
        self.coords.truncate(len);
        self.coords.shrink_to_fit();
        for Edge { slots, .. } in self.edges.iter_mut() {
            *slots = IdRange::of_indexes(new_slot(slots.start)..new_slot(slots.end - 1) + 1);
        }
        Ok(self)
    }

    /// Whether each path has as many segments in the layer as here.
    pub fn has_lengths_of(&self, layer: &Layer) -> bool {
        layer.paths().entries().all(|(id, path)| {
            let edges = self.traversals_of(id).iter().map(|traversal| &self.edges[traversal.edge]);
            let segments: usize = edges.map(|edge| edge.slots.len() - 1).sum();
            segments == 0 || segments + 1 == path.positions().len()
        })
    }
}
