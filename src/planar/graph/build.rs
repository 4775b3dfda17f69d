//! Builds the graph of a layer.

use super::contacts::LineCrossings;
use super::knots::{self, IsNear};
use super::{Contacts, Graph, edges, node_crossings, nodes, vertices};
use crate::base::{Result, Runtime};
use crate::layer::Layer;

impl Graph {
    /// The graph of the vertices as they are: edges may cross and touch anywhere. The layer must have
    /// no repeated vertices.
    pub fn of(layer: &Layer, runtime: &Runtime) -> Result<Self> {
        let ids = vertices::identify(layer.coords(), runtime)?;
        let nodes = nodes::find(layer, &ids, runtime)?;
        edges::cut(layer, ids, nodes, runtime)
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
        self.matched(layer, LineCrossings::Held, |layer| Self::of(layer, runtime), runtime)
    }

    /// As [`Self::with_borders_matched`], but the places where lines cross are no nodes and no contacts.
    pub fn with_loose_lines(
        layer: &mut Layer,
        is_near: IsNear,
        runtime: &Runtime,
    ) -> Result<(Self, Contacts)> {
        let build = |layer: &Layer| {
            let ids = vertices::identify(layer.coords(), runtime)?;
            knots::untie(&ids, layer, is_near, runtime)?;
            let nodes = nodes::find(layer, &ids, runtime)?;
            edges::cut(layer, ids, nodes, runtime)
        };
        layer.drop_repeats(runtime)?;
        build(layer)?.matched(layer, LineCrossings::Ignored, build, runtime)
    }

    fn matched(
        self,
        layer: &mut Layer,
        crossings: LineCrossings,
        build: impl Fn(&Layer) -> Result<Self>,
        runtime: &Runtime,
    ) -> Result<(Self, Contacts)> {
        let mut graph = self;
        let mut contacts = Contacts::find(&graph, crossings, runtime)?;
        if !contacts.unmatched.is_empty() {
            graph.split_segments({ contacts }.unmatched, layer, runtime)?;
            graph = build(layer)?;
            contacts = Contacts::find(&graph, crossings, runtime)?;
        }
        contacts.ring_crossings += node_crossings::count(&graph, layer, runtime)?;
        Ok((graph, contacts))
    }
}
