//! Unites polygons that lie on top of each other, such as buffers, a few neighbours at a time.
//!
//! Noded all at once, they would cross as often as the square of their number, and nearly all of that
//! inside the result.

use super::clusters::meeting_boxes;
use super::land::Land;
use crate::base::{Result, Runtime};
use crate::geometry::index::{PackedTree, PointSet};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Member, Part, Position, RowId, Shape};
use crate::planar::{Linework, Shores};

/// Polygons are piled up if each one's box meets more than this many others. In a coverage it meets
/// about seven.
const NEIGHBOURS: usize = 24;
const ROWS_PER_UNION: usize = 6;

pub fn are_piled_up(parts: &[Part], layer: &Layer, runtime: &Runtime) -> Result<bool> {
    let shells = runtime
        .collect(parts.iter().flat_map(|part| layer.polygons_of(part)).map(|rings| rings.start))?;
    if shells.len() <= NEIGHBOURS {
        return Ok(false);
    }
    let boxes =
        runtime.try_collect(shells.iter().map(|&shell| Ok(Bounds::around(layer.chain(shell)))))?;
    Ok(meeting_boxes(&boxes, runtime)?
        .is_none_or(|pairs| 2 * pairs.len() > NEIGHBOURS * shells.len()))
}

/// A few rows that cover what those of `layer` do, with the dimensions of the `blank` shape.
pub fn few_rows(layer: &Layer, blank: &Shape, runtime: &Runtime) -> Result<Layer> {
    let boxes = runtime.per(layer.rows(), |row| layer.bounds_of(row).unwrap_or(Bounds::EMPTY))?;
    let rows = runtime.collect(layer.rows().filter(|&row| boxes[row] != Bounds::EMPTY))?;
    let neighbours_first = PackedTree::new(rows, &boxes, runtime)?.into_items();
    let mut fewer = unions(layer, &neighbours_first, blank, runtime)?;
    while fewer.row_count() > ROWS_PER_UNION {
        fewer = unions(&fewer, &runtime.collect(fewer.rows())?, blank, runtime)?;
    }
    Ok(fewer)
}

fn unions(layer: &Layer, rows: &[RowId], blank: &Shape, runtime: &Runtime) -> Result<Layer> {
    let sets = runtime.collect(rows.chunks(ROWS_PER_UNION))?;
    let shapes = runtime.gather(sets.len(), layer.coords().len(), |index, shapes| {
        let parts = sets[index].iter().flat_map(|&row| layer.parts_of(row));
        let linework = Linework::copy(layer, parts, |_| true, runtime)?;
        let models = runtime.collect(linework.parts.ids())?;
        let union = Land::of(linework, runtime)?.polygons(&models, blank.clone(), runtime)?;
        runtime.push(shapes, union.into_multi(Member::MultiPolygon))
    })?;
    let mut unions = Layer::default();
    shapes.into_iter().try_for_each(|shape| unions.push_shape(&shape, runtime).map(drop))?;
    Ok(unions)
}

/// Lets the shores of the union tell the rows of `layer` apart again, by their vertices.
pub fn trace_back(shores: &mut Shores, layer: &Layer) -> Result<()> {
    let Shores { points, facts, list, runtime, .. } = shores;
    let vertices = PointSet::of(layer.coords().iter().copied(), runtime)?;
    let row_at = |point: Coord| {
        let position = Position::new(vertices.index_of(point)?);
        Some(layer.paths()[layer.path_at(position)].row.index())
    };
    for station in list.iter().flat_map(|shore| shore.stations.but_last()) {
        runtime.tick(station)?;
        let row = points.segment(station).into_iter().find_map(row_at);
        // A segment from crossing to crossing is unlike all others.
        facts[station].polygons = row.unwrap_or(layer.row_count() + station.index()) as u64;
    }
    Ok(())
}
