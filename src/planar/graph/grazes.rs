//! Finds the vertices that miss a segment by too little for GEOS to tell.

use super::contacts::ends_that;
use super::{Edge, Graph, PointOnSegment};
use crate::base::{Result, Runtime};
use crate::geometry::index::visit_box_pairs;
use crate::geometry::{can_be_grazed, grazes};

impl Graph {
    /// The graph must be noded. Finds none where too many boxes overlap for a quick search.
    pub fn grazes(&self, runtime: &Runtime) -> Result<Vec<PointOnSegment>> {
        let chains = self.edges.iter().map(Edge::slots);
        let mut starts = chains.clone().flat_map(|slots| slots.but_last());
        if !starts.any(|slot| can_be_grazed(self.segment(slot))) {
            return Ok(Vec::new());
        }
        let found = visit_box_pairs(&self.coords, chains, runtime, |found: &mut Vec<_>, a, b| {
            runtime.extend(found, ends_that(grazes, &self.coords, [a, b]).map(|(vertex, _)| vertex))
        })?;
        runtime.concat(found.unwrap_or_default())
    }
}
