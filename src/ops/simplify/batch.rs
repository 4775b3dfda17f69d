//! Simplifies some edges of a map that is partly simplified already, and leaves the others as they are.
//!
//! Each batch turns one sound map into another, so the guarantees hold across batches. The ends of
//! the shortcuts taken so far come as *pins*, so no edge is simplified twice.

use super::{Prepared, RowRule, Settings};
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Dimensions, Distance, Layer, PathKind, Vertex};
use crate::reshape::reassemble::Simplified;

/// An edge goes by the last of these that one of its rows has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Its edges change only for other rows.
    Deferred,
    /// Its edges are simplified near the tile.
    Wide,
    /// Another batch has done its edges, or will.
    Context,
    /// Its edges are simplified now. All rows that meet its box are in the layer.
    Own,
}

pub struct Batch<'a> {
    /// For each row.
    pub roles: Vec<Role>,
    pub pins: Vec<Coord>,
    /// The tile, grown by `margin`. If a row is wide, all rows that meet it are in the layer.
    pub window: Bounds,
    pub margin: f64,
    pub is_in_tile: &'a dyn Fn(Coord) -> bool,
    pub tolerance: Distance,
}

pub fn simplify_batch(
    mut layer: Layer,
    batch: &Batch,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<Simplified> {
    for &pin in &batch.pins {
        layer.push_path(
            PathKind::Point,
            [Vertex::flat(pin)].into_iter(),
            Dimensions::default(),
            runtime,
        )?;
    }
    layer.end_row(layer.srid().unwrap_or_default(), Dimensions::default(), runtime)?;
    let rules = runtime
        .filled(layer.row_count(), || RowRule { tolerance: batch.tolerance, pinned: false })?;
    let prepared =
        Prepared::new(layer, rules, settings.simplify_boundary, &settings.ruler, runtime)?;
    let Prepared { layer, graph, contacts, .. } = &prepared;
    let mut roles = runtime.filled(graph.edges().len(), || Role::Deferred)?;
    for (index, path) in layer.paths().iter().enumerate() {
        runtime.check()?;
        for edge in graph.traversals_of(index).iter().map(|traversal| traversal.edge.index()) {
            roles[edge] = roles[edge].max(batch.roles[path.row.index()]);
        }
    }
    for (edge, role) in graph.edges().iter().zip(roles).filter(|&(_, role)| role != Role::Own) {
        let slots = edge.slots();
        let bounds = Bounds::around(&graph.coords()[edge.slots()]);
        // A small edge is done whole, by one tile, which spares it a cut.
        let is_for_another = bounds.size().x.max(bounds.size().y) <= batch.margin
            && !(batch.is_in_tile)(bounds.centre());
        for slot in slots.start..slots.end - 1 {
            runtime.tick(slot)?;
            if role != Role::Wide
                || is_for_another
                || !graph.segment(slot).iter().all(|&end| batch.window.contains(end))
            {
                contacts.holding.raise(slot);
                contacts.holding.raise(slot + 1);
            }
        }
    }
    prepared.thin(settings, runtime)?;
    Ok(prepared.finish())
}
