//! Runs one batch: reads its rows as they now are, simplifies, and saves those that changed.

use pgrx::IntoDatum;
use pgrx::pg_sys::{self, Datum};

use super::Job;
use super::planning::{bounds_in, bounds_in_sql};
use super::store::{BOX, Progress, Store};
use crate::base::{ErrorKind, Result};
use crate::geometry::{Bounds, Coord, Scale};
use crate::layer::{Layer, RowId};
use crate::ops::simplify::{Batch, Role, simplify_batch};
use crate::pg::boundary::scratch::Scratch;
use crate::pg::boundary::spi::Connection;
use crate::pg::functions::simplify::warn_of_crossings;
use crate::pipeline::batches::holds;
use crate::reshape::reassemble::Simplified;

const MEMORY_HINT: &str =
    "Raise seam.memory_limit and repeat the call, or start over with a smaller batch_vertices.";

/// A row of the batch: its number, and its range of the batch's pins.
type Loaded = (i64, std::ops::Range<usize>);

impl Job<'_> {
    /// Spares the batches a scan each of a source that has no index for them.
    pub(super) fn copy_unindexed_rows(&self, sql: &Connection) -> Result<()> {
        let Self { source, store: Store { rows, done, .. }, .. } = self;
        let is_missing = format!(
            "r.vertices > 0 AND NOT EXISTS (SELECT FROM {done} d WHERE d.number = r.number)"
        );
        if !source.is_indexed
            && !sql.texts(&format!("SELECT 1 FROM {rows} r WHERE {is_missing} LIMIT 1"))?.is_empty()
        {
            // The outer join has the source read once, whatever the planner takes its size to be.
            sql.run(&format!(
                "INSERT INTO {done} (number, geom)
                 SELECT number, geom FROM (SELECT r.number, r.vertices, {} AS geom FROM {} s LEFT JOIN {rows} r ON {} OFFSET 0) r
                 WHERE {is_missing} ON CONFLICT DO NOTHING;
                 ANALYZE {done}",
                source.geometry_value(self.request.call),
                source.name(),
                source.same_key(),
            ));
        }
        Ok(())
    }

    /// The progress before and after; `None` if all batches are done.
    pub(super) fn run_next_batch(
        &self,
        sql: &Connection,
        has_warned: &mut bool,
    ) -> Result<Option<(Progress, Progress)>> {
        let batches = &self.store.batches;
        self.lock_tables(sql)?;
        let mut next = None;
        sql.each_row(&format!("SELECT batch, margin, cardinality(wide) > 0, west, south, east, north FROM {batches} WHERE NOT is_done ORDER BY batch LIMIT 1"), |row| {
            next = Some((row.bigint(0)?, if row.boolean(2)? { row.float(1)? } else { 0.0 }, bounds_in(row, 3)?));
            Ok(())
        })?;
        let Some((number, margin, tile)) = next else { return Ok(None) };
        let before = self.store.progress(sql)?;
        let tolerance = self.request.tolerance;
        let mut batch = Batch { roles: Vec::new(), pins: Vec::new(), tile, margin, tolerance };
        let mut work = || {
            let (layer, rows) = self.load(number, &mut batch, sql)?;
            let simplified =
                simplify_batch(layer, &batch, &self.settings, &self.request.call.runtime)?;
            self.save(&simplified, &rows, &batch, sql).map(|()| simplified.ring_crossings)
        };
        let crossings =
            work().map_err(|error| error.hinting(ErrorKind::OutOfMemory, MEMORY_HINT))?;
        if crossings > 0 && !std::mem::replace(has_warned, true) {
            warn_of_crossings(crossings);
        }
        sql.run(&format!("UPDATE {batches} SET is_done = true WHERE batch = {number}"));
        Ok(Some((before, self.store.progress(sql)?)))
    }

    fn load(
        &self,
        number: i64,
        batch: &mut Batch,
        sql: &Connection,
    ) -> Result<(Layer, Vec<Loaded>)> {
        let Self { source, store, .. } = self;
        let call = self.request.call;
        let runtime = &call.runtime;
        let original = if source.is_indexed {
            let geometry = source.geometry_value(call);
            format!(
                "(SELECT {geometry} FROM {} s WHERE {} LIMIT 1)",
                source.name(),
                source.same_key()
            )
        } else {
            "NULL".to_owned()
        };
        let [west, south, east, north] = bounds_in_sql(batch.tile);
        let [near_west, near_south, near_east, near_north] =
            bounds_in_sql(batch.tile.grown(batch.margin, Scale::ONE));
        let query = format!(
            "WITH wide AS (SELECT unnest(wide) AS number FROM {batches} WHERE batch = {number}),
             near AS MATERIALIZED (
                 SELECT * FROM {rows} WHERE {BOX} && box(point({near_west}, {near_south}), point({near_east}, {near_north}))),
             reaching AS MATERIALIZED (
                 SELECT {BOX} AS reach FROM near
                 WHERE (west + east) / 2 BETWEEN {west} AND {east} AND (south + north) / 2 BETWEEN {south} AND {north}
                   AND (west < {west} OR east > {east} OR south < {south} OR north > {north})
                   AND NOT is_deferred AND number NOT IN (TABLE wide))
             SELECT r.number, coalesce(d.geom, {original}), d.pins, r.is_deferred, r.number IN (TABLE wide), d.pins IS NULL,
                    r.vertices, r.west, r.south, r.east, r.north
             FROM (SELECT number FROM near
                   UNION SELECT number FROM reaching, LATERAL (SELECT number FROM {rows} WHERE {BOX} && reach OFFSET 0) met) wanted
             JOIN {rows} r USING (number) LEFT JOIN {done} d USING (number)",
            batches = store.batches,
            rows = store.rows,
            done = store.done,
        );
        let mut layer = Layer::default();
        let mut rows = Vec::new();
        sql.each_row(&query, |row| {
            // SAFETY: `typed` has checked both.
            let id =
                unsafe { call.push_geometry(row.typed(1, call.site().geometry.oid)?, &mut layer) }?;
            let pins = row
                .typed(2, pg_sys::BYTEAOID)?
                .map(|datum| unsafe { call.bytes_of(datum) })
                .transpose()?;
            let points = &layer.coords()[layer.positions_of(id)];
            let bounds = bounds_in(row, 7)?;
            if row.boolean(5)?
                && (points.len() as i64 != row.bigint(6)? || Bounds::around(points) != bounds)
            {
                return Err(self.source_changed());
            }
            let role = match (row.boolean(3)?, row.boolean(4)?) {
                (true, _) => Role::Deferred,
                (_, true) => Role::Wide,
                _ if holds(&batch.tile, bounds.centre()) => Role::Own,
                _ => Role::Context,
            };
            let start = batch.pins.len();
            let words = pins.unwrap_or_default().as_chunks().0;
            let pin = |&[x, y]: &[[u8; 8]; 2]| Coord {
                x: f64::from_le_bytes(x),
                y: f64::from_le_bytes(y),
            };
            runtime.extend(&mut batch.pins, words.as_chunks().0.iter().map(pin))?;
            runtime.push(&mut batch.roles, role)?;
            runtime.push(&mut rows, (row.bigint(0)?, start..batch.pins.len()))
        })?;
        layer.finish_reading();
        Ok((layer, rows))
    }

    fn save(
        &self,
        simplified: &Simplified,
        rows: &[Loaded],
        batch: &Batch,
        sql: &Connection,
    ) -> Result<()> {
        let call = self.request.call;
        let runtime = &call.runtime;
        let scratch = Scratch::new();
        let command = format!(
            "INSERT INTO {} VALUES ($1, $2, $3) ON CONFLICT (number) DO UPDATE SET geom = $2, pins = $3",
            self.store.done
        );
        let statement = sql
            .prepare(&command, &mut [pg_sys::INT8OID, call.site().geometry.oid, pg_sys::BYTEAOID]);
        for (index, (number, old_pins)) in rows.iter().enumerate() {
            let row = RowId(index as u32);
            let mut pins = Vec::new();
            let Some(shape) = simplified.row(row, runtime)? else { continue };
            // The edges of a finished row can only be reached through other rows, which keep their pins.
            if batch.roles[index] != Role::Own {
                let all = simplified
                    .pins_of(row, runtime)?
                    .into_iter()
                    .chain(batch.pins[old_pins.clone()].iter().copied());
                runtime.extend(
                    &mut pins,
                    all.flat_map(|pin| [pin.x, pin.y]).flat_map(f64::to_le_bytes),
                )?;
            }
            scratch.run(|| {
                let pins = pins.as_slice().into_datum().unwrap_or(Datum::null());
                let mut values = [Datum::from(*number), call.datum_of(&shape)?, pins];
                // SAFETY: as prepared.
                unsafe { statement.run(&mut values) };
                runtime.check()
            })?;
        }
        Ok(())
    }
}
