//! `seam_clean` and `seam_check`.

use crate::base::{NoOptions, Result};
use crate::layer::{Distance, Draft, Layer};
use crate::ops::clean::{Settings, check, clean};
use crate::pg::boundary::call::Call;
use crate::pg::boundary::column::Uniform;
use crate::pg::boundary::query;
use crate::pg::boundary::remarks::tell_of_losses;
use crate::pg::boundary::report;
use crate::pg::boundary::table::{Cell, Table};
use crate::pg::boundary::window;
use crate::pg::boundary::window::Partition;
use crate::pg::sql_function;

sql_function!(seam_clean, |call| window::run(call, |partition| cleaned(call, partition)));

fn cleaned(call: &Call, partition: &mut Partition) -> Result<Draft> {
    // SAFETY: as declared in the SQL script.
    let mut columns = unsafe {
        (
            partition.column(1, "gap_width")?,
            partition.column::<Option<Distance>>(2, "snap_distance")?,
            partition.column(3, "overlap_rule")?,
            partition.column(4, "units")?,
            partition.column::<NoOptions>(5, "options")?,
        )
    };
    let layer =
        partition.read_layer(Layer::admitting_non_finite(), |row| columns.expect_same_in(row))?;
    let (gap_width, snap_distance, overlap_rule, units, _) = columns.into_values()?;
    let distances =
        [("gap_width", gap_width), ("snap_distance", snap_distance.unwrap_or(Distance::ZERO))];
    let ruler = call.ruler(units, &layer, distances)?;
    let mut draft = Draft::new(layer);
    let settings = Settings { gap_width, snap_distance, overlap_rule, ruler };
    let losses = clean(&mut draft, &settings, &call.runtime)?;
    tell_of_losses(losses, report::warning, &call.runtime)?;
    Ok(draft)
}

sql_function!(seam_check, |call| Table::fill(call, |table| {
    // SAFETY: as declared in the SQL script.
    let (gap_width, units) =
        unsafe { (call.argument(1, "gap_width")?, call.argument(2, "units")?) };
    let (layer, ids) = query::read(call, Layer::admitting_non_finite())?;
    let runtime = &call.runtime;
    let ruler = call.ruler(units, &layer, [("gap_width", gap_width)])?;
    let faults = check(layer, gap_width, &ruler, runtime).map_err(|error| ids.name_in(error))?;
    let ids = runtime.try_collect(faults.iter().map(|fault| {
        let mut ids = runtime.collect(fault.rows.iter().map(|&row| ids.of(row)))?;
        runtime.sort_by(&mut ids, i64::cmp).map(|()| ids)
    }))?;
    let mut order = runtime.collect(0..faults.len())?;
    runtime.sort_by(&mut order, |&a, &b| {
        (faults[a].kind, &ids[a])
            .cmp(&(faults[b].kind, &ids[b]))
            .then_with(|| faults[a].compare_places(&faults[b]))
    })?;
    order.into_iter().try_for_each(|index| {
        let fault = &faults[index];
        let kind = Cell::Text(fault.kind.name());
        // SAFETY: as above.
        unsafe {
            table.push([
                kind,
                Cell::BigInts(&ids[index]),
                Cell::Float(fault.area),
                Cell::Geometry(&fault.shape),
            ])
        }
    })
}));
