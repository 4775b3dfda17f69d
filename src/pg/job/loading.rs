//! Reads the rows that a batch needs, as earlier batches left them.

use super::boxes::{BOX, bounds_in, box_in_sql, exact, sides_in_sql};
use super::request::Request;
use super::starting::Job;
use super::store::Store;
use super::survey::{box_of, empty_layer};
use crate::base::Result;
use crate::geometry::Bounds;
use crate::layer::Layer;
use crate::ops::clean::Rank;
use crate::pg::boundary::Connection;
use crate::pipeline::batches::{Batch, Needs, RowFacts, tile_holds};

/// About a quarter of the size of a row's box. Boxes that agree to within that are looked up as one, or each
/// of many long diagonals would find all the others.
const QUARTER: &str =
    "2::float8 ^ floor(ln(greatest(east - west, north - south, 1e-130)) / ln(2::float8) - 1.5)";

/// Fills `batch`, and returns its rows with the number of each.
pub fn load(
    job: &Job,
    number: i64,
    batch: &mut Batch,
    sql: &Connection,
) -> Result<(Layer, Vec<i64>)> {
    let Request { call, operation, .. } = job.request;
    let runtime = &call.runtime;
    let selection = Selection { job, number, tile: batch.tile };
    let reach = operation.reach(&job.overview);
    let needs = batch.needs(reach, &job.overview.ruler, || selection.own_extent(sql))?;
    let finished =
        format!("SELECT west, south, east, north FROM {} WHERE is_done", job.store.batches);
    let finished =
        if operation.mends() { sql.rows(&finished, |row| bounds_in(row, 0))? } else { Vec::new() };
    let mut layer = empty_layer(job.request);
    let mut numbers = Vec::new();
    sql.each_row(&selection.query(&needs, &batch.wanted), |row| {
        let id = call.push_geometry(row.geometry(1, call.geometry_type())?, &mut layer)?;
        let bounds = bounds_in(row, 7)?;
        let is_from_source = row.boolean(5)?;
        if is_from_source
            && (usize::try_from(row.bigint(6)?) != Ok(layer.points_of(id).len())
                || box_of(&layer, id) != Some(bounds))
        {
            return Err(job.source_changed());
        }
        let middle = bounds.centre();
        let facts = RowFacts {
            bounds,
            is_deferred: row.boolean(3)?,
            is_wide: row.boolean(4)?,
            is_finished: !batch.holds(middle)
                && finished.iter().any(|&tile| tile_holds(tile, middle)),
            rank: Rank::new(row.boolean(11)?, row.float(12)?),
        };
        batch.push(facts, row.bytes(2, runtime)?, runtime)?;
        runtime.push(&mut numbers, row.bigint(0)?)
    })?;
    layer.finish_reading();
    batch.finish_loading(needs, runtime)?;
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
    job: &'a Job<'a>,
    number: i64,
    tile: Bounds,
}

impl Selection<'_> {
    fn wide(&self) -> String {
        let batches = &self.job.store.batches;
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
            self.job.store.rows,
            box_in_sql(self.tile),
            self.is_own(),
        );
        Ok(sql.rows(&query, |row| bounds_in(row, 0))?.into_iter().collect())
    }

    fn query(&self, needs: &Needs, wanted: &[Bounds]) -> String {
        let Store { rows, done, .. } = &self.job.store;
        let [west, south, east, north] = sides_in_sql(self.tile);
        let area = box_in_sql(needs.area);
        let wanted: Vec<_> = wanted.iter().map(|&bounds| box_in_sql(bounds)).collect();
        let mut grown = String::new();
        let mut ranks = "false, 0::float8";
        let mut order = String::new();
        if self.job.request.operation.mends() {
            let keys: Vec<_> =
                (1..=self.job.source.keys.len()).map(|number| format!("r.key{number}")).collect();
            grown = format!(
                "UNION SELECT number FROM (TABLE reaching UNION ALL SELECT {area}) boxes,
                 LATERAL (SELECT number FROM {done} WHERE west IS NOT NULL AND {BOX} && reach OFFSET 0) met"
            );
            ranks = "r.is_pinned, r.priority";
            order = format!("ORDER BY {}", keys.join(", "));
        }
        format!(
            "WITH {wide},
             near AS MATERIALIZED (SELECT * FROM {rows} WHERE {BOX} && {area}),
             reaching AS MATERIALIZED (
                 SELECT box(point(min(west) - {x}, min(south) - {y}), point(max(east) + {x}, max(north) + {y})) AS reach
                 FROM near, LATERAL (SELECT {QUARTER} AS step) s
                 WHERE {is_own} AND (west < {west} OR east > {east} OR south < {south} OR north > {north})
                 GROUP BY step, floor(west / step), floor(south / step), floor(east / step), floor(north / step)
                 UNION ALL SELECT unnest(ARRAY[{wanted}]::box[]))
             SELECT r.number, coalesce(d.geom, {original}), d.pins, r.is_deferred, r.number IN (TABLE wide), d.pins IS NULL,
                    r.vertices, r.west, r.south, r.east, r.north, {ranks}
             FROM (SELECT number FROM near
                   UNION SELECT number FROM reaching, LATERAL (SELECT number FROM {rows} WHERE {BOX} && reach OFFSET 0) met
                   {grown}) wanted
             JOIN {rows} r USING (number) LEFT JOIN {done} d USING (number) {order}",
            wide = self.wide(),
            is_own = self.is_own(),
            original = original_geometry(self.job),
            wanted = wanted.join(", "),
            x = exact(needs.reach.x),
            y = exact(needs.reach.y),
        )
    }
}
