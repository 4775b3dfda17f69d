//! Runs operations and single steps of the guard on a layer.

use pg_seam::layer::Layer;
use pg_seam::ops::{Operation, Workspace};
use pg_seam::reshape::{ConstrainedGraph, Constraints, Guard, RowRule};

use crate::wkt::runtime;

pub fn after(operation: &impl Operation, layer: Layer) -> Layer {
    let mut workspace = Workspace::new(layer);
    operation.run(&mut workspace, &runtime()).unwrap();
    workspace.into_layer(&runtime()).unwrap()
}

/// The layer after the steps that `change` takes.
pub fn with_guard(layer: Layer, change: impl FnOnce(&mut Guard, &ConstrainedGraph)) -> Layer {
    let runtime = &runtime();
    let rules = &vec![RowRule::pinned_if(false); layer.row_count()].into();
    let constraints = Constraints { rules, simplify_boundary: true, cuts: None };
    let mut workspace = Workspace::new(layer);
    let reshape = |edges: ConstrainedGraph| {
        let mut guard = Guard::new(&edges, runtime)?;
        change(&mut guard, &edges);
        guard.finish(edges)
    };
    workspace.reshape(&constraints, runtime, reshape).unwrap();
    workspace.into_layer(runtime).unwrap()
}

/// How many times as long the random tests run.
pub fn effort() -> u64 {
    std::env::var("SEAM_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}
