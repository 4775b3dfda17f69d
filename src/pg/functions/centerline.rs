//! `seam_centerline` and `seam_width`.

use crate::base::{NoOptions, Result};
use crate::layer::{Distance, Layer, Ruler, Units};
use crate::ops::centerline::{Centerline, Style, width};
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
        let style = Style { min_branch, extend };
        let workspace = call.run(&Centerline { style, ruler }, layer)?;
        let changed = call.encode_only_row(workspace)?.map(NewGeometry::Encoded);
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
    let ruler = call.ruler(units, &layer, [("min_branch", min_branch.get())])?;
    ruler.check(&layer, &call.runtime).map_err(|error| error.naming_row(|_| "geom".to_owned()))?;
    Ok((layer, ruler))
}
