//! `seam_collapse`, `seam_drop_small`, `seam_snap` and `seam_generalize`.

use crate::base::{PartitionOptions, Result};
use crate::layer::{Distance, Draft, Layer, Loss, Units};
use crate::ops::collapse::collapse;
use crate::ops::drop_small::{DropOptions, Thresholds, drop_small};
use crate::ops::snap::{Lattice, snap};
use crate::pg::boundary::remarks::{tell_of_losses, warn_of_crossings};
use crate::pg::boundary::{Call, PerRow, report, sql_function};
use crate::pipeline::generalize::{self, generalize};

sql_function!(
    #[window]
    fn seam_collapse(
        call: &Call,
        geom: Layer,
        max_width: PerRow<Distance>,
        units: Units,
        _options: PartitionOptions,
    ) -> Result<Draft> {
        let runtime = &call.runtime;
        let widths = runtime.collect(max_width.or(Distance::ZERO))?;
        let ruler = call.ruler(units, &geom, widths.iter().map(|&width| ("max_width", width)))?;
        let mut draft = Draft::straightened(geom, runtime)?;
        draft.edit(runtime, |layer| collapse(layer, &widths, &ruler, runtime))?;
        Ok(draft)
    }
);

sql_function!(
    #[window]
    fn seam_drop_small(
        call: &Call,
        geom: Layer,
        min_area: Distance,
        min_length: Distance,
        units: Units,
        options: PartitionOptions<DropOptions>,
    ) -> Result<Draft> {
        let ruler =
            call.ruler(units, &geom, [("min_area", min_area), ("min_length", min_length)])?;
        let keep_rows = options.shared.keep_rows.unwrap_or(true);
        let thresholds = Thresholds { min_area, min_length, keep_rows };
        let mut draft = Draft::straightened(geom, &call.runtime)?;
        tell(drop_small(&mut draft, &thresholds, &ruler, &call.runtime)?, call)?;
        Ok(draft)
    }
);

sql_function!(
    #[window]
    fn seam_snap(
        call: &Call,
        geom: Layer,
        grid_size: Distance,
        _options: PartitionOptions,
    ) -> Result<Draft> {
        let mut draft = Draft::straightened(geom, &call.runtime)?;
        if let Some(lattice) = Lattice::new(grid_size)? {
            tell(snap(&mut draft, &lattice, &call.runtime)?, call)?;
        }
        Ok(draft)
    }
);

sql_function!(
    #[window]
    fn seam_generalize(
        call: &Call,
        geom: Layer,
        pixel_size: Distance,
        collapse: PerRow<bool>,
        units: Units,
        options: PartitionOptions<generalize::Options>,
    ) -> Result<Draft> {
        let runtime = &call.runtime;
        let may_collapse = runtime.collect(collapse.or(false))?;
        let ruler = call.ruler(units, &geom, [("pixel_size", pixel_size)])?;
        let mut draft = Draft::straightened(geom, runtime)?;
        let outcome =
            generalize(&mut draft, pixel_size, &may_collapse, &options.shared, &ruler, runtime)?;
        warn_of_crossings(outcome.ring_crossings);
        tell(outcome.losses, call)?;
        Ok(draft)
    }
);

/// These functions are asked to lose things, so a NOTICE does.
fn tell(losses: Vec<Loss>, call: &Call) -> Result<()> {
    tell_of_losses(losses, |message, hint| report::notice(message, Some(hint)), &call.runtime)
}
