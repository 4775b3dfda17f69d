//! The lines and rings of all pieces, noded.

use crate::base::{Groups, IdVec, Result};
use crate::layer::{PartKind, PathId, PathKind};
use crate::ops::pieces::{PieceId, Pieces};
use crate::planar::{EdgeId, Graph, Linework, Pass, node, node_graph};

pub struct Network {
    pub graph: Graph,
    is_of_layer: bool,
    passes: Groups<EdgeId, Pass>,
    /// For each path of the graph: its piece, and its path in the layer.
    users: IdVec<PathId, Option<(PieceId, PathId)>>,
}

impl Network {
    /// `known` is the graph of the layer.
    pub fn new(pieces: &Pieces, known: Option<Graph>) -> Result<Self> {
        let Pieces { source, runtime, .. } = *pieces;
        let user = |path| (pieces.at_path(path), path);
        if is_linework(pieces)? {
            let graph = known.map_or_else(|| Graph::of(source, runtime), Ok)?;
            let (graph, is_of_layer) = node_graph(graph, source, runtime)?;
            let users = runtime.per(source.paths().ids(), |path| Some(user(path)))?;
            return Ok(Self { passes: Pass::by_edge(&graph, runtime)?, graph, is_of_layer, users });
        }
        drop(known);
        let parts = source.parts().filter(|part| part.kind != PartKind::Points);
        let Linework { mut layer, origins, .. } = Linework::copy(source, parts, |_| true, runtime)?;
        let graph = node(&mut layer, runtime)?.graph;
        let users = runtime.per(origins.ids(), |path| origins[path].path.map(user))?;
        Ok(Self { passes: Pass::by_edge(&graph, runtime)?, graph, is_of_layer: false, users })
    }

    /// The piece and the layer's path of each pass along an edge.
    pub fn users_of(&self, edge: EdgeId) -> impl Iterator<Item = (PieceId, PathId)> + Clone {
        self.passes.of(edge).iter().filter_map(|pass| self.users[pass.path])
    }

    pub fn into_graph_of_layer(self) -> Option<Graph> {
        self.is_of_layer.then_some(self.graph)
    }
}

/// Whether a copy of the layer's lines and rings would be the same as the layer.
fn is_linework(&Pieces { source, runtime, .. }: &Pieces) -> Result<bool> {
    for (id, path) in source.paths().entries() {
        let is_plain =
            matches!(path.kind, PathKind::Line | PathKind::Ring) && !path.positions().is_empty();
        if !is_plain || source.has_repeats(id, runtime)? {
            return Ok(false);
        }
    }
    Ok(true)
}
