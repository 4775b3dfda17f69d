//! Simplifies some edges of a map that is partly simplified already, and leaves the others as they are.
//!
//! Each batch turns one sound map into another, so the guarantees hold across batches. The ends of
//! the shortcuts taken so far come as *pins*, so no edge is simplified twice.

use super::{Settings, Simplify};
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Dimensions, Distance, PathKind, RowId, Vertex};
use crate::ops::{Operation, Workspace};
use crate::reshape::{ConstrainedGraph, RowRule};

/// An edge goes by the last of these that one of its rows has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EdgeRole {
    /// Its edges change only for other rows.
    Deferred,
    /// Its edges are simplified near the tile.
    Wide,
    /// Another batch has done its edges, or will.
    Context,
    /// Its edges are simplified now. All rows that meet its box are in the layer.
    Own,
}

/// Adds a row of its own to the layer, for the pins.
pub struct SimplifyBatch<'a> {
    pub roles: IdVec<RowId, EdgeRole>,
    pub pins: Vec<Coord>,
    /// The tile, grown by `margin`. If a row is wide, all rows that meet it are in the layer.
    pub window: Bounds,
    pub margin: f64,
    pub is_in_tile: &'a dyn Fn(Coord) -> bool,
    pub tolerance: Distance,
    pub settings: Settings,
}

impl Operation for SimplifyBatch<'_> {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        let (layer, graph) = workspace.open(runtime)?;
        *graph = None;
        for &pin in &self.pins {
            layer.push_path(
                PathKind::Point,
                [Vertex::flat(pin)].into_iter(),
                Dimensions::default(),
                runtime,
            )?;
        }
        layer.end_row(layer.srid().unwrap_or_default(), Dimensions::default(), runtime)?;
        let rules =
            runtime.per(layer.rows(), |_| RowRule { tolerance: self.tolerance, pinned: false })?;
        let simplify = Simplify { rules, settings: self.settings.clone() };
        workspace.reshape(&simplify.constraints(), runtime, |edges| {
            hold_other_edges(&edges, self, runtime)?;
            simplify.thin(edges, runtime)
        })
    }
}

fn hold_other_edges(
    edges: &ConstrainedGraph,
    batch: &SimplifyBatch,
    runtime: &Runtime,
) -> Result<()> {
    let ConstrainedGraph { layer, graph, kept, .. } = edges;
    let mut roles = runtime.per(graph.edges().ids(), |_| EdgeRole::Deferred)?;
    for (id, path) in layer.paths().entries() {
        runtime.check()?;
        for edge in graph.traversals_of(id).iter().map(|traversal| traversal.edge) {
            roles[edge] = roles[edge].max(batch.roles[path.row]);
        }
    }

    for (edge, &role) in roles.entries().filter(|&(_, &role)| role != EdgeRole::Own) {
        let bounds = Bounds::around(graph.chain(edge));
        // A small edge is done whole, by one tile, which spares it a cut.
        let is_for_another = bounds.size().x.max(bounds.size().y) <= batch.margin
            && !(batch.is_in_tile)(bounds.centre());
        for slot in graph.edges()[edge].slots().but_last() {
            runtime.tick(slot)?;
            if role != EdgeRole::Wide
                || is_for_another
                || !graph.segment(slot).iter().all(|&end| batch.window.contains(end))
            {
                kept.raise(slot);
                kept.raise(slot + 1);
            }
        }
    }
    Ok(())
}
