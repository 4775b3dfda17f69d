//! `seam_deviation`.

use crate::base::{Error, Result};
use crate::layer::{Layer, Units};
use crate::ops::deviation::{Deviation, deviation};
use crate::pg::boundary::{Call, Geometry, sql_function};

sql_function!(
    fn seam_deviation(
        call: &Call,
        original: Option<Geometry>,
        simplified: Option<Geometry>,
        units: Units,
    ) -> Result<Option<(f64, f64, f64, f64)>> {
        if original.is_none() || simplified.is_none() {
            return Ok(None);
        }
        let rows = [("original", original), ("simplified", simplified)];
        let name = |error: Error| error.naming_row(|index| rows[index].0.to_owned());
        let mut layer = Layer::default();
        for (index, (_, geom)) in rows.into_iter().enumerate() {
            call.push_argument(geom, &mut layer).map_err(|error| name(error.in_row(index)))?;
        }
        let ruler = call.ruler(units, &layer, [])?;
        ruler.check(&layer, &call.runtime).map_err(name)?;
        let Deviation { max_distance, mean_distance, total_distance, area } =
            deviation(layer, &ruler, &call.runtime)?;
        Ok(Some((max_distance, mean_distance, total_distance, area)))
    }
);
