//! The vertices of a traced ring, each with the Z and M that a model part has there.

use std::cmp::Reverse;

use super::{Faces, HalfEdge, Linework, Pass};
use crate::base::{Result, Runtime};
use crate::geometry::length;
use crate::layer::{PartId, Position, Vertex};

#[derive(Clone, Copy)]
pub struct RingVertex {
    pub vertex: Vertex,
    /// Where a model has it, if one does.
    pub position: Option<Position>,
}

/// Fills `ring` with the vertices of a cycle of half-edges, not closed. `models` are ascending.
pub fn collect_ring(
    halves: &[HalfEdge],
    models: &[PartId],
    linework: &Linework,
    faces: &Faces,
    ring: &mut Vec<RingVertex>,
    runtime: &Runtime,
) -> Result<()> {
    let layer = &linework.layer;
    // Where two edges meet, a vertex of the input says more than an interpolated one.
    let worth = |own: &RingVertex| own.position.map(|at| (!layer.is_inserted(at), Reverse(at)));
    let better = |a: RingVertex, b: RingVertex| if worth(&a) >= worth(&b) { a } else { b };
    ring.clear();
    for &half in halves {
        runtime.check()?;
        let arrival = ring.pop();
        let start = ring.len();
        if let Some(pass) = first_model_pass(faces.passes_on(half.edge()), models, linework) {
            let positions = faces.graph.positions_along(&layer.paths()[pass.path], pass.traversal);
            let own = |at| RingVertex { vertex: layer.vertex(at), position: Some(at) };
            runtime.extend(ring, positions.map(own))?;
        } else {
            let foreign = |&xy| RingVertex { vertex: Vertex::flat(xy), position: None };
            runtime.extend(ring, faces.graph.chain(half.edge()).iter().map(foreign))?;
        }
        if half.is_reversed() {
            ring[start..].reverse();
        }
        ring[start] = arrival.map_or(ring[start], |arrival| better(ring[start], arrival));
    }
    if let Some(arrival) = ring.pop() {
        ring[0] = better(ring[0], arrival);
    }
    Ok(())
}

/// Either list may be long, so each skips ahead to the other.
pub fn first_model_pass<'a>(
    mut passes: &'a [Pass],
    mut models: &[PartId],
    linework: &Linework,
) -> Option<&'a Pass> {
    loop {
        let model = *models.first()?;
        passes = &passes[passes.partition_point(|pass| linework.part_of(pass.path) < model)..];
        let part = linework.part_of(passes.first()?.path);
        if part == model {
            return passes.first();
        }
        models = &models[models.partition_point(|&model| model < part)..];
    }
}

/// Gives the vertices that came from other parts Z and M by their distance along the ring. The
/// first vertex is a model's.
pub fn interpolate(ring: &mut [RingVertex]) {
    let mut from = 0;
    for to in 1..=ring.len() {
        let end = ring[to % ring.len()];
        if end.position.is_none() {
            continue;
        }
        if to > from + 1 {
            let step = |ring: &[RingVertex], index: usize| {
                length(ring[index % ring.len()].vertex.xy - ring[index - 1].vertex.xy)
            };
            let whole = (from + 1..=to).map(|index| step(ring, index)).sum::<f64>();
            let mut gone = 0.0;
            for index in from + 1..to {
                gone += step(ring, index);
                ring[index].vertex =
                    ring[from].vertex.towards(end.vertex, gone / whole, ring[index].vertex.xy);
            }
        }
        from = to;
    }
}
