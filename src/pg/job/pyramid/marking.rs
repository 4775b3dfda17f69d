//! Marks the cells that must be drawn again.

use std::collections::BTreeMap;

use pgrx::pg_sys::INT8ARRAYOID;

use super::job::Job;
use crate::base::Result;
use crate::pg::boundary::{Connection, Parameter};
use crate::pg::job::boxes::BOX;
use crate::pipeline::pyramid::{Cell, Cutter, SOURCE_ZOOM, Sheet, Zoom};

/// Cells, each with the vertices that it gains at most.
#[derive(Default)]
pub struct Marks(pub BTreeMap<Cell, usize>);

impl Marks {
    /// Adds the cells of the top zoom that a source row's linework passes through.
    pub fn add_row(&mut self, sheet: Sheet, job: &Job) -> Result<()> {
        let plan = job.plan()?;
        Cutter::count(sheet, SOURCE_ZOOM, &plan.grid_at(plan.top_zoom), &mut self.0, job.runtime)
    }

    pub fn save(self, zoom: Zoom, job: &Job, sql: &Connection) -> Result<()> {
        let command = format!(
            "INSERT INTO {} AS own (zoom, x, y, load) SELECT {zoom}, unnest($1), unnest($2), unnest($3)
             ON CONFLICT (zoom, x, y) DO UPDATE SET is_dirty = true, load = own.load + excluded.load",
            job.store.cell
        );
        let cells = self
            .0
            .into_iter()
            .map(|(Cell { x, y }, load)| [x, y, load as i64].map(Parameter::BigInt));
        job.prepare(&command, &[INT8ARRAYOID; 3], sql).run_on_columns(&job.runtime.collect(cells)?)
    }
}

/// Those that the rows of the generations after `since` pass through, in their old and new versions.
pub fn mark_cells(job: &Job, since: i64, sql: &Connection) -> Result<()> {
    let query = format!("SELECT coalesce(collapsed, linework) FROM {}", rows_after(since, job));
    let mut marks = Marks::default();
    sql.each_row(&query, |row| {
        marks.add_row(Sheet::read(&row.bytes(0, job.runtime)?, job.runtime)?, job)
    })?;
    marks.save(job.plan()?.top_zoom, job, sql)
}

fn rows_after(generation: i64, job: &Job) -> String {
    format!("{} WHERE generation > {generation} AND vertices > 0", job.store.copy)
}

/// Marks the cells and the centerlines that the rows read since the last time bear on.
pub fn mark_rows(job: &mut Job, sql: &Connection) -> Result<()> {
    if job.state.marked == job.state.generation {
        return Ok(());
    }
    mark_cells(job, job.state.marked, sql)?;
    let copy = &job.store.copy;
    let changed = rows_after(job.state.marked, job);
    if job.columns.collapse().is_some() {
        // A centerline runs to the rows that its polygon meets.
        let near = format!(
            "AND id IN (SELECT id FROM (SELECT {BOX} AS reach FROM {changed}) changed,
                        LATERAL (SELECT id FROM {copy} WHERE {BOX} && reach AND may_collapse OFFSET 0) met)"
        );
        sql.run(&format!(
            "UPDATE {copy} SET is_due = true WHERE may_collapse AND gone = 0 AND area > 0 {}",
            if job.state.marked == 0 { "" } else { &near }
        ));
    }
    job.state.marked = job.state.generation;
    job.state.ready = None;
    job.state.too_heavy = None;
    Ok(())
}
