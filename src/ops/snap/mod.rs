//! Moves every vertex to the nearest point of a grid, by snap rounding across all rows.
//!
//! 1. Nothing comes to cross: a segment that passes through the cell of a vertex that moves is led
//!    through that cell's grid point.
//! 2. Shared stays shared, since each edge is routed once.
//! 3. Valid stays valid. What has lost all its area or length is dropped.
//! 4. What is on the grid already, and passes no vertex that moves, stays as it is.
//! 5. Rows may be told to stay off the grid. What is next to them then stays too.

mod at_rest;
mod keeping_rows;
mod lattice;
mod route;
mod spread;

pub use keeping_rows::SnapKeepingRows;
pub use lattice::Lattice;

use crate::base::{Error, Result, Runtime, STEPS_PER_CHECK};
use crate::geometry::Coord;
use crate::layer::{Cause, Layer, Part, RowId, Shape};
use crate::ops::repair::{Rule, repair_part};
use crate::ops::{Operation, Workspace};
use crate::planar::Graph;
use at_rest::AtRest;

/// Repairing an invalid polygon makes vertices off the grid, so it takes a second pass.
const MAX_PASSES: usize = 16;

pub struct Snap<'a> {
    /// `None` for a grid of size zero, which moves nothing.
    pub lattice: Option<Lattice>,
    pub stays: &'a dyn Fn(RowId) -> bool,
}

impl Operation for Snap<'_> {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.straighten(runtime)?;
        let Some(lattice) = &self.lattice else { return Ok(()) };
        for _ in 0..MAX_PASSES {
            if snap_once(workspace, lattice, self.stays, runtime)? {
                return Ok(());
            }
        }
        Err(Error::internal("the layer does not come to rest on the grid"))
    }
}

/// Snaps the paths of a noded layer, whose graph that is, and repairs nothing. Each path stays, if only as
/// a point, and they meet only at their vertices still.
pub fn snap_paths(
    layer: &mut Layer,
    graph: Graph,
    lattice: &Lattice,
    runtime: &Runtime,
) -> Result<()> {
    let at_rest = AtRest::find(layer, &graph, |_| false, lattice.size(), runtime)?;
    let splits = route::splits(&graph, lattice, &at_rest, runtime)?;
    graph.split_segments(splits, layer, runtime)?;
    for (step, point) in layer.coords_mut().iter_mut().enumerate() {
        runtime.tick(step)?;
        *point = lattice.nearest(*point);
    }
    layer.drop_repeats(runtime)
}

/// Tells whether all vertices are in their places then.
fn snap_once(
    workspace: &mut Workspace,
    lattice: &Lattice,
    stays: &dyn Fn(RowId) -> bool,
    runtime: &Runtime,
) -> Result<bool> {
    let (layer, known) = workspace.open(runtime)?;
    lattice.check(layer, runtime)?;
    let places = runtime.per(layer.rows(), |row| layer.place_of(row))?;
    let mut spared = parts_on_grid_with_repeats(layer, lattice, runtime)?;
    let graph = Graph::unless_known(known.take(), layer, runtime)?;
    let at_rest = AtRest::find(layer, &graph, stays, lattice.size(), runtime)?;
    let place = |point: Coord| if at_rest.has(point) { point } else { lattice.nearest(point) };
    let splits = route::splits(&graph, lattice, &at_rest, runtime)?;
    if splits.is_empty() && are_all(graph.coords(), |point| place(point) == point, runtime)? {
        *known = Some(graph);
    } else {
        graph.split_segments(splits, layer, runtime)?;
    }
    let moved = move_vertices(layer, place, runtime)?;
    let repaired = runtime.gather(moved.len(), layer.coords().len(), |index, repaired| {
        let shape = repair_part(layer, &moved[index], Rule::Structure, runtime)?;
        runtime.extend(repaired, shape.map(|shape| (moved[index].clone(), shape)))
    })?;
    let mut is_done = true;
    for (_, shape) in &repaired {
        runtime.check()?;
        is_done &= shape.vertices.iter().all(|vertex| place(vertex.xy) == vertex.xy);
    }
    spared.retain(|(part, _)| {
        moved.binary_search_by_key(&part.paths.start, |part| part.paths.start).is_err()
    });
    let replaced = in_order(spared, repaired, runtime)?;

    moved.iter().try_for_each(|part| workspace.mark_changed(part.row, runtime))?;
    workspace.put_parts(replaced, runtime)?;
    let mut losses = workspace.take_emptied(Cause::Grid, runtime)?;
    losses.iter_mut().for_each(|loss| loss.place = places[loss.row]);
    workspace.report_losses(losses, runtime).map(|()| is_done)
}

/// Merges two lists that are in order.
fn in_order(
    a: Vec<(Part, Shape)>,
    b: Vec<(Part, Shape)>,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let [mut a, mut b] = [a, b].map(|list| list.into_iter().peekable());
    runtime.collect(std::iter::from_fn(|| {
        let is_first = |own: &(Part, Shape)| {
            b.peek().is_none_or(|other| own.0.paths.start < other.0.paths.start)
        };
        a.next_if(is_first).or_else(|| b.next())
    }))
}

fn are_all(points: &[Coord], is_placed: impl Fn(Coord) -> bool, runtime: &Runtime) -> Result<bool> {
    for block in points.chunks(STEPS_PER_CHECK) {
        runtime.check()?;
        if !block.iter().all(|&point| is_placed(point)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// They may stay as they are, and must then have their repeated vertices back.
fn parts_on_grid_with_repeats(
    layer: &Layer,
    lattice: &Lattice,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let mut found = Vec::new();
    for part in layer.parts() {
        let has_repeats = |any, path| layer.has_repeats(path, runtime).map(|has| any | has);
        if are_all(layer.points_in(&part), |point| lattice.has(point), runtime)?
            && part.paths.clone().try_fold(false, has_repeats)?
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
    place: impl Fn(Coord) -> Coord,
    runtime: &Runtime,
) -> Result<Vec<Part>> {
    let mut moved = Vec::new();
    for part in layer.parts() {
        let positions = layer.positions_in(part.paths.clone());
        if layer.has_inserted(positions.clone())
            || !are_all(&layer.coords()[positions], |point| place(point) == point, runtime)?
        {
            runtime.push(&mut moved, part)?;
        }
    }
    for part in &moved {
        let positions = layer.positions_in(part.paths.clone());
        for (step, point) in layer.coords_mut()[positions].iter_mut().enumerate() {
            runtime.tick(step)?;
            *point = place(*point);
        }
    }
    layer.drop_repeats(runtime)?;
    layer.forget_edits();
    Ok(moved)
}
