//! Counts the nodes at which rings cross, as opposed to touching or running side by side.

use super::vertices::VertexIds;
use super::{Graph, VertexId};
use crate::base::{Result, Runtime};
use crate::geometry::interleave;
use crate::layer::{Layer, PathKind};

/// A pass costs about as much as other steps spend on this many vertices.
const VERTICES_PER_PASS: usize = 4;
/// Each class reads all traversals, so more would gain little.
const MAX_CLASSES: usize = 4;

/// A ring going through a node, by the positions before and after it.
#[derive(Clone, Copy)]
struct Pass {
    node: VertexId,
    neighbours: [u32; 2],
}

pub fn count(graph: &Graph, layer: &Layer, ids: &VertexIds, runtime: &Runtime) -> Result<u64> {
    // Two rings need four directions to cross, which rules out most nodes of a coverage.
    let mut degrees: Vec<u8> = runtime.filled(layer.coords().len(), || 0)?;
    let mut is_counted = runtime.filled(graph.edges.len(), || false)?;
    let rings = || layer.paths().iter().enumerate().filter(|(_, path)| path.kind == PathKind::Ring);
    for (index, _) in rings() {
        let traversals = graph.traversals_of(index);
        for (traversal, next) in traversals.iter().zip(traversals.iter().cycle().skip(1)) {
            runtime.check()?;
            if !std::mem::replace(&mut is_counted[traversal.edge.index()], true) {
                for end in [traversal.start, next.start] {
                    let degree = &mut degrees[ids.at(end as usize).index()];
                    *degree = degree.saturating_add(1);
                }
            }
        }
    }
    // Each task takes the nodes of one class, so that it alone sees all their passes.
    let classes = runtime.threads_for(graph.traversals.len() * VERTICES_PER_PASS).min(MAX_CLASSES);
    let counts = runtime.gather(classes, usize::MAX, |class, counts| {
        let mut passes = Vec::new();
        for (index, path) in rings() {
            for traversal in graph.traversals_of(index) {
                runtime.check()?;
                let at = traversal.start;
                let ring = path.positions();
                let node = ids.at(at as usize);
                if degrees[node.index()] >= 4 && node.index() % classes == class {
                    let previous =
                        if at as usize == ring.start { ring.end as u32 - 2 } else { at - 1 };
                    runtime.push(&mut passes, Pass { node, neighbours: [previous, at + 1] })?;
                }
            }
        }
        runtime.push(counts, count_in(passes, layer, runtime)?)
    })?;
    Ok(counts.into_iter().sum())
}

fn count_in(mut passes: Vec<Pass>, layer: &Layer, runtime: &Runtime) -> Result<u64> {
    runtime.sort_by_key(&mut passes, |pass| pass.node)?;
    let mut crossings = 0;
    let mut chords = Vec::new();
    let mut open = Vec::new();
    for passes in passes.chunk_by(|a, b| a.node == b.node) {
        let centre = layer.coords()[passes[0].node.index()];
        chords.clear();
        runtime.extend(
            &mut chords,
            passes
                .iter()
                .map(|pass| pass.neighbours.map(|position| layer.coords()[position as usize])),
        )?;
        crossings += u64::from(interleave(centre, &mut chords, &mut open, runtime)?);
    }
    Ok(crossings)
}
