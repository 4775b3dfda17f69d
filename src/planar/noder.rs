//! Splits segments where they meet, until they meet only at their ends.
//!
//! A rounded crossing bends its two segments, which may then cross others, so the search is
//! repeated until it finds nothing. No vertex moves. Every new vertex lies in the box of the segment
//! that it splits, so the pieces get ever smaller boxes and the rounds come to an end.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Graph, PointOnSegment};
use crate::base::{Error, Result, Runtime};
use crate::geometry::{Contact, Coord, meeting_point};
use crate::layer::Layer;

/// Real maps take two or three rounds, and the worst random cases about ten.
const MAX_ROUNDS: i32 = 64;
/// What a crossing comes to cost in the layer, the graph and the faces.
const BYTES_PER_CROSSING: usize = 400;

pub struct Noded {
    pub graph: Graph,
    /// Where segments of the input cross; some several times.
    pub crossings: Vec<Coord>,
}

#[derive(Default)]
struct Found {
    splits: Vec<PointOnSegment>,
    crossings: Vec<Coord>,
}

/// Gives the layer a vertex wherever its paths meet. It must have no repeated vertices.
pub fn node(layer: &mut Layer, runtime: &Runtime) -> Result<Noded> {
    let mut first_crossings = None;
    for round in 0..MAX_ROUNDS {
        let graph = Graph::of(layer, runtime)?;
        let (splits, crossings) = search(&graph, 2f64.powi(round / 3), runtime)?;
        if splits.is_empty() {
            return Ok(Noded { graph, crossings: first_crossings.unwrap_or_default() });
        }
        first_crossings.get_or_insert(crossings);
        graph.split_segments(splits, layer, runtime)?;
    }
    Err(Error::internal("segments still cross after many rounds of splitting"))
}

fn search(
    graph: &Graph,
    steps: f64,
    runtime: &Runtime,
) -> Result<(Vec<PointOnSegment>, Vec<Coord>)> {
    let count = AtomicUsize::new(0);
    let found = graph.visit_contacts(runtime, |found: &mut Found, kind, slots| {
        if kind != Contact::Cross {
            let ends = graph.ends_inside(slots).map(|(vertex, _)| vertex);
            return runtime.extend(&mut found.splits, ends);
        }
        runtime.ensure(count.fetch_add(1, Relaxed) * BYTES_PER_CROSSING)?;
        let point = meeting_point(graph.segment(slots[0]), graph.segment(slots[1]), steps);
        for slot in slots.into_iter().filter(|&slot| !graph.segment(slot).contains(&point)) {
            runtime.push(&mut found.splits, PointOnSegment { slot: slot as u32, point })?;
        }
        runtime.push(&mut found.crossings, point)
    })?;
    let (splits, crossings): (Vec<_>, Vec<_>) =
        found.into_iter().map(|found| (found.splits, found.crossings)).unzip();
    Ok((runtime.concat(splits)?, runtime.concat(crossings)?))
}
