//! Writes changed rows into the pyramid's copy of the source.

use pgrx::pg_sys::{BOOLARRAYOID, BYTEAARRAYOID, FLOAT8ARRAYOID, INT8ARRAYOID};

use super::job::Job;
use super::projection;
use super::remarks::Remarks;
use crate::base::Result;
use crate::geometry::Bounds;
use crate::layer::{Layer, RowId};
use crate::pg::boundary::{Connection, Parameter};
use crate::pipeline::pyramid::{FeatureId, Ids, Projected, has_unmatched_borders, project};

const MOST_SAMPLED_VERTICES: usize = 1 << 20;

pub struct NewRow {
    pub ids: Ids,
    pub digest: i64,
    pub key: String,
    /// As JSON.
    pub properties: String,
    pub may_collapse: bool,
    /// The key and the properties of each.
    pub parents: Vec<(Option<String>, String)>,
}

#[derive(Default)]
pub struct Batch {
    pub rows: Vec<NewRow>,
    /// A row for each of `rows`.
    pub layer: Layer,
    /// Those that have been deleted or replaced.
    pub gone: Vec<FeatureId>,
}

/// A row's linework, ready to be written.
struct Copy {
    bytes: Vec<u8>,
    bounds: Bounds,
    vertices: usize,
    /// Without its sheet.
    facts: Projected,
}

impl Batch {
    pub fn write(mut self, job: &Job, remarks: &mut Remarks, sql: &Connection) -> Result<()> {
        let runtime = job.runtime;
        let generation = job.state.generation + 1;
        let retire = format!(
            "UPDATE {} SET gone = {generation}, generation = {generation} WHERE id = ANY ($1) AND gone = 0",
            job.store.copy
        );
        let gone = runtime.collect(self.gone.iter().map(|&id| [Parameter::BigInt(id)]))?;
        job.prepare(&retire, &[INT8ARRAYOID], sql).run_on_columns(&gone)?;

        // Such borders are seldom rare, so the first rows are sample enough.
        if remarks.rows == 0 && self.layer.coords().len() <= MOST_SAMPLED_VERTICES {
            remarks.has_unmatched_borders = has_unmatched_borders(&self.layer, runtime)?;
        }
        remarks.rows += self.rows.len();
        remarks.rows_with_arcs += self.layer.rows_with_arcs();
        let coordinates = projection::prepare(job, &mut self.layer, sql)?;
        let Self { rows, layer, .. } = self;
        let copies =
            runtime.per_in_parallel(layer.rows(), layer.coords().len(), |row: RowId| {
                let NewRow { ids, key, .. } = &rows[row.index()];
                let mut facts =
                    project(&layer, row, *ids, coordinates, runtime).map_err(|error| {
                        error.in_row(0).naming_row(|_| format!("row with id {key}"))
                    })?;
                let sheet = std::mem::take(&mut facts.sheet);
                let bytes = sheet.to_bytes(runtime)?;
                Ok(Copy { bytes, bounds: sheet.bounds(), vertices: sheet.vertices(), facts })
            })?;
        drop(layer);
        for (NewRow { key, .. }, Copy { facts, .. }) in rows.iter().zip(copies.iter()) {
            remarks.invalid.add_if(facts.was_invalid, key);
            remarks.cut.add_if(facts.was_cut, key);
        }
        insert_rows(&rows, &copies, generation, job, sql)?;
        insert_parents(&rows, job, sql)
    }
}

fn insert_rows(
    rows: &[NewRow],
    copies: &[Copy],
    generation: i64,
    job: &Job,
    sql: &Connection,
) -> Result<()> {
    let lists = job.runtime.collect(rows.iter().map(|row| {
        let ids: Vec<_> = row.ids[1..job.layers.len()].iter().map(i64::to_string).collect();
        format!("{{{}}}", ids.join(","))
    }))?;
    let values = rows.iter().zip(copies).zip(&lists).map(|((row, copy), parents)| {
        let Bounds { min, max } = copy.bounds;
        let side =
            |value: f64| if copy.vertices > 0 { Parameter::Float(value) } else { Parameter::Null };
        [
            Parameter::BigInt(row.ids[0]),
            Parameter::BigInt(row.digest),
            Parameter::BigInt(copy.vertices as i64),
            Parameter::Float(copy.facts.area),
            Parameter::Float(copy.facts.length),
            side(min.x),
            side(min.y),
            side(max.x),
            side(max.y),
            Parameter::Boolean(copy.facts.is_multi),
            Parameter::Boolean(row.may_collapse),
            Parameter::Bytes(parents.as_bytes()),
            Parameter::Bytes(row.key.as_bytes()),
            Parameter::Bytes(row.properties.as_bytes()),
            Parameter::Bytes(&copy.bytes),
        ]
    });
    let command = format!(
        "INSERT INTO {} (generation, level, id, digest, vertices, area, length, west, south, east, north, is_multi,
                         may_collapse, parents, key, properties, linework)
         SELECT {generation}, 0, unnest($1), unnest($2), unnest($3), unnest($4), unnest($5), unnest($6), unnest($7),
                unnest($8), unnest($9), unnest($10), unnest($11), convert_from(unnest($12), 'UTF8')::int8[],
                convert_from(unnest($13), 'UTF8'), convert_from(unnest($14), 'UTF8')::jsonb, unnest($15)",
        job.store.copy
    );
    let types =
        [&[INT8ARRAYOID; 3][..], &[FLOAT8ARRAYOID; 6], &[BOOLARRAYOID; 2], &[BYTEAARRAYOID; 4]];
    job.prepare(&command, &types.concat(), sql).run_on_columns(&job.runtime.collect(values)?)
}

fn insert_parents(rows: &[NewRow], job: &Job, sql: &Connection) -> Result<()> {
    let parents = rows.iter().flat_map(|row| {
        (1..).zip(&row.ids[1..]).zip(&row.parents).map(|((level, &id), names)| (id, level, names))
    });
    let mut parents = job.runtime.collect(parents)?;
    job.runtime.sort_by_key(&mut parents, |own| own.0)?;
    parents.dedup_by_key(|own| own.0);
    let values = parents.into_iter().map(|(id, level, (key, properties))| {
        let key = key.as_ref().map_or(Parameter::Null, |key| Parameter::Bytes(key.as_bytes()));
        [
            Parameter::BigInt(id),
            Parameter::BigInt(level),
            key,
            Parameter::Bytes(properties.as_bytes()),
        ]
    });
    let command = format!(
        "INSERT INTO {} (is_multi, id, level, key, properties)
         SELECT true, unnest($1), unnest($2), convert_from(unnest($3), 'UTF8'), convert_from(unnest($4), 'UTF8')::jsonb
         ON CONFLICT DO NOTHING",
        job.store.copy
    );
    let types = [INT8ARRAYOID, INT8ARRAYOID, BYTEAARRAYOID, BYTEAARRAYOID];
    job.prepare(&command, &types, sql).run_on_columns(&job.runtime.collect(values)?)
}
