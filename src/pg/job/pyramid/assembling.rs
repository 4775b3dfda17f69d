//! Puts the changed features of a zoom together from their cells, as the target's next rows.

use std::collections::BTreeMap;

use pgrx::pg_sys::{BYTEAARRAYOID, INT8ARRAYOID};

use super::columns::{BORDERS, OUTER, ROWS};
use super::job::Job;
use super::planner::{with_hash_joins, with_indexes};
use super::remarks::NamedRows;
use super::store::Store;
use crate::base::Result;
use crate::pg::boundary::{Connection, Parameter, Statement, literal, report};
use crate::pipeline::pyramid::{self, Feature, FeatureId, Label, Scales, Sheet, Zoom};

const VERTICES_PER_WRITE: usize = 1 << 19;
/// More rows than this are indexed sooner all at once than one by one.
const ROWS_WORTH_A_NEW_INDEX: i64 = 10_000;

/// Adds each feature to `scales`.
pub fn assemble(
    job: &Job,
    zoom: Zoom,
    mut scales: Option<&mut Scales>,
    sql: &Connection,
) -> Result<()> {
    let Job { runtime, store: Store { next, cell, .. }, .. } = job;
    // Those of an earlier try.
    with_indexes(|| Ok(sql.update(&format!("DELETE FROM {next} WHERE zoom = {zoom}"))))?;
    let count = format!("SELECT sum(cardinality(changed)) FROM {cell} WHERE zoom = {zoom}");
    let is_bulk = sql.rows(&count, |row| row.bigint(0))?[0] > ROWS_WORTH_A_NEW_INDEX;
    let index = Store::index_of(next, zoom, sql)?.filter(|_| is_bulk);
    index.iter().for_each(|index| sql.run(&format!("DROP INDEX {index}")));
    let mut insert = prepare_insert(job, zoom, sql);
    let mut open = BTreeMap::<FeatureId, Feature>::new();
    let mut whole = Vec::new();
    let mut vertices = 0;
    with_hash_joins(|| {
        sql.each_row(&cells_query(job, zoom), |row| {
            let wanted = ids_in(&row.bytes(1, runtime)?, job)?;
            let is_wanted = |label: &Label| {
                label.is_shown_at(zoom) && wanted.binary_search(&label.feature()).is_ok()
            };
            for entry in Sheet::read_where(&row.bytes(0, runtime)?, is_wanted, runtime)?.entries {
                open.entry(entry.label.feature()).or_default().add(entry, runtime)?;
            }
            for own in
                ids_in(&row.bytes(2, runtime)?, job)?.iter().filter_map(|id| open.remove_entry(id))
            {
                vertices += own.1.vertices;
                runtime.push(&mut whole, own)?;
            }
            if vertices >= VERTICES_PER_WRITE.min(job.request.batch_size()) {
                write(
                    std::mem::take(&mut whole),
                    std::mem::take(&mut vertices),
                    zoom,
                    &mut insert,
                    scales.as_deref_mut(),
                    job,
                )?;
            }
            Ok(())
        })
    })?;
    write(whole, vertices, zoom, &mut insert, scales, job)?;
    if !job.state.is_whole {
        with_hash_joins(|| Ok(sql.update(&removals(job, zoom))))?;
    }
    if is_bulk {
        Store::create_index(next, zoom, sql);
    }
    Ok(())
}

/// The features that may differ from the target's. A row whose properties have changed is in no cell's list.
fn changed_ids(job: &Job, zoom: Zoom) -> String {
    let Store { cell, copy, .. } = &job.store;
    format!(
        "SELECT unnest(changed) AS id FROM {cell} WHERE zoom = {zoom} UNION SELECT id FROM {copy} WHERE generation > {}",
        job.state.published.unwrap_or_default()
    )
}

/// The cells in order, each with the changed features that it has, and those that no later cell has.
fn cells_query(job: &Job, zoom: Zoom) -> String {
    let cell = &job.store.cell;
    let changed = match job.state.is_whole {
        true => String::new(),
        false => format!("JOIN ({}) changed USING (id)", changed_ids(job, zoom)),
    };
    format!(
        "SELECT (SELECT linework FROM {cell} WHERE zoom = {zoom} AND x = own.x AND y = own.y), wanted, ending
         FROM (SELECT x, y, string_agg(int8send(id), '') AS wanted, string_agg(int8send(id), '') FILTER (WHERE is_last) AS ending
               FROM (SELECT x, y, id, lead(id) OVER (PARTITION BY id ORDER BY x, y) IS NULL AS is_last
                     FROM (SELECT x, y, unnest(features) AS id FROM {cell} WHERE zoom = {zoom}) uses {changed}) uses
               GROUP BY x, y ORDER BY x, y) own"
    )
}

/// Ascending.
fn ids_in(bytes: &[u8], job: &Job) -> Result<Vec<FeatureId>> {
    let mut ids =
        job.runtime.collect(bytes.as_chunks().0.iter().copied().map(FeatureId::from_be_bytes))?;
    job.runtime.sort_unique(&mut ids).map(|()| ids)
}

