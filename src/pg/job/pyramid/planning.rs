//! Makes the plan of a new pyramid, or of one whose source has outgrown it.

use super::job::Job;
use crate::base::Result;
use crate::pg::boundary::{Connection, literal, report};
use crate::pg::job::boxes::{BOX, bounds_in};
use crate::pipeline::pyramid::{Plan, Sampler};

/// The boxes of fewer rows are scanned, batch by batch, sooner than they are indexed.
const ROWS_WORTH_AN_INDEX: i64 = 100_000;

/// Leaves a plan that still fits.
pub fn plan(job: &mut Job, sql: &Connection) -> Result<()> {
    let copy = &job.store.copy;
    let rows = format!("{copy} WHERE gone = 0 AND vertices > 0");
    let totals = format!("SELECT count(*), sum(vertices)::int8 FROM {rows}");
    let totals = sql.rows(&totals, |row| Ok([row.bigint(0)?, row.bigint(1)?]))?;
    let [count, vertices] = totals.first().copied().unwrap_or_default();
    match &job.state.plan {
        Some(plan) if !plan.is_outgrown_by(count, vertices) => return Ok(()),
        Some(_) => {
            let message = "the source has grown or shrunk so much that all is drawn anew";
            report::notice(message.to_owned(), None);
            sql.run(&format!("TRUNCATE {}, {}", job.store.cell, job.store.next));
        }
        None => sql.run(&format!("CREATE INDEX ON {copy} (generation)")),
    }
    let needs_index = count > ROWS_WORTH_AN_INDEX || job.columns.collapse().is_some();
    let has_index = format!(
        "SELECT 1 FROM pg_index WHERE indrelid = {}::regclass AND indexprs IS NOT NULL",
        literal(copy)
    );
    if needs_index && sql.texts(&has_index)?.is_empty() {
        sql.run(&format!("CREATE INDEX ON {copy} USING gist ({BOX})"));
    }
    sql.run(&format!("ANALYZE {copy} (id, gone, generation, level)"));
    let mut sampler = Sampler::new(count, vertices);
    sql.each_row(
        &format!("SELECT id, vertices::float8, west, south, east, north FROM {rows}"),
        |row| sampler.add(row.bigint(0)?, bounds_in(row, 2)?, row.float(1)?, job.runtime),
    )?;
    let mut sizes = Vec::new();
    let mut counts = Vec::new();
    for level in 0..job.layers.len() {
        let members = match level {
            0 => format!("SELECT area, length FROM {rows}"),
            _ => format!(
                "SELECT sum(area) AS area, sum(length) AS length FROM {rows} GROUP BY parents[{level}]"
            ),
        };
        // Points have no size, and are never too fine.
        let median = format!(
            "SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY CASE WHEN area > 0 THEN sqrt(area) ELSE nullif(length, 0) END),
                    count(*) FROM ({members}) members"
        );
        sql.each_row(&median, |row| {
            sizes.push(Some(row.float(0)?).filter(|&size| size > 0.0));
            row.bigint(1).map(|count| counts.push(count))
        })?;
    }
    if let Some(level) = (2..counts.len()).find(|&level| counts[level] > counts[level - 1]) {
        report::warning(
            format!(
                "parents lists {0} after {1}, but {0} has more values",
                job.layers[level],
                job.layers[level - 1]
            ),
            "List the finest level first. Low zooms leave the levels out in that order.",
        );
    }
    job.state.plan = Some(Plan::new(&job.wishes, sampler, &sizes, job.runtime)?);
    job.state.is_whole = true;
    job.state.marked = 0;
    Ok(())
}
