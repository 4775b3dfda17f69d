//! `seam_repair`, its two lenient forms, and `seam_defects`.

use pgrx::pg_sys::Datum;

use super::call::Call;
use super::sql_function;
use super::table::{Cell, Table};
use crate::error::Result;
use crate::layer::lenient::{parse_wkb, parse_wkt};
use crate::layer::{Draft, Layer, Member, RowId, Shape};
use crate::options::NoOptions;
use crate::repair::{Orientation, defects, repair};
use crate::runtime::Runtime;

const ONLY_ROW: RowId = RowId(0);

sql_function!(seam_repair, |call| {
    let mut layer = Layer::admitting_non_finite();
    // SAFETY: as declared in the SQL script.
    unsafe { call.push_geometry(call.datum(0), &mut layer) }?;
    Ok(repaired(call, layer)?.or(call.datum(0)))
});

sql_function!(seam_repair_wkb, |call| parsed_and_repaired(call, parse_wkb));
sql_function!(seam_repair_wkt, |call| parsed_and_repaired(call, parse_wkt));

fn parsed_and_repaired(
    call: &Call,
    parse: fn(&[u8], &Runtime) -> Result<Shape>,
) -> Result<Option<Datum>> {
    // SAFETY: as declared in the SQL script.
    let shape = unsafe { call.bytes(0) }?.map(|bytes| parse(bytes, &call.runtime)).transpose()?;
    let mut layer = Layer::admitting_non_finite();
    if let Some(shape) = &shape {
        layer.push_shape(shape, &call.runtime)?;
    }
    match (repaired(call, layer)?, shape) {
        (None, Some(shape)) => call.datum_of(&shape).map(Some),
        (datum, _) => Ok(datum),
    }
}

/// `None` if the row needs no change.
fn repaired(call: &Call, layer: Layer) -> Result<Option<Datum>> {
    // SAFETY: as declared in the SQL script.
    let (rule, orientation, NoOptions {}): (_, Option<Orientation>, _) = unsafe {
        (call.argument(1, "rule")?, call.argument(2, "orientation")?, call.argument(3, "options")?)
    };
    let (mut draft, runtime) = (Draft::new(layer), &call.runtime);
    draft.edit(runtime, |layer| repair(layer, |_| true, rule, runtime))?;
    if let Some(orientation) = orientation {
        draft.edit(runtime, |layer| orientation.apply(layer, runtime))?;
    }
    draft.row(ONLY_ROW, runtime)?.map(|shape| call.datum_of(&shape)).transpose()
}

sql_function!(seam_defects, |call| Table::fill(call, |table| {
    let mut layer = Layer::admitting_non_finite();
    // SAFETY: as declared in the SQL script.
    unsafe { call.push_geometry(call.datum(0), &mut layer) }?;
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
