//! Makes the tables of a new job: the box of every row, and the batches.

use pgrx::pg_sys;

use super::boxes::{BOX, bounds_in, sides_in_sql};
use super::request::Request;
use super::source::Source;
use super::store::Store;
use super::survey::{Survey, Surveyed, survey};
use crate::base::{Error, Result};
use crate::geometry::Bounds;
use crate::pg::boundary::{Connection, Parameter, Statement};
use crate::pipeline::batches::{Plan, Sample};

const LEAST_SAMPLES: i64 = 1 << 16;
const SAMPLES_PER_BATCH: i64 = 256;
const MOST_SAMPLES: i64 = 1 << 21;

pub fn plan(source: &Source, request: &Request, store: &Store, sql: &Connection) -> Result<Survey> {
    let Store { batches, rows, done } = store;
    let runtime = &request.call.runtime;
    sql.run(&format!(
        "CREATE TABLE {batches} (batch int8 PRIMARY KEY, west float8, south float8, east float8, north float8,
                                 margin float8, vertices int8, wide int8[], is_done bool DEFAULT false);
         CREATE TABLE {done} (number int8 PRIMARY KEY, geom {}.geometry, pins bytea);
         ALTER TABLE {done} ALTER geom SET STORAGE external, ALTER pins SET STORAGE external",
        request.call.geometry_type().schema(),
    ));
    if request.operation.mends() {
        sql.run(&format!(
            "ALTER TABLE {done} ADD west float8, ADD south float8, ADD east float8, ADD north float8;
             CREATE INDEX ON {done} USING gist ({BOX}) WHERE west IS NOT NULL"
        ));
    }
    let survey = list_rows(source, request, rows, sql)?;
    index_rows(source, rows, sql)?;
    let plan = make_plan(request, rows, sql)?;
    let mut wide = runtime.filled(plan.tiles.len(), Vec::new)?;
    let query = format!(
        "SELECT number, vertices::float8, west, south, east, north FROM {rows} WHERE vertices > 0 AND NOT is_deferred"
    );
    sql.each_row(&query, |row| {
        let number = row.bigint(0)?;
        let tiles = plan.tiles_if_wide(bounds_in(row, 2)?, row.float(1)?, runtime)?;
        tiles.into_iter().try_for_each(|tile| runtime.push(&mut wide[tile], number))
    })?;
    for (batch, (&(tile, vertices), wide)) in plan.tiles.iter().zip(wide).enumerate() {
        let tile = sides_in_sql(tile).join(", ");
        sql.run(&format!(
            "INSERT INTO {batches} VALUES ({batch}, {tile}, '{:e}', {vertices}, ARRAY{wide:?}::int8[])",
            plan.margin
        ));
    }
    Ok(survey)
}

fn list_rows(source: &Source, request: &Request, rows: &str, sql: &Connection) -> Result<Survey> {
    let keys = source.keys.iter().zip(1..);
    let keys: String =
        keys.map(|(key, number)| format!("{} AS key{number}, ", key.value)).collect();
    let mends = request.operation.mends();
    let ranks = if mends { ", false AS is_pinned, 0::float8 AS priority" } else { "" };
    // The keys get their collations from the query.
    sql.run(&format!(
        "CREATE TABLE {rows} AS
         SELECT 0::int8 AS number, {keys} 0::float8 AS west, 0::float8 AS south, 0::float8 AS east, 0::float8 AS north,
                0::int8 AS vertices, false AS is_deferred{ranks}
         FROM {} s WITH NO DATA",
        source.name()
    ));
    let mut types = vec![pg_sys::INT8OID];
    types.extend(source.keys.iter().map(|key| key.saved_type));
    types.extend([pg_sys::FLOAT8OID; 4]);
    types.extend([pg_sys::INT8OID, pg_sys::BOOLOID]);
    types.extend([pg_sys::BOOLOID, pg_sys::FLOAT8OID].into_iter().filter(|_| mends));
    let mut insert = Statement::insert(rows, types, request.call, sql);
    let mut number = 0;
    survey(
        source,
        request,
        sql,
        |Surveyed { keys, bounds, vertices, is_deferred, is_pinned, priority }| {
            number += 1;
            let mut values = vec![Parameter::BigInt(number)];
            values.extend(keys.into_iter().map(Parameter::from));
            values.extend(match bounds {
                Some(Bounds { min, max }) => [min.x, min.y, max.x, max.y].map(Parameter::Float),
                None => [Parameter::Null; 4],
            });
            values.push(Parameter::BigInt(vertices.try_into().map_err(Error::internal)?));
            values.push(Parameter::Boolean(is_deferred));
            values.extend(
                [Parameter::Boolean(is_pinned), Parameter::Float(priority)]
                    .into_iter()
                    .filter(|_| mends),
            );
            insert.run(&values)
        },
    )
}

/// Refuses a key that the target's primary key would refuse: one that repeats, or is too long.
fn index_rows(source: &Source, rows: &str, sql: &Connection) -> Result<()> {
    let keys: Vec<_> = (1..=source.keys.len()).map(|number| format!("key{number}")).collect();
    let keys = keys.join(", ");
    sql.run(&format!(
        "ALTER TABLE {rows} ADD PRIMARY KEY (number); CREATE INDEX ON {rows} ({keys});
         CREATE INDEX ON {rows} USING gist ({BOX}); ANALYZE {rows}"
    ));
    let repeated =
        format!("SELECT min(number) FROM {rows} GROUP BY {keys} HAVING count(*) > 1 LIMIT 1");
    let Some(number) = sql.texts(&repeated)?.pop() else { return Ok(()) };
    Err(source.repeated_id(&source.id_of(number, rows, sql)?))
}

/// From a sample of bounded size. Rows are drawn by their vertices over a number that their boxes
/// give them, and each stands for at least the priority of the first that was not drawn.
fn make_plan(request: &Request, rows: &str, sql: &Connection) -> Result<Plan> {
    let runtime = &request.call.runtime;
    let mut vertices = 0;
    let mut extent = Bounds::EMPTY;
    sql.each_row(
        &format!(
            "SELECT sum(vertices)::int8, min(west), min(south), max(east), max(north) FROM {rows}"
        ),
        |row| {
            vertices = row.bigint(0)?;
            extent = bounds_in(row, 1)?;
            Ok(())
        },
    )?;
    let count = (vertices / request.batch_vertices.0)
        .saturating_mul(SAMPLES_PER_BATCH)
        .clamp(LEAST_SAMPLES, MOST_SAMPLES);
    let lot = "((hashfloat8extended(west, hashfloat8extended(north, 0)) & 2147483647) + 1) / 2147483648::float8";
    let query = format!(
        "SELECT vertices / ({lot}), vertices::float8, west, south, east, north FROM {rows} WHERE vertices > 0 ORDER BY 1 DESC, 2, 3, 4, 5, 6 LIMIT {count} + 1"
    );
    let mut samples = Vec::new();
    let mut least = 0.0;
    sql.each_row(&query, |row| {
        if i64::try_from(samples.len()) == Ok(count) {
            return row.float(0).map(|priority| least = priority);
        }
        runtime.push(&mut samples, Sample { bounds: bounds_in(row, 2)?, vertices: row.float(1)? })
    })?;
    samples.iter_mut().for_each(|sample| sample.vertices = sample.vertices.max(least));
    Plan::new(samples, extent, request.batch_vertices.0 as f64, runtime)
}