/// SQL for the name of a level, of the number `level`.
fn name_of(level: &str, job: &Job) -> String {
    let names: Vec<_> = job.layers.iter().map(|name| literal(name)).collect();
    format!("(ARRAY[{}])[{level} + 1]", names.join(", "))
}

/// SQL for the layer and the key of the feature `f`, whose row in the copy is `c`.
fn layer_and_key(job: &Job) -> String {
    format!(
        "CASE WHEN f.id < 0 THEN '{BORDERS}' ELSE {} END AS layer, CASE WHEN f.id < 0 THEN to_hex(f.id) ELSE c.key END AS key",
        name_of("c.level", job)
    )
}

fn prepare_insert<'a>(job: &Job<'a>, zoom: Zoom, sql: &'a Connection) -> Statement<'a> {
    let Job { postgis, store: Store { next, copy, .. }, .. } = job;
    let command = format!(
        "INSERT INTO {next}
         SELECT {zoom}, {}, coalesce(c.properties, jsonb_build_object('level', CASE f.level WHEN {} THEN '{OUTER}' ELSE {} END)),
                CASE WHEN NOT c.is_multi THEN f.geom ELSE {postgis}.ST_Multi(f.geom) END
         FROM (SELECT unnest($1) AS id, unnest($2) AS level, unnest($3)::{postgis}.geometry AS geom OFFSET 0) f
         LEFT JOIN LATERAL (SELECT level, key, properties, is_multi FROM {copy} WHERE id = f.id AND gone = 0 OFFSET 0) c ON true
         RETURNING {}",
        layer_and_key(job),
        pyramid::OUTER,
        name_of("f.level", job),
        job.tile_query.property_bytes(),
    );
    job.prepare(&command, &[INT8ARRAYOID, INT8ARRAYOID, BYTEAARRAYOID], sql)
}

fn write(
    features: Vec<(FeatureId, Feature)>,
    vertices: usize,
    zoom: Zoom,
    insert: &mut Statement,
    mut scales: Option<&mut Scales>,
    job: &Job,
) -> Result<()> {
    let runtime = job.runtime;
    let mut written = runtime.map_owned(features, vertices, |(id, feature)| {
        let level = feature.level as i64;
        let figure = feature.into_figure(runtime)?;
        let ewkb =
            figure.in_metres(zoom, runtime)?.map(|shape| shape.to_ewkb(runtime)).transpose()?;
        Ok((id, level, ewkb.unwrap_or_default(), figure))
    })?;
    written.retain(|(_, _, ewkb, _)| !ewkb.is_empty());
    let rows = runtime.collect(written.iter().map(|(id, level, ewkb, _)| {
        [Parameter::BigInt(*id), Parameter::BigInt(*level), Parameter::Bytes(ewkb)]
    }))?;
    let mut figures = written.iter().map(|own| &own.3);
    insert.each_row_of_columns(&rows, |row| match (&mut scales, figures.next()) {
        (Some(scales), Some(figure)) => scales.add(figure, row.bigint(0)?, runtime),
        _ => Ok(()),
    })
}

/// Adds a row with no geometry for each changed feature of which nothing is left.
fn removals(job: &Job, zoom: Zoom) -> String {
    let Store { next, copy, .. } = &job.store;
    format!(
        "INSERT INTO {next} (zoom, layer, key)
         SELECT {zoom}, * FROM (
             SELECT {} FROM ({}) f LEFT JOIN LATERAL (SELECT level, key FROM {copy} WHERE id = f.id LIMIT 1) c ON true
             WHERE f.id < 0 OR c.level IS NOT NULL
             EXCEPT SELECT layer, key FROM {next} WHERE zoom = {zoom}) gone",
        layer_and_key(job),
        changed_ids(job, zoom),
    )
}

/// Of the rows that this call has read.
pub fn tell_of_missing_rows(job: &Job, sql: &Connection) -> Result<()> {
    let Store { next, copy, .. } = &job.store;
    let zoom = job.wishes.max_zoom;
    let mut missing = NamedRows::default();
    let query = format!(
        "SELECT key FROM {copy} WHERE generation > {} AND gone = 0 AND vertices > 0
         EXCEPT SELECT key FROM {next} WHERE zoom = {zoom} AND layer = '{ROWS}' AND geom IS NOT NULL ORDER BY 1",
        job.state.published.unwrap_or_default()
    );
    sql.each_row(&query, |row| {
        missing.add_if(true, &row.text(0).unwrap_or_default());
        Ok(())
    })?;
    let (cause, hint) = match job.plan()?.least_side_at(zoom) > 0.0 {
        true => (
            "merged or thinned out even at",
            "A higher max_tile_kb or max_zoom, or fewer columns, would keep more.",
        ),
        false => ("too small for", "A higher max_zoom has room for more."),
    };
    let [one, several] =
        ["row is", "rows are"].map(|rows| format!("{rows} {cause} zoom {zoom}, and so in no tile"));
    if let Some(message) = missing.described(&one, &several)? {
        report::notice(message, Some(hint));
    }
    Ok(())
}
