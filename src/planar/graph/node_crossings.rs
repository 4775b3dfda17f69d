//! Counts the nodes at which rings cross, as opposed to touching or running side by side.

use super::{Graph, NodeId};
use crate::base::{Result, Runtime};
use crate::geometry::interleave;
use crate::layer::{Layer, PathKind, Position};

/// A pass costs about as much as other steps spend on this many vertices.
const VERTICES_PER_PASS: usize = 4;
/// Each class reads all traversals, so more would gain little.
const MAX_CLASSES: usize = 4;

/// A ring going through a node, by the positions before and after it.
#[derive(Clone, Copy)]
struct Pass {
    node: NodeId,
    neighbours: [Position; 2],
}

pub fn count(graph: &Graph, layer: &Layer, runtime: &Runtime) -> Result<u64> {
    // Two rings need four directions to cross, which rules out most nodes of a coverage.
    let mut degrees = runtime.per(graph.nodes.ids(), |_| 0u8)?;
    for (step, edge) in graph.edges.iter().enumerate().filter(|(_, edge)| edge.bounds_area) {
        runtime.tick(step)?;
        edge.nodes.into_iter().for_each(|node| degrees[node] = degrees[node].saturating_add(1));
    }
    // Each task takes the nodes of one class, so that it alone sees all their passes.
    let classes = runtime.threads_for(graph.traversals.len() * VERTICES_PER_PASS).min(MAX_CLASSES);
    let counts = runtime.gather(classes, usize::MAX, |class, counts| {
        let mut passes = Vec::new();
        for (id, path) in layer.paths().entries().filter(|(_, path)| path.kind == PathKind::Ring) {
            for &traversal in graph.traversals_of(id) {
                runtime.check()?;
                let node = graph.node_before(traversal);
                if degrees[node] >= 4 && node.index() % classes == class {
                    let at = traversal.start;
                    let ring = path.positions();
                    let previous = if at == ring.start { ring.end - 2 } else { at - 1 };
                    runtime.push(&mut passes, Pass { node, neighbours: [previous, at + 1] })?;
                }
            }
        }
        runtime.push(counts, count_in(passes, graph, layer, runtime)?)
    })?;
    Ok(counts.into_iter().sum())
}

fn count_in(mut passes: Vec<Pass>, graph: &Graph, layer: &Layer, runtime: &Runtime) -> Result<u64> {
    runtime.sort_by_key(&mut passes, |pass| pass.node)?;
    let mut crossings = 0;
    let mut chords = Vec::new();
    let mut open = Vec::new();
    for passes in passes.chunk_by(|a, b| a.node == b.node) {
        let centre = graph.nodes[passes[0].node];
        chords.clear();
        runtime.extend(
            &mut chords,
            passes.iter().map(|pass| pass.neighbours.map(|position| layer.coords()[position])),
        )?;
        crossings += u64::from(interleave(centre, &mut chords, &mut open, runtime)?);
    }
    Ok(crossings)
}
