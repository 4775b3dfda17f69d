//! Gives the target its next rows. This is one transaction, so a reader sees all of them or none.

use super::columns::{BORDERS, ROWS};
use super::job::Job;
use super::planner::with_indexes;
use super::store::Store;
use super::tile_function;
use crate::base::Result;
use crate::pg::boundary::{Connection, identifier, literal, report};

/// Returns how many rows of the target it has added or removed; `None` if it has made the target.
pub fn publish(job: &mut Job, sql: &Connection) -> Result<Option<usize>> {
    let Store { diff, cell, copy, next, .. } = &job.store;
    sql.run(&format!("DELETE FROM {diff}"));
    let changed = if job.state.is_up_to_date() {
        Some(0)
    } else {
        let since = job.state.published.unwrap_or_default();
        sql.run(&format!(
            "UPDATE {cell} SET (changed, west, south, east, north) = (DEFAULT, NULL, NULL, NULL, NULL) WHERE west IS NOT NULL;
             DELETE FROM {copy} WHERE generation > {since} AND gone > 0"
        ));
        let lost_parent = format!(
            "SELECT 1 FROM {next} WHERE geom IS NULL AND layer NOT IN ('{ROWS}', '{BORDERS}') LIMIT 1"
        );
        if job.state.published.is_some()
            && (job.state.is_whole || !sql.texts(&lost_parent)?.is_empty())
        {
            sql.run(&format!(
                "DELETE FROM {copy} WHERE id = ANY (ARRAY(
                     SELECT id FROM {copy} WHERE level > 0 EXCEPT SELECT unnest(parents) FROM {copy}))"
            ));
        }
        write_target(job, sql)?
    };
    tile_function::create(job, sql)?;
    job.state.published = Some(job.state.generation);
    job.state.is_whole = false;
    job.state.ready = None;
    Ok(changed)
}

fn write_target(job: &Job, sql: &Connection) -> Result<Option<usize>> {
    let Store { target, next, diff, .. } = &job.store;
    match job.state.published {
        Some(_) if job.state.is_whole => return change_target(job, sql).map(Some),
        Some(_) => return with_indexes(|| change_target(job, sql)).map(Some),
        None => {}
    }
    sql.run(&format!(
        "ALTER TABLE {next} RENAME TO {}; COMMENT ON TABLE {target} IS {};
         CREATE INDEX ON {target} USING hash (key);
         INSERT INTO {diff} DEFAULT VALUES",
        identifier(&job.request.target.table),
        literal(&job.state.mark),
    ));
    let encoding = sql.texts("SELECT getdatabaseencoding()")?.concat();
    if !["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
        report::warning(
            format!(
                "ST_AsMVT writes text in the database's encoding {encoding}, but maps read tiles as UTF-8"
            ),
            "Only ASCII will show as it should. Build the pyramid in a UTF8 database.",
        );
    }
    Ok(None)
}

/// A row that would come back as it is stays untouched.
fn change_target(job: &Job, sql: &Connection) -> Result<usize> {
    let Store { target, next, diff, .. } = &job.store;
    if job.state.is_whole {
        sql.run(&format!(
            "INSERT INTO {next} (zoom, layer, key) SELECT zoom, layer, key FROM {target} EXCEPT SELECT zoom, layer, key FROM {next}"
        ));
    }
    sql.run(&format!("ANALYZE {next} (zoom, layer, key)"));
    let has_null_key =
        !sql.texts(&format!("SELECT 1 FROM {next} WHERE key IS NULL LIMIT 1"))?.is_empty();
    let mut changed = 0;
    // Only the first can use the index on the key.
    let kinds = [("n.key IS NOT NULL", "t.key = n.key"), ("n.key IS NULL", "t.key IS NULL")];
    for (is_own, same_key) in kinds.into_iter().take(1 + usize::from(has_null_key)) {
        let same = format!("{same_key} AND t.zoom = n.zoom AND t.layer = n.layer");
        let columns = "t.zoom, t.layer, t.key, t.properties, t.geom";
        changed += sql.update(&format!(
            "WITH old AS (
                 DELETE FROM {target} t USING {next} n WHERE {is_own} AND {same}
                 AND (n.geom::bytea, n.properties::text) IS DISTINCT FROM (t.geom::bytea, t.properties::text) RETURNING {columns})
             INSERT INTO {diff} SELECT *, false FROM old"
        ));
        changed += sql.update(&format!(
            "WITH new AS (
                 INSERT INTO {target} AS t (zoom, layer, key, properties, geom)
                 SELECT * FROM {next} n WHERE {is_own} AND n.geom IS NOT NULL AND NOT EXISTS (SELECT FROM {target} t WHERE {same})
                 RETURNING {columns})
             INSERT INTO {diff} SELECT *, true FROM new"
        ));
    }
    sql.run(&format!("DROP TABLE {next}"));
    Ok(changed)
}
