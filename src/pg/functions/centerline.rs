//! `seam_centerline` and `seam_width`.

use crate::base::{NoOptions, Result};
use crate::layer::{Distance, Draft, Layer, Ruler, Units};
use crate::ops::centerline::{Style, centerlines, width};
use crate::pg::boundary::{Call, Geometry, NewGeometry, sql_function};

sql_function!(
    fn seam_centerline<'a>(
        call: &Call,
        geom: Option<Geometry<'a>>,
        min_branch: Distance,
        extend: bool,
        units: Units,
        _options: NoOptions,
    ) -> Result<Option<NewGeometry<'a>>> {
        let (layer, ruler) = read(call, geom, units, min_branch)?;
        let runtime = &call.runtime;
        let style = Style { min_branch, extend };
        let mut draft = Draft::new(layer);
        draft.edit(runtime, |layer| centerlines(layer, style, &ruler, runtime))?;
        let changed = call.encode_only_row(draft)?.map(NewGeometry::Encoded);
        Ok(changed.or(geom.map(NewGeometry::Unchanged)))
    }
);

sql_function!(
    fn seam_width(call: &Call, geom: Option<Geometry>, units: Units) -> Result<Option<f64>> {
        let (layer, ruler) = read(call, geom, units, Distance::ZERO)?;
        Ok(geom.and(Some(width(&layer, &ruler, &call.runtime)?)))
    }
);

fn read(
    call: &Call,
    geom: Option<Geometry>,
    units: Units,
    min_branch: Distance,
) -> Result<(Layer, Ruler)> {
    let mut layer = Layer::default();
    call.push_argument(geom, &mut layer)?;
    let ruler = call.ruler(units, &layer, [("min_branch", min_branch)])?;
    ruler.check(&layer, &call.runtime).map_err(|error| error.naming_row(|_| "geom".to_owned()))?;
    Ok((layer, ruler))
}
