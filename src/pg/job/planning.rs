//! Makes the tables of a new job: the box of every row, and the batches.

use super::Job;
use super::store::{BOX, Record, UNFINISHED};
use crate::batches::{Plan, Sample};
use crate::error::{Error, Result};
use crate::geometry::{Bounds, Coord};
use crate::pg::spi::{Connection, Row};

const LEAST_SAMPLES: i64 = 1 << 16;
const SAMPLES_PER_BATCH: i64 = 256;
const MOST_SAMPLES: i64 = 1 << 21;

/// The box in four columns from `first` on.
pub fn bounds_in(row: &Row, first: usize) -> Result<Bounds> {
    let corner =
        |column: usize| Ok::<_, Error>(Coord { x: row.float(column)?, y: row.float(column + 1)? });
    Ok(Bounds { min: corner(first)?, max: corner(first + 2)? })
}

/// Four exact SQL numbers.
pub fn bounds_in_sql(Bounds { min, max }: Bounds) -> [String; 4] {
    [min.x, min.y, max.x, max.y].map(|value| format!("'{value:e}'::float8"))
}

impl Job<'_> {
    pub(super) fn plan(&self, record: &Record, sql: &Connection) -> Result<()> {
        let (Self { store, .. }, runtime) = (self, &self.call.runtime);
        self.list_rows(sql)?;
        let plan = self.make_plan(sql)?;
        let mut wide = runtime.filled(plan.tiles.len(), Vec::new)?;
        sql.each_row(
            &format!(
                "SELECT number, vertices, west, south, east, north FROM {} WHERE NOT is_deferred",
                store.rows
            ),
            |row| {
                let (number, tiles) = (
                    row.bigint(0)?,
                    plan.tiles_if_wide(bounds_in(row, 2)?, row.bigint(1)? as f64, runtime)?,
                );
                tiles.into_iter().try_for_each(|tile| runtime.push(&mut wide[tile], number))
            },
        )?;
        sql.run(&format!(
            "CREATE TABLE {batches} (batch int8 PRIMARY KEY, west float8, south float8, east float8, north float8,
                                     margin float8, vertices int8, wide int8[], is_done bool DEFAULT false);
             COMMENT ON TABLE {batches} IS {};
             CREATE TABLE {done} (number int8 PRIMARY KEY, geom {}.geometry, pins bytea);
             ALTER TABLE {done} ALTER geom SET STORAGE external, ALTER pins SET STORAGE external",
            record.to_comment(UNFINISHED)?,
            self.call.site().geometry.schema,
            batches = store.batches,
            done = store.done,
        ));
        for (batch, (&(tile, vertices), wide)) in plan.tiles.iter().zip(wide).enumerate() {
            let (tile, margin) = (bounds_in_sql(tile).join(", "), plan.margin);
            sql.run(&format!("INSERT INTO {} VALUES ({batch}, {tile}, '{margin:e}', {vertices}, ARRAY{wide:?}::int8[])", store.batches));
        }
        Ok(())
    }

    fn list_rows(&self, sql: &Connection) -> Result<()> {
        let (Self { source, store, .. }, postgis) = (self, &self.call.site().geometry.schema);
        let (geometry, rows, keys) = (&source.geometry, &store.rows, source.keys.join(", "));
        let repeated = format!(
            "SELECT concat_ws(', ', {keys}) FROM {} GROUP BY {keys} HAVING count(*) > 1 LIMIT 1",
            source.name
        );
        if let Some(id) = sql.texts(&repeated)?.pop() {
            return Err(Error::invalid_argument(
                format!("source {} has the id {id} more than once", source.name),
                "Name a unique column as id_column.",
            ));
        }
        // PostGIS boxes a polygon by its shell, but a hole may lie outside that.
        let linework = format!(
            "CASE {postgis}.ST_GeometryType({geometry})
                 WHEN 'ST_GeometryCollection' THEN {postgis}.ST_Points({geometry})
                 WHEN 'ST_Polygon' THEN {postgis}.ST_Boundary({geometry})
                 WHEN 'ST_MultiPolygon' THEN {postgis}.ST_Boundary({geometry})
                 ELSE {geometry} END"
        );
        let numbered: Vec<_> =
            (1..=source.keys.len()).map(|number| format!("key{number}")).collect();
        let (numbered, defer) = (numbered.join(", "), source.defer.as_deref().unwrap_or("false"));
        sql.run(&format!(
            "CREATE TABLE {rows} AS
             SELECT row_number() OVER () AS number, {numbered}, {postgis}.ST_XMin(bounds) AS west, {postgis}.ST_YMin(bounds) AS south,
                    {postgis}.ST_XMax(bounds) AS east, {postgis}.ST_YMax(bounds) AS north, vertices, is_deferred
             FROM (SELECT {keys}, {postgis}.Box3D({linework}), {postgis}.ST_NPoints({geometry})::int8, {defer} IS TRUE
                   FROM {} OFFSET 0) s({numbered}, bounds, vertices, is_deferred)
             WHERE vertices > 0;
             ALTER TABLE {rows} ADD PRIMARY KEY (number); CREATE INDEX ON {rows} USING gist ({BOX}); ANALYZE {rows}",
            source.name,
        ));
        Ok(())
    }

    /// From a sample of bounded size. Rows are drawn by their vertices over a lot that their boxes
    /// give them, and each stands for at least the priority of the first that was not drawn.
    fn make_plan(&self, sql: &Connection) -> Result<Plan> {
        let (rows, runtime) = (&self.store.rows, &self.call.runtime);
        let (mut vertices, mut extent) = (0, Bounds::EMPTY);
        sql.each_row(&format!("SELECT sum(vertices)::int8, min(west), min(south), max(east), max(north) FROM {rows}"), |row| {
            (vertices, extent) = (row.bigint(0)?, bounds_in(row, 1)?);
            Ok(())
        })?;
        let count = (vertices / self.batch_vertices)
            .saturating_mul(SAMPLES_PER_BATCH)
            .clamp(LEAST_SAMPLES, MOST_SAMPLES);
        let lot = "((hashfloat8extended(west, hashfloat8extended(north, 0)) & 2147483647) + 1) / 2147483648::float8";
        let query = format!(
            "SELECT vertices / ({lot}), vertices, west, south, east, north FROM {rows} ORDER BY 1 DESC, 2, 3, 4, 5, 6 LIMIT {count} + 1"
        );
        let (mut samples, mut least) = (Vec::new(), 0.0);
        sql.each_row(&query, |row| {
            if samples.len() as i64 == count {
                return row.float(0).map(|priority| least = priority);
            }
            runtime.push(
                &mut samples,
                Sample { middle: bounds_in(row, 2)?.centre(), vertices: row.bigint(1)? as f64 },
            )
        })?;
        samples.iter_mut().for_each(|sample| sample.vertices = sample.vertices.max(least));
        Plan::new(samples, extent, self.batch_vertices as f64, runtime)
    }
}
