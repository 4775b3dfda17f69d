//! Reads the rows that a batch needs, as earlier batches left them.

use super::boxes::{BOX, bounds_in, box_in_sql, exact, sides_in_sql};
use super::starting::Job;
use super::store::Store;
use crate::base::Result;
use crate::geometry::Bounds;
use crate::layer::Layer;
use crate::pg::boundary::Connection;
use crate::pipeline::batches::{Batch, Needs, RowFacts};

/// Fills `batch`, and returns its rows with the number of each.
pub fn load(
    job: &Job,
    number: i64,
    batch: &mut Batch,
    sql: &Connection,
) -> Result<(Layer, Vec<i64>)> {
    let call = job.request.call;
    let runtime = &call.runtime;
    let selection = Selection { store: &job.store, number, tile: batch.tile };
    let needs =
        batch.needs(job.request.operation.reach(), &job.ruler, || selection.own_extent(sql))?;
    let mut layer = Layer::default();
    let mut numbers = Vec::new();
    sql.each_row(&selection.query(&needs, &original_geometry(job)), |row| {
        let id = call.push_geometry(row.geometry(1, call.geometry_type())?, &mut layer)?;
        let points = &layer.coords()[layer.positions_of(id)];
        let bounds = bounds_in(row, 7)?;
        let is_from_source = row.boolean(5)?;
        if is_from_source
            && (usize::try_from(row.bigint(6)?) != Ok(points.len())
                || Bounds::around(points) != bounds)
        {
            return Err(job.source_changed());
        }
        let facts = RowFacts { bounds, is_deferred: row.boolean(3)?, is_wide: row.boolean(4)? };
        batch.push(facts, row.bytes(2, runtime)?, runtime)?;
        runtime.push(&mut numbers, row.bigint(0)?)
    })?;
    layer.finish_reading();
    Ok((layer, numbers))
}

/// Of the job's row `r`. A source with no index has been copied.
fn original_geometry(Job { source, request, .. }: &Job) -> String {
    if !source.is_indexed {
        return "NULL".to_owned();
    }
    let geometry = source.geometry_value(request.call);
    format!("(SELECT {geometry} FROM {} s WHERE {} LIMIT 1)", source.name(), source.same_key())
}

/// The SQL that picks a batch's rows.
struct Selection<'a> {
    store: &'a Store,
    number: i64,
    tile: Bounds,
}

impl Selection<'_> {
    fn wide(&self) -> String {
        let batches = &self.store.batches;
        format!(
            "wide AS (SELECT unnest(wide) AS number FROM {batches} WHERE batch = {})",
            self.number
        )
    }

    /// Also true on the two borders that the tile does not hold, which only loads a little more.
    fn is_own(&self) -> String {
        let [west, south, east, north] = sides_in_sql(self.tile);
        format!(
            "(west + east) / 2 BETWEEN {west} AND {east} AND (south + north) / 2 BETWEEN {south} AND {north}
             AND NOT is_deferred AND number NOT IN (TABLE wide)"
        )
    }

    fn own_extent(&self, sql: &Connection) -> Result<Bounds> {
        let query = format!(
            "WITH {} SELECT min(west), min(south), max(east), max(north) FROM {}
             WHERE {BOX} && {} AND {} HAVING count(*) > 0",
            self.wide(),
            self.store.rows,
            box_in_sql(self.tile),
            self.is_own(),
        );
        Ok(sql.rows(&query, |row| bounds_in(row, 0))?.into_iter().collect())
    }

    fn query(&self, needs: &Needs, original: &str) -> String {
        let Store { rows, done, .. } = self.store;
        let [west, south, east, north] = sides_in_sql(self.tile);
        format!(
            "WITH {wide},
             near AS MATERIALIZED (SELECT * FROM {rows} WHERE {BOX} && {area}),
             reaching AS MATERIALIZED (
                 SELECT box(point(west - {x}, south - {y}), point(east + {x}, north + {y})) AS reach FROM near
                 WHERE {is_own} AND (west < {west} OR east > {east} OR south < {south} OR north > {north}))
             SELECT r.number, coalesce(d.geom, {original}), d.pins, r.is_deferred, r.number IN (TABLE wide), d.pins IS NULL,
                    r.vertices, r.west, r.south, r.east, r.north
             FROM (SELECT number FROM near
                   UNION SELECT number FROM reaching, LATERAL (SELECT number FROM {rows} WHERE {BOX} && reach OFFSET 0) met) wanted
             JOIN {rows} r USING (number) LEFT JOIN {done} d USING (number)",
            wide = self.wide(),
            is_own = self.is_own(),
            area = box_in_sql(needs.area),
            x = exact(needs.reach.x),
            y = exact(needs.reach.y),
        )
    }
}
