//! `seam_repair`, its two lenient forms, and `seam_defects`.

use pgrx::pg_sys::Datum;

use crate::base::{NoOptions, Result, Runtime};
use crate::layer::codec::lenient::{parse_wkb, parse_wkt};
use crate::layer::{Curves, Draft, Layer, Member, RowId, Shape};
use crate::ops::repair::{Orientation, defects, has_sound_paths, repair};
use crate::pg::boundary::call::Call;
use crate::pg::boundary::table::{Cell, Table};
use crate::pg::sql_function;

const ONLY_ROW: RowId = RowId(0);

sql_function!(seam_repair, |call| {
    let mut layer = Layer::admitting_non_finite();
    // SAFETY: as declared in the SQL script.
    unsafe { call.push_geometry(call.datum(0), &mut layer) }?;
    let has_arcs = !layer.arcs().is_empty();
    let verdict = verdict_on_arcs(call, &layer, || Ok(call.datum(0)))?;
    let result = repaired(call, layer, verdict)?;
    if has_arcs && result.is_some() {
        call.tell_of_arcs_once();
    }
    Ok(result.or(call.datum(0)))
});

sql_function!(seam_repair_wkb, |call| parsed_and_repaired(call, parse_wkb, |wkb| {
    call.site().geometry.parse_unchecked(wkb, &call.runtime)
}));

sql_function!(seam_repair_wkt, |call| parsed_and_repaired(call, parse_wkt, |wkt| {
    let text = wkt.strip_prefix("\u{feff}".as_bytes()).unwrap_or(wkt).trim_ascii_start();
    call.runtime.ensure(4 * text.len())?;
    Ok(call.site().geometry.parse_text(call.runtime.collect(text.iter().copied().chain([0]))?))
}));

/// A shape holds no curves, so a sound curved geometry is left to PostGIS to read `as_it_came`.
fn parsed_and_repaired(
    call: &Call,
    parse: impl FnOnce(&[u8], &Runtime) -> Result<(Shape, Curves)>,
    as_it_came: impl Fn(&[u8]) -> Result<Datum>,
) -> Result<Option<Datum>> {
    let mut layer = Layer::admitting_non_finite();
    // SAFETY: as declared in the SQL script.
    let Some(bytes) = (unsafe { call.bytes(0) })? else { return repaired(call, layer, None) };
    let (shape, curves) = parse(bytes, &call.runtime)?;
    layer.push_shape(&shape, &call.runtime)?;
    layer.note_curves(ONLY_ROW, &curves, &call.runtime)?;
    let verdict = verdict_on_arcs(call, &layer, || as_it_came(bytes).map(Some))?;
    let datum = match repaired(call, layer, verdict)? {
        Some(datum) => datum,
        None if curves.is_curved && !curves.is_broken => return as_it_came(bytes).map(Some),
        None => call.datum_of(&shape)?,
    };
    if !curves.arcs.is_empty() {
        call.tell_of_arcs_once();
    }
    Ok(Some(datum))
}

/// Where arcs are tangent, one way of drawing them as segments can cross and another not. Users ask
/// `ST_IsValid`, so that decides, where it can be asked without an error. `layer` has the geometry that
/// `curved` gives.
fn verdict_on_arcs(
    call: &Call,
    layer: &Layer,
    curved: impl FnOnce() -> Result<Option<Datum>>,
) -> Result<Option<bool>> {
    if !layer.has_plain_arcs(ONLY_ROW) || !has_sound_paths(layer, ONLY_ROW, &call.runtime)? {
        return Ok(None);
    }
    // SAFETY: it is a geometry.
    Ok(curved()?.and_then(|curved| unsafe { call.site().geometry.is_valid(curved) }))
}

/// `None` if the row needs no change. `is_valid_curve` is the [`verdict_on_arcs`].
fn repaired(call: &Call, layer: Layer, is_valid_curve: Option<bool>) -> Result<Option<Datum>> {
    // SAFETY: as declared in the SQL script.
    let (rule, orientation, NoOptions {}): (_, Option<Orientation>, _) = unsafe {
        (call.argument(1, "rule")?, call.argument(2, "orientation")?, call.argument(3, "options")?)
    };
    let runtime = &call.runtime;
    let oriented =
        |layer: &Layer| orientation.map_or(Ok(Vec::new()), |way| way.apply(layer, runtime));
    if is_valid_curve == Some(true) && oriented(&layer)?.is_empty() {
        return Ok(None);
    }
    let mut draft = Draft::new(layer);
    if is_valid_curve.is_some() {
        draft.mark_changed(ONLY_ROW, runtime)?;
    }
    draft.edit(runtime, |layer| repair(layer, |_| true, rule, runtime))?;
    if orientation.is_some() {
        draft.edit(runtime, oriented)?;
    }
    call.datum_of_only_row(draft)
}

sql_function!(seam_defects, |call| Table::fill(call, |table| {
    let mut layer = Layer::admitting_non_finite();
    // SAFETY: as declared in the SQL script.
    unsafe { call.push_argument(0, &mut layer) }?;
    if verdict_on_arcs(call, &layer, || Ok(call.datum(0)))? == Some(true) {
        return Ok(());
    }
    for defect in defects(&layer, ONLY_ROW, &call.runtime)? {
        let place = Shape::flat(
            layer.srid().unwrap_or_default(),
            Member::Point,
            defect.place.as_slice(),
            &call.runtime,
        )?;
        // SAFETY: as above.
        unsafe { table.push([Cell::Text(defect.kind.name()), Cell::Geometry(&place)]) }?;
    }
    Ok(())
}));
