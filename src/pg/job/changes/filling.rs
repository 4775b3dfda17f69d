//! Fills a new plan with the rows that the batches have changed, and tells of their losses.

use pgrx::pg_sys;

use crate::base::Result;
use crate::layer::{Layer, Loss, RowId};
use crate::ops::PinnedFault;
use crate::pg::boundary::remarks::{
    Naming, tell_of_losses, warn_of_dropped_crumbs, warn_of_pinned_faults,
};
use crate::pg::boundary::{Connection, NewGeometry, Parameter, Statement};
use crate::pg::job::fingerprint::Fingerprint;
use crate::pg::job::geometry_column::GeometryColumn;
use crate::pg::job::starting::Job;
use crate::pipeline::batches::RowChange;

/// A crumb under this share of its row is a speck that rounding has made.
const NOTABLE_SHARE: f64 = 1e-9;

/// The rows to tell of, each of which is named by its index among `numbers`.
#[derive(Default)]
struct Remarks {
    numbers: Vec<i64>,
    losses: Vec<Loss>,
    pinned_faults: Vec<PinnedFault>,
    /// With the area that each loses to no other row.
    dropped: Vec<(RowId, f64)>,
}

pub fn fill(job: &Job, sql: &Connection) -> Result<Fingerprint> {
    let Job { request, source, layout, .. } = job;
    let call = request.call;
    let runtime = &call.runtime;
    let column = GeometryColumn::of(source.geometry_column(), call, sql)?;
    let postgis = &column.postgis;
    let old = &layout.unchanged_geometry;
    let new = column.fitted("d.geom");
    let extras = [
        "d.pins".to_owned(),
        format!("CASE WHEN d.number IS NOT NULL THEN {old} END"),
        new.clone(),
        format!(
            "CASE WHEN d.number IS NOT NULL THEN {postgis}.ST_AsEWKB({old}) <> {postgis}.ST_AsEWKB({new}) END"
        ),
        format!("{postgis}.ST_IsEmpty(d.geom)"),
        "d.number".to_owned(),
    ];
    let [state, old, new, differs, is_empty, number] =
        std::array::from_fn(|extra| source.relation.columns.len() + extra);
    let mut insert = prepare_insert(job, sql);
    let mut remarks = Remarks::default();
    let fingerprint = job.scan_results(&extras, sql, |row| {
        let Some(geometry) = row.geometry(old, call.geometry_type())? else { return Ok(()) };
        let change = RowChange::read(&row.bytes(state, runtime)?)?;
        let id = RowId::new(remarks.numbers.len());
        let loss = change.loss(id, None, row.boolean(is_empty)?);
        let dropped = change.dropped.min(change.areas.lost);
        if loss.is_some()
            || dropped > NOTABLE_SHARE * change.areas.before
            || change.is_pinned_invalid
            || change.overlaps_pinned
        {
            let mut layer = Layer::admitting_non_finite();
            let own = call.push_geometry(Some(geometry), &mut layer)?;
            let place = layer.place_of(own);
            let fault = PinnedFault {
                row: id,
                place,
                is_invalid: change.is_pinned_invalid,
                overlaps: change.overlaps_pinned,
            };
            runtime.push(&mut remarks.numbers, row.bigint(number)?)?;
            runtime.extend(&mut remarks.losses, loss.map(|loss| Loss { place, ..loss }))?;
            runtime.push(&mut remarks.pinned_faults, fault)?;
            runtime.extend(&mut remarks.dropped, (dropped > 0.0).then_some((id, dropped)))?;
        }
        let stays = change.is_as_it_came
            || !row.boolean(differs)?
            || change.awaits_verdict
                && NewGeometry::Unchanged(geometry).validity(call)? == Some(true);
        if stays {
            return Ok(());
        }
        let reasons = change.reasons.names().collect::<Vec<_>>().join(",");
        let copied = |place: usize| Parameter::from(row.value(place));
        let mut values: Vec<_> = layout.copied.iter().copied().map(copied).collect();
        values.push(Parameter::Text(&reasons));
        values.extend(
            [change.areas.before, change.areas.gained, change.areas.lost].map(Parameter::Float),
        );
        values.extend([old, new].map(copied));
        insert.run(&values)
    })?;
    declare_types(job, &column, sql)?;
    let name = |row: RowId| job.name_of(remarks.numbers[row.index()], sql);
    let naming = Naming { name: &name, explanation: "" };
    warn_of_pinned_faults(&remarks.pinned_faults, &naming)?;
    warn_of_dropped_crumbs(remarks.dropped, &naming, runtime)?;
    tell_of_losses(remarks.losses, &naming, runtime)?;
    Ok(fingerprint)
}

fn prepare_insert<'a>(Job { request, source, .. }: &Job<'a>, sql: &'a Connection) -> Statement<'a> {
    let mut types: Vec<_> = source.key_columns().map(|column| column.type_oid).collect();
    let reasons = types.len();
    types.push(pg_sys::TEXTOID);
    types.extend([pg_sys::FLOAT8OID; 3]);
    types.extend([request.call.geometry_type().oid(); 2]);
    let mut values: Vec<_> = (1..=types.len()).map(|number| format!("${number}")).collect();
    values[reasons] = format!("string_to_array({}, ',')", values[reasons]);
    let command = format!("INSERT INTO {} VALUES ({})", request.target.name, values.join(", "));
    Statement::prepare(&command, types, request.call, sql)
}

/// Gives both geometries the narrowest type that holds them, by which QGIS knows a layer.
fn declare_types(job: &Job, column: &GeometryColumn, sql: &Connection) -> Result<()> {
    let target = &job.request.target.name;
    let GeometryColumn { postgis, shape, dimensions, .. } = column;
    let srid = job.srid.map_or(column.srid.clone(), |srid| srid.to_string());
    let needs_multi =
        format!("SELECT 1 FROM {target} WHERE {} LIMIT 1", column.is_too_narrow_for("new_geom"));
    let new = if sql.texts(&needs_multi)?.is_empty() {
        "new_geom".to_owned()
    } else {
        format!("{postgis}.ST_Multi(new_geom)")
    };
    let mut changes = Vec::new();
    for (name, value) in [("old_geom", "old_geom"), ("new_geom", &new)] {
        // No type modifier takes rows both with and without Z.
        let modifier = sql.texts(&format!(
            "SELECT CASE WHEN count(*) = 0 THEN '{shape}{dimensions}' WHEN min(flags) = max(flags) THEN
                        CASE WHEN min(shape) = max(shape) THEN substr(min(shape), 4) ELSE 'Geometry' END
                        || (ARRAY['', 'M', 'Z', 'ZM'])[min(flags) + 1] END
             FROM (SELECT {postgis}.ST_GeometryType({value}) AS shape, {postgis}.ST_Zmflag({value}) AS flags FROM {target}) t"
        ))?;
        let change = |modifier| {
            format!("ALTER {name} TYPE {postgis}.geometry({modifier}, {srid}) USING {value}")
        };
        changes.extend(modifier.iter().map(change));
    }
    if !changes.is_empty() {
        sql.run(&format!("ALTER TABLE {target} {}", changes.join(", ")));
    }
    Ok(())
}
