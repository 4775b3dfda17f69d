//! Moves every vertex to the nearest point of a grid, by snap rounding across all rows.
//!
//! 1. Nothing comes to cross: a segment that passes through the cell of a vertex that moves is led
//!    through that cell's grid point.
//! 2. Shared stays shared, since each edge is routed once.
//! 3. Valid stays valid. What has lost all its area or length is dropped.
//! 4. What is on the grid already, and passes no vertex that moves, stays as it is.

mod lattice;
mod route;

pub use lattice::Lattice;

use crate::base::{Error, Result, Runtime};
use crate::layer::{Cause, Draft, Layer, Loss, Part, Shape};
use crate::ops::repair::{Rule, repair_part};
use crate::planar::Graph;

/// Repairing an invalid polygon makes vertices off the grid, so it takes a second pass.
const MAX_PASSES: usize = 16;

pub fn snap(draft: &mut Draft, lattice: &Lattice, runtime: &Runtime) -> Result<Vec<Loss>> {
    for _ in 0..MAX_PASSES {
        let mut is_done = true;
        draft.edit(runtime, |layer| {
            let replaced = snap_once(layer, lattice, runtime)?;
            let is_off = |shape: &Shape| {
                shape.vertices.iter().any(|vertex| lattice.nearest(vertex.xy) != vertex.xy)
            };
            let strays =
                runtime.gather(replaced.len(), layer.coords().len(), |index, strays| {
                    runtime.extend(strays, is_off(&replaced[index].1).then_some(()))
                })?;
            is_done = strays.is_empty();
            Ok(replaced)
        })?;
        if is_done {
            return draft.take_emptied(Cause::Grid, runtime);
        }
    }
    Err(Error::internal("the layer does not come to rest on the grid"))
}

fn snap_once(source: &Layer, lattice: &Lattice, runtime: &Runtime) -> Result<Vec<(Part, Shape)>> {
    lattice.check(source, runtime)?;
    let mut layer = source.try_clone(runtime)?;
    layer.drop_repeats(runtime)?;
    let graph = Graph::of(&layer, runtime)?;
    let splits = route::splits(&graph, lattice, runtime)?;
    graph.split_segments(splits, &mut layer, runtime)?;
    let mut is_changed = runtime.filled(layer.paths().len(), || false)?;
    for (path, is_changed) in is_changed.iter_mut().enumerate() {
        let positions = layer.paths()[path].positions();
        *is_changed = layer.has_inserted(positions.clone());
        for position in positions {
            runtime.tick(position)?;
            let point = &mut layer.coords_mut()[position];
            let nearest = lattice.nearest(*point);
            *is_changed |= std::mem::replace(point, nearest) != nearest;
        }
    }
    layer.drop_repeats(runtime)?;
    let parts = runtime
        .collect(layer.parts().filter(|part| is_changed[part.paths.clone()].contains(&true)))?;
    runtime.gather(parts.len(), layer.coords().len(), |index, replaced| {
        let part = &parts[index];
        let shape = match repair_part(&layer, part, Rule::Structure, runtime)? {
            Some(shape) => shape,
            None => layer.shape_of(part, runtime)?,
        };
        runtime.push(replaced, (part.clone(), shape))
    })
}
