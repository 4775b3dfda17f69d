//! Draws the centerlines of the rows that may collapse, and keeps them in the copy of the source.

use pgrx::pg_sys::{BYTEAOID, INT8OID};

use super::job::Job;
use super::marking::Marks;
use crate::base::Result;
use crate::pg::boundary::{Connection, Parameter};
use crate::pg::job::boxes::BOX;
use crate::pipeline::pyramid::{Neighbour, Sheet, with_centerlines};

/// A vertex takes about this many times the memory that it takes in a cell.
const WEIGHT: i64 = 16;

/// Does one batch, and tells whether there was any.
pub fn collapse_batch(job: &Job, sql: &Connection) -> Result<bool> {
    let Job { runtime, store, .. } = job;
    let copy = &store.copy;
    let query = format!(
        "WITH due AS MATERIALIZED (
             SELECT id, reach FROM (
                 SELECT id, {BOX} AS reach, sum(vertices) OVER (ORDER BY west, id) - vertices AS before
                 FROM {copy} WHERE is_due AND gone = 0) all_due
             WHERE before <= {})
         SELECT id, id IN (SELECT id FROM due), may_collapse, linework, coalesce(collapsed, linework) FROM {copy}
         WHERE gone = 0 AND id IN (SELECT met.id FROM due, LATERAL (SELECT id FROM {copy} WHERE {BOX} && reach OFFSET 0) met)
           AND vertices > 0 ORDER BY id",
        job.request.batch_vertices.0 / WEIGHT
    );
    let mut rows = Vec::new();
    let mut earlier = Vec::new();
    sql.each_row(&query, |row| {
        let sheet = Sheet::read(&row.bytes(3, runtime)?, runtime)?;
        runtime.push(&mut rows, Neighbour { sheet, may_collapse: row.boolean(2)? })?;
        let due =
            if row.boolean(1)? { Some((row.bigint(0)?, row.bytes(4, runtime)?)) } else { None };
        runtime.push(&mut earlier, due)
    })?;
    let is_any = !rows.is_empty();
    let command =
        format!("UPDATE {copy} SET collapsed = $2, is_due = false WHERE id = $1 AND gone = 0");
    let mut update = job.prepare(&command, &[INT8OID, BYTEAOID], sql);
    let mut marks = Marks::default();
    for (sheet, due) in
        with_centerlines(rows, job.wishes.min_zoom, runtime)?.into_iter().zip(earlier)
    {
        let Some((id, old)) = due else { continue };
        let new = sheet.to_bytes(runtime)?;
        update.run(&[Parameter::BigInt(id), Parameter::Bytes(&new)])?;
        if new != old {
            marks.add_row(sheet, job)?;
            marks.add_row(Sheet::read(&old, runtime)?, job)?;
        }
    }
    marks.save(job.plan()?.top_zoom, job, sql).map(|()| is_any)
}
