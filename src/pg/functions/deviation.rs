//! `seam_deviation`.

use pgrx::pg_sys;

use crate::base::Error;
use crate::layer::Layer;
use crate::ops::deviation::{Deviation, deviation};
use crate::pg::boundary::table::{Cell, result_description, tuple_of};
use crate::pg::sql_function;

const ARGUMENTS: [&str; 2] = ["original", "simplified"];

sql_function!(seam_deviation, |call| {
    // SAFETY: as declared in the SQL script.
    let units = unsafe { call.argument(2, "units") }?;
    if call.datum(0).is_none() || call.datum(1).is_none() {
        return Ok(None);
    }
    let mut layer = Layer::default();
    let name = |error: Error| error.naming_row(|index| ARGUMENTS[index].to_owned());
    for index in 0..ARGUMENTS.len() {
        // SAFETY: as above.
        unsafe { call.push_argument(index, &mut layer) }
            .map_err(|error| name(error.in_row(index)))?;
    }
    let ruler = call.ruler(units, &layer, [])?;
    ruler.check(&layer, &call.runtime).map_err(name)?;
    let Deviation { max_distance, mean_distance, total_distance, area } =
        deviation(layer, &ruler, &call.runtime)?;
    let cells = [max_distance, mean_distance, total_distance, area].map(Cell::Float);
    // SAFETY: as above.
    unsafe {
        Ok(Some(pg_sys::HeapTupleHeaderGetDatum(
            (*tuple_of(call, result_description(call)?, cells)?).t_data,
        )))
    }
});
