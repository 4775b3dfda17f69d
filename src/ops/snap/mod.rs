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
use crate::layer::{Cause, Layer, Part, Shape};
use crate::ops::repair::{Rule, repair_part};
use crate::ops::{Operation, Workspace};
use crate::planar::Graph;

/// Repairing an invalid polygon makes vertices off the grid, so it takes a second pass.
const MAX_PASSES: usize = 16;

pub struct Snap {
    /// `None` for a grid of size zero, which moves nothing.
    pub lattice: Option<Lattice>,
}

impl Operation for Snap {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.straighten(runtime)?;
        let Some(lattice) = &self.lattice else { return Ok(()) };
        for _ in 0..MAX_PASSES {
            if snap_once(workspace, lattice, runtime)? {
                return Ok(());
            }
        }
        Err(Error::internal("the layer does not come to rest on the grid"))
    }
}

/// Tells whether all vertices are on the grid then.
fn snap_once(workspace: &mut Workspace, lattice: &Lattice, runtime: &Runtime) -> Result<bool> {
    let (layer, graph) = workspace.open(runtime)?;
    lattice.check(layer, runtime)?;
    let places = runtime.per(layer.rows(), |row| layer.place_of(row))?;
    let mut replaced = parts_on_grid_with_repeats(layer, lattice, runtime)?;
    let graph = Graph::unless_known(graph.take(), layer, runtime)?;
    let moved = move_vertices(layer, graph, lattice, runtime)?;
    let repaired = runtime.gather(moved.len(), layer.coords().len(), |index, repaired| {
        let shape = repair_part(layer, &moved[index], Rule::Structure, runtime)?;
        runtime.extend(repaired, shape.map(|shape| (moved[index].clone(), shape)))
    })?;
    let mut is_done = true;
    for (_, shape) in &repaired {
        runtime.check()?;
        is_done &= shape.vertices.iter().all(|vertex| lattice.has(vertex.xy));
    }
    let first_path = |part: &Part| (part.paths.start, part.paths.end);
    replaced.retain(|(part, _)| moved.binary_search_by_key(&first_path(part), first_path).is_err());
    runtime.extend(&mut replaced, repaired)?;
    replaced.sort_unstable_by_key(|(part, _)| first_path(part));

    moved.iter().try_for_each(|part| workspace.mark_changed(part.row, runtime))?;
    workspace.put_parts(replaced, runtime)?;
    let mut losses = workspace.take_emptied(Cause::Grid, runtime)?;
    losses.iter_mut().for_each(|loss| loss.place = places[loss.row]);
    workspace.report_losses(losses, runtime).map(|()| is_done)
}

/// They may stay as they are, and must then have their repeated vertices back.
fn parts_on_grid_with_repeats(
    layer: &Layer,
    lattice: &Lattice,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let mut found = Vec::new();
    for part in layer.parts() {
        runtime.check()?;
        let mut paths = part.paths.clone();
        if paths.clone().all(|path| layer.chain(path).iter().all(|&point| lattice.has(point)))
            && paths.try_fold(false, |any, path| {
                layer.has_repeats(path, runtime).map(|has| any | has)
            })?
        {
            let shape = layer.shape_of(&part, runtime)?;
            runtime.push(&mut found, (part, shape))?;
        }
    }
    Ok(found)
}

/// Returns the parts that have changed.
fn move_vertices(
    layer: &mut Layer,
    graph: Graph,
    lattice: &Lattice,
    runtime: &Runtime,
) -> Result<Vec<Part>> {
    let splits = route::splits(&graph, lattice, runtime)?;
    graph.split_segments(splits, layer, runtime)?;
    let mut is_changed = runtime.per(layer.paths().ids(), |_| false)?;
    for path in layer.paths().ids() {
        let positions = layer.paths()[path].positions();
        let mut has_moved = layer.has_inserted(positions.clone());
        for (step, point) in layer.coords_mut()[positions].iter_mut().enumerate() {
            runtime.tick(step)?;
            let nearest = lattice.nearest(*point);
            has_moved |= *point != nearest;
            *point = nearest;
        }
        is_changed[path] = has_moved;
    }
    layer.drop_repeats(runtime)?;
    layer.forget_edits();
    runtime.collect(layer.parts().filter(|part| is_changed[part.paths.clone()].contains(&true)))
}
