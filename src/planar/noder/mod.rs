//! Splits segments where they meet, until they meet only at their ends.
//!
//! A rounded crossing bends its two segments, which may then cross others, so the search is
//! repeated, `nearby`, until it finds nothing. No vertex moves. Every new vertex lies in the box of the
//! segment that it splits, so the pieces get ever smaller boxes and the rounds come to an end.

mod nearby;
mod search;

use super::{Graph, PointOnSegment};
use crate::base::{Error, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::Layer;
use nearby::Neighbourhood;
use search::{Meetings, meetings};

/// Real maps take two or three rounds, and the worst random cases about ten.
const MAX_ROUNDS: i32 = 64;

pub struct Noded {
    pub graph: Graph,
    /// Where segments of the input cross; some several times.
    pub crossings: Vec<Coord>,
}

/// Gives the layer a vertex wherever its paths meet. It must have no repeated vertices.
pub fn node(layer: &mut Layer, runtime: &Runtime) -> Result<Noded> {
    node_known(Graph::of(layer, runtime)?, layer, runtime)
}

/// [`node`] for a layer whose graph is known.
pub fn node_known(graph: Graph, layer: &mut Layer, runtime: &Runtime) -> Result<Noded> {
    let Meetings { splits, crossings } = meetings(graph.coords(), graph.chains(), 0, runtime)?;
    let graph = if splits.is_empty() { graph } else { split(graph, splits, layer, runtime)? };
    Ok(Noded { graph, crossings })
}

/// Nodes the graph of a layer that must stay as it is. Tells whether it is that of the layer still.
pub fn node_graph(graph: Graph, layer: &Layer, runtime: &Runtime) -> Result<(Graph, bool)> {
    let splits = meetings(graph.coords(), graph.chains(), 0, runtime)?.splits;
    if splits.is_empty() {
        return Ok((graph, true));
    }
    Ok((split(graph, splits, &mut layer.try_clone(runtime)?, runtime)?, false))
}

/// Goes on from the splits of the first round.
fn split(
    graph: Graph,
    splits: Vec<PointOnSegment>,
    layer: &mut Layer,
    runtime: &Runtime,
) -> Result<Graph> {
    let mut insertions = { graph }.insertions(splits, layer, runtime)?;
    for round in 1..MAX_ROUNDS {
        layer.insert(&insertions, runtime)?;
        if let Some(near) = Neighbourhood::of(&std::mem::take(&mut insertions), layer, runtime)? {
            let splits = meetings(&near.points, near.chains(), round, runtime)?.splits;
            if splits.is_empty() {
                drop(near);
                return Graph::of(layer, runtime);
            }
            insertions = near.insertions(splits, runtime)?;
        } else {
            let graph = Graph::of(layer, runtime)?;
            let splits = meetings(graph.coords(), graph.chains(), round, runtime)?.splits;
            if splits.is_empty() {
                return Ok(graph);
            }
            insertions = graph.insertions(splits, layer, runtime)?;
        }
    }
    Err(Error::internal("segments still cross after many rounds of splitting"))
}
