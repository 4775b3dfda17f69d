//! `seam_centerline` and `seam_width`.

use pgrx::IntoDatum;

use crate::base::{NoOptions, Result};
use crate::layer::{Distance, Draft, Layer, Ruler};
use crate::ops::centerline::{Style, centerlines, width};
use crate::pg::boundary::call::Call;
use crate::pg::sql_function;

/// # Safety
/// The first argument is a geometry, and argument `units` is text.
unsafe fn read(call: &Call, units: usize, min_branch: Distance) -> Result<(Layer, Ruler)> {
    let units = unsafe { call.argument(units, "units") }?;
    let mut layer = Layer::default();
    unsafe { call.push_argument(0, &mut layer) }?;
    let ruler = call.ruler(units, &layer, [("min_branch", min_branch)])?;
    ruler.check(&layer, &call.runtime).map_err(|error| error.naming_row(|_| "geom".to_owned()))?;
    Ok((layer, ruler))
}

sql_function!(seam_centerline, |call| {
    // SAFETY: as declared in the SQL script.
    let (min_branch, extend, NoOptions {}) = unsafe {
        (call.argument(1, "min_branch")?, call.argument(2, "extend")?, call.argument(4, "options")?)
    };
    let (layer, ruler) = unsafe { read(call, 3, min_branch) }?;
    let runtime = &call.runtime;
    let mut draft = Draft::new(layer);
    draft
        .edit(runtime, |layer| centerlines(layer, Style { min_branch, extend }, &ruler, runtime))?;
    Ok(call.datum_of_only_row(draft)?.or(call.datum(0)))
});

sql_function!(seam_width, |call| {
    // SAFETY: as declared in the SQL script.
    let (layer, ruler) = unsafe { read(call, 1, Distance::ZERO) }?;
    Ok(call.datum(0).and(width(&layer, &ruler, &call.runtime)?.into_datum()))
});
