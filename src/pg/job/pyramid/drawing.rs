//! Draws the dirty cells of a zoom, a batch at a time, and marks those below them.

use pgrx::pg_sys::{BYTEAOID, FLOAT8OID, INT8ARRAYOID, INT8OID};

use super::job::Job;
use super::marking::Marks;
use crate::base::Result;
use crate::geometry::Bounds;
use crate::pg::boundary::{Connection, Parameter};
use crate::pg::job::boxes::{BOX, box_in_sql};
use crate::pipeline::pyramid::{
    Cell, Cutter, Drawn, FeatureId, SOURCE_ZOOM, Sheet, Style, Zoom, draw_cells,
};

const MOST_CELLS: usize = 4096;

pub struct Progress {
    pub cells_left: i64,
    pub has_overlap: bool,
}

pub fn draw_batch(job: &Job, zoom: Zoom, sql: &Connection) -> Result<Progress> {
    let Job { runtime, store, .. } = job;
    let plan = job.plan()?;
    let dirty = format!("{} WHERE zoom = {zoom} AND is_dirty", store.cell);
    let mut cells = Vec::new();
    let mut room = job.request.batch_vertices.0;
    let query =
        format!("SELECT x, y, load, linework FROM {dirty} ORDER BY x, y LIMIT {MOST_CELLS}");
    sql.each_row_while(&query, |row| {
        room -= row.bigint(2)?;
        let cell = Cell { x: row.bigint(0)?, y: row.bigint(1)? };
        let fits = room >= 0 || cells.is_empty();
        runtime.extend(&mut cells, fits.then_some((cell, row.bytes(3, runtime)?))).map(|()| fits)
    })?;
    if cells.is_empty() {
        return Ok(Progress { cells_left: 0, has_overlap: false });
    }
    let style = plan.style_at(zoom, &job.wishes);
    let places: Vec<_> = cells.iter().map(|own| own.0).collect();
    let drawn = draw_cells(load(job, &places, &style, sql)?, &cells, &style, runtime)?;
    save(job, zoom, &places, &drawn, sql)?;
    if plan.zooms().any(|own| own < zoom) {
        let below = plan.grid_at(zoom - 1);
        let mut marks = Marks::default();
        for own in drawn.iter().filter(|own| own.changed_bounds != Bounds::EMPTY) {
            let cells: Vec<_> = below.cells_in(own.changed_bounds, zoom).collect();
            cells.iter().for_each(|&cell| {
                *marks.0.entry(cell).or_default() += own.vertices[1] / cells.len()
            });
        }
        marks.save(zoom - 1, job, sql)?;
    }
    let left = sql.rows(&format!("SELECT count(*) FROM {dirty}"), |row| row.bigint(0))?;
    Ok(Progress {
        cells_left: left.into_iter().sum(),
        has_overlap: zoom == plan.top_zoom && drawn.iter().any(|own| own.has_overlap),
    })
}

/// What the cells get from the zoom above, or from the source.
fn load(job: &Job, cells: &[Cell], style: &Style, sql: &Connection) -> Result<Cutter> {
    let Job { runtime, store, .. } = job;
    let plan = job.plan()?;
    let grid = style.grid;
    let above = if grid.zoom == plan.top_zoom { SOURCE_ZOOM } else { grid.zoom + 1 };
    let reach_of = |&cell: &Cell| grid.reach_of(cell, above);
    let query = if above == SOURCE_ZOOM {
        let is_below = |a: &Cell, b: &Cell| a.x == b.x && a.y + 1 == b.y;
        let strips =
            cells.chunk_by(is_below).map(|own| box_in_sql(own.iter().map(reach_of).collect()));
        format!(
            "SELECT coalesce(collapsed, linework) FROM {} WHERE gone = 0 AND {BOX} && {} AND {BOX} && ANY (ARRAY[{}])",
            store.copy,
            box_in_sql(cells.iter().map(reach_of).collect()),
            strips.collect::<Vec<_>>().join(", ")
        )
    } else {
        let finer = plan.grid_at(above);
        let mut near =
            runtime.collect(cells.iter().flat_map(|cell| finer.cells_in(reach_of(cell), above)))?;
        runtime.sort_unique(&mut near)?;
        let [x, y]: [Vec<_>; 2] = [|cell: &Cell| cell.x, |cell: &Cell| cell.y]
            .map(|index| near.iter().map(index).collect());
        format!(
            "SELECT (SELECT linework FROM {} WHERE zoom = {above} AND x = near.x AND y = near.y)
             FROM unnest(ARRAY{x:?}, ARRAY{y:?}) near(x, y)",
            store.cell
        )
    };
    let mut cutter = Cutter::new(grid, cells);
    sql.each_row(&query, |row| {
        let sheet =
            Sheet::read_where(&row.bytes(0, runtime)?, |label| style.reads(label), runtime)?;
        cutter.add(sheet, above, runtime)
    })?;
    Ok(cutter)
}

fn save(job: &Job, zoom: Zoom, cells: &[Cell], drawn: &[Drawn], sql: &Connection) -> Result<()> {
    let command = format!(
        "UPDATE {} SET is_dirty = false, load = $3, features = $4, changed = changed || $5, linework = $6,
                       west = least(west, $7), south = least(south, $8), east = greatest(east, $9), north = greatest(north, $10)
         WHERE zoom = {zoom} AND x = $1 AND y = $2",
        job.store.cell
    );
    let types = [&[INT8OID; 3][..], &[INT8ARRAYOID; 2], &[BYTEAOID], &[FLOAT8OID; 4]].concat();
    let mut update = job.prepare(&command, &types, sql);
    let listed =
        |ids: &[FeatureId]| job.runtime.collect(ids.iter().copied().map(Parameter::BigInt));
    for (cell, own) in cells.iter().zip(drawn) {
        let Bounds { min, max } = own.changed_bounds;
        update.run(&[
            Parameter::BigInt(cell.x),
            Parameter::BigInt(cell.y),
            Parameter::BigInt(own.vertices[0] as i64),
            Parameter::Array(&listed(&own.features)?),
            Parameter::Array(&listed(&own.changed)?),
            Parameter::Bytes(&own.bytes),
            Parameter::Float(min.x),
            Parameter::Float(min.y),
            Parameter::Float(max.x),
            Parameter::Float(max.y),
        ])?;
    }
    Ok(())
}
