//! `seam_collapse`, `seam_drop_small`, `seam_snap` and `seam_generalize`.

use super::simplify::warn_of_crossings;
use crate::base::{NoOptions, Result};
use crate::layer::{Distance, Draft, Layer, Loss};
use crate::ops::collapse::collapse;
use crate::ops::drop_small::{DropOptions, Thresholds, drop_small};
use crate::ops::snap::{Lattice, snap};
use crate::pg::boundary::call::Call;
use crate::pg::boundary::column::Uniform;
use crate::pg::boundary::remarks::tell_of_losses;
use crate::pg::boundary::report;
use crate::pg::boundary::window;
use crate::pg::boundary::window::Partition;
use crate::pg::sql_function;
use crate::pipeline::generalize::{self, generalize};

sql_function!(seam_collapse, |call| window::run(call, |partition| collapsed(call, partition)));
sql_function!(seam_drop_small, |call| window::run(call, |partition| without_small(
    call, partition
)));
sql_function!(seam_snap, |call| window::run(call, |partition| snapped(call, partition)));
sql_function!(seam_generalize, |call| window::run(call, |partition| generalized(call, partition)));

fn collapsed(call: &Call, partition: &mut Partition) -> Result<Draft> {
    // SAFETY: as declared in the SQL script.
    let (max_width, mut columns) = unsafe {
        (
            partition.column(1, "max_width")?,
            (partition.column(2, "units")?, partition.column::<NoOptions>(3, "options")?),
        )
    };
    let (layer, widths) = partition.read_with(&mut columns, &max_width, Distance::ZERO)?;
    let ruler = call.ruler(
        columns.into_values()?.0,
        &layer,
        widths.iter().map(|&width| ("max_width", width)),
    )?;
    let mut draft = Draft::straightened(layer, &call.runtime)?;
    draft.edit(&call.runtime, |layer| collapse(layer, &widths, &ruler, &call.runtime))?;
    Ok(draft)
}

fn without_small(call: &Call, partition: &mut Partition) -> Result<Draft> {
    // SAFETY: as declared in the SQL script.
    let mut columns = unsafe {
        (
            partition.column(1, "min_area")?,
            partition.column(2, "min_length")?,
            partition.column(3, "units")?,
            partition.column::<DropOptions>(4, "options")?,
        )
    };
    let layer = partition.read_layer(Layer::default(), |row| columns.expect_same_in(row))?;
    let (min_area, min_length, units, options) = columns.into_values()?;
    let ruler = call.ruler(units, &layer, [("min_area", min_area), ("min_length", min_length)])?;
    let thresholds =
        Thresholds { min_area, min_length, keep_rows: options.keep_rows.unwrap_or(true) };
    let mut draft = Draft::straightened(layer, &call.runtime)?;
    tell(drop_small(&mut draft, &thresholds, &ruler, &call.runtime)?, call)?;
    Ok(draft)
}

fn snapped(call: &Call, partition: &mut Partition) -> Result<Draft> {
    // SAFETY: as declared in the SQL script.
    let mut columns = unsafe {
        (partition.column(1, "grid_size")?, partition.column::<NoOptions>(2, "options")?)
    };
    let layer = partition.read_layer(Layer::default(), |row| columns.expect_same_in(row))?;
    let mut draft = Draft::straightened(layer, &call.runtime)?;
    let (grid_size, _) = columns.into_values()?;
    if let Some(lattice) = Lattice::new(grid_size)? {
        tell(snap(&mut draft, &lattice, &call.runtime)?, call)?;
    }
    Ok(draft)
}

fn generalized(call: &Call, partition: &mut Partition) -> Result<Draft> {
    // SAFETY: as declared in the SQL script.
    let (may_collapse, mut columns) = unsafe {
        let uniform = (
            partition.column(1, "pixel_size")?,
            partition.column(3, "units")?,
            partition.column::<generalize::Options>(4, "options")?,
        );
        (partition.column(2, "collapse")?, uniform)
    };
    let (layer, may_collapse) = partition.read_with(&mut columns, &may_collapse, false)?;
    let (pixel, units, options) = columns.into_values()?;
    let ruler = call.ruler(units, &layer, [("pixel_size", pixel)])?;
    let mut draft = Draft::straightened(layer, &call.runtime)?;
    let outcome = generalize(&mut draft, pixel, &may_collapse, &options, &ruler, &call.runtime)?;
    warn_of_crossings(outcome.ring_crossings);
    tell(outcome.losses, call)?;
    Ok(draft)
}

/// These functions are asked to lose things, so a NOTICE does.
fn tell(losses: Vec<Loss>, call: &Call) -> Result<()> {
    tell_of_losses(losses, |message, hint| report::notice(message, Some(hint)), &call.runtime)
}
