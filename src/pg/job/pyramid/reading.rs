//! Compares the source with the pyramid's copy of it, and brings the copy up to date.
//!
//! An id is a hash of a level and a key, and a digest one of all that the pyramid takes from a row.
//! Pyramids store both, so they must stay as they are.

use super::copying::{Batch, NewRow};
use super::job::Job;
use super::remarks::Remarks;
use crate::base::{Error, Result};
use crate::layer::{Layer, agree_on_srid};
use crate::pg::boundary::{Connection, ContentReader, Form, Row, settings};
use crate::pg::job::fingerprint::{FIXED_SETTINGS, hash_name, hash_of, mix};
use crate::pipeline::pyramid::{FeatureId, Ids, Level};

/// The columns of the scan. Each parent has two more.
const OLD_ID: usize = 0;
const OLD_DIGEST: usize = 1;
const SRID: usize = 2;
const KEY: usize = 3;
const GEOMETRY: usize = 4;
const PROPERTIES: usize = 5;
const MAY_COLLAPSE: usize = 6;
const FIRST_PARENT: usize = 7;

/// The work on a row, beside that on its vertices.
const VERTICES_PER_ROW: usize = 16;
/// The copy is written in steps of this size, at most.
const VERTICES_PER_WRITE: usize = 1 << 19;

/// Stops once the changes come to `budget` vertices. Tells whether it has seen all of the source; the copy
/// is then the source as one snapshot had it.
pub fn read(job: &mut Job, budget: usize, remarks: &mut Remarks, sql: &Connection) -> Result<bool> {
    job.lock_source(sql)?;
    // A view's own expressions need the caller's search path.
    let fixed: Vec<_> = FIXED_SETTINGS.into_iter().filter(|own| own.0 != c"search_path").collect();
    let spent = settings::with(&fixed, || scan(job, budget, remarks, sql))?;
    job.state.generation += i64::from(spent > 0);
    Ok(spent < budget)
}

/// A primary key needs no such look.
pub fn expect_unique_keys(job: &Job, sql: &Connection) -> Result<()> {
    let source = &job.columns.source;
    if job.request.options.id_column.is_none() && source.is_indexed {
        return Ok(());
    }
    let query = format!(
        "SELECT {} FROM {} s GROUP BY 1 HAVING count(*) > 1 LIMIT 1",
        job.columns.key(),
        source.name()
    );
    sql.texts(&query)?.pop().map_or(Ok(()), |id| Err(source.repeated_id(&id)))
}

fn scan(job: &Job, budget: usize, remarks: &mut Remarks, sql: &Connection) -> Result<usize> {
    let call = job.request.call;
    let stored = ContentReader::new(call.geometry_type().oid(), Form::Stored);
    let mut batch = Batch::default();
    let mut srid = None;
    let mut spent = 0;
    let mut written = 0;
    sql.each_row_while(&query(job), |row| {
        let mut digest = None;
        if row.value(PROPERTIES).is_some() {
            let key = row.text(KEY).ok_or_else(|| job.columns.source.null_id())?;
            let named = |error: Error| error.in_row(0).naming_row(|_| format!("row with id {key}"));
            agree_with_row(&mut srid, row, job).map_err(named)?;
            let new = new_row(key.clone(), row, &stored, job).map_err(named)?;
            digest = Some(new.digest);
            if row.value(OLD_ID).is_none() || row.bigint(OLD_DIGEST)? != new.digest {
                let geometry = row.geometry(GEOMETRY, call.geometry_type())?;
                let own = call.push_geometry(geometry, &mut batch.layer).map_err(named)?;
                spent +=
                    VERTICES_PER_ROW + batch.layer.points_of(own).len() + new.properties.len() / 16;
                job.runtime.push(&mut batch.rows, new)?;
            }
        }
        if row.value(OLD_ID).is_some() && digest != Some(row.bigint(OLD_DIGEST)?) {
            spent += 1;
            job.runtime.push(&mut batch.gone, row.bigint(OLD_ID)?)?;
        }
        if spent - written >= VERTICES_PER_WRITE.min(job.request.batch_size()) {
            std::mem::take(&mut batch).write(job, remarks, sql)?;
            written = spent;
        }
        Ok(spent < budget)
    })?;
    batch.write(job, remarks, sql).map(|()| spent)
}

fn query(job: &Job) -> String {
    // OFFSET 0 has each column computed once, however often it is used.
    let source = format!("({} OFFSET 0) s", job.columns.query(job.request.call));
    let srid = format!("{}.ST_SRID(s.geom)::int8", job.postgis);
    if job.state.generation == 0 {
        return format!("SELECT NULL::int8, NULL::int8, {srid}, s.* FROM {source}");
    }
    format!(
        "SELECT c.id, c.digest, {srid}, s.* FROM {source}
         FULL JOIN (SELECT id, digest, key FROM {} WHERE level = 0 AND gone = 0) c ON c.key = s.key",
        job.store.copy
    )
}

/// Only a row that has a vertex counts, so one with a new SRID is read to find that out.
fn agree_with_row(srid: &mut Option<i32>, row: &Row, job: &Job) -> Result<()> {
    if srid.map(i64::from) == Some(row.bigint(SRID)?) {
        return Ok(());
    }
    let call = job.request.call;
    let mut layer = Layer::default();
    call.push_geometry(row.geometry(GEOMETRY, call.geometry_type())?, &mut layer)?;
    agree_on_srid(srid, layer.srid())
}

fn new_row(key: String, row: &Row, stored: &ContentReader, job: &Job) -> Result<NewRow> {
    let runtime = job.runtime;
    let properties = row.text(PROPERTIES).unwrap_or_default();
    let may_collapse = row.boolean(MAY_COLLAPSE)?;
    let shape =
        row.value(GEOMETRY).map(|own| stored.read(own, runtime, |bytes| hash_of(bytes, runtime)));
    let mut digest = mix(
        mix(shape.transpose()?.unwrap_or_default(), hash_name(&properties)),
        may_collapse.into(),
    );
    let mut ids = Ids::default();
    ids[0] = id_of(0, Some(&key));
    let mut parents = Vec::new();
    for (level, id) in (1..job.layers.len()).zip(&mut ids[1..]) {
        let column = FIRST_PARENT + 2 * (level - 1);
        let key = row.text(column);
        *id = id_of(level, key.as_deref());
        digest = mix(digest, id.cast_unsigned());
        parents.push((key, row.text(column + 1).unwrap_or_default()));
    }
    Ok(NewRow { ids, digest: digest.cast_signed(), key, properties, may_collapse, parents })
}

/// Above zero.
fn id_of(level: Level, key: Option<&str>) -> FeatureId {
    let hash = key.map_or(u64::MAX, |key| mix(hash_name(key), key.len() as u64));
    (mix(hash, level as u64) >> 1).cast_signed().max(1)
}
