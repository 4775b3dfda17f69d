//! Builds the graph of a layer.

use super::{Contacts, Graph, edges, node_crossings, nodes, vertices};
use crate::base::{Result, Runtime};
use crate::layer::Layer;

impl Graph {
    /// The graph of the vertices as they are: edges may cross and touch anywhere. The layer must have
    /// no repeated vertices.
    pub fn of(layer: &Layer, runtime: &Runtime) -> Result<Self> {
        let ids = vertices::identify(layer.coords(), runtime)?;
        let nodes = nodes::find(layer, &ids, runtime)?;
        edges::cut(layer, &ids, &nodes, runtime)
    }

    /// The `known` graph of the layer, or else a new one, for which it drops its repeated vertices.
    pub fn unless_known(known: Option<Self>, layer: &mut Layer, runtime: &Runtime) -> Result<Self> {
        known
            .map_or_else(|| layer.drop_repeats(runtime).and_then(|()| Self::of(layer, runtime)), Ok)
    }

    /// Gives each border the vertices that only its other side had. Returns the graph of the layer
    /// as it then is, and the contacts that are left.
    pub fn with_borders_matched(
        self,
        layer: &mut Layer,
        runtime: &Runtime,
    ) -> Result<(Self, Contacts)> {
        let mut graph = self;
        let mut contacts = Contacts::find(&graph, runtime)?;
        if !contacts.unmatched.is_empty() {
            graph.split_segments({ contacts }.unmatched, layer, runtime)?;
            graph = Self::of(layer, runtime)?;
            contacts = Contacts::find(&graph, runtime)?;
        }
        contacts.ring_crossings += node_crossings::count(&graph, layer, runtime)?;
        Ok((graph, contacts))
    }
}
