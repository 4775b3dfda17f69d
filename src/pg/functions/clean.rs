//! `seam_clean` and `seam_check`.

use crate::base::{PartitionOptions, Result};
use crate::layer::{Distance, Draft, Layer, Shape, Units};
use crate::ops::clean::{OverlapRule, Settings, check, clean};
use crate::pg::boundary::remarks::tell_of_losses;
use crate::pg::boundary::{Call, DirtyLayer, Query, Table, report, sql_function};

sql_function!(
    #[window]
    fn seam_clean(
        call: &Call,
        geom: DirtyLayer,
        gap_width: Distance,
        snap_distance: Option<Distance>,
        overlap_rule: OverlapRule,
        units: Units,
        _options: PartitionOptions,
    ) -> Result<Draft> {
        let DirtyLayer(layer) = geom;
        let distances =
            [("gap_width", gap_width), ("snap_distance", snap_distance.unwrap_or(Distance::ZERO))];
        let ruler = call.ruler(units, &layer, distances)?;
        let mut draft = Draft::new(layer);
        let settings = Settings { gap_width, snap_distance, overlap_rule, ruler };
        let losses = clean(&mut draft, &settings, &call.runtime)?;
        tell_of_losses(losses, report::warning, &call.runtime)?;
        Ok(draft)
    }
);

sql_function!(
    #[table]
    fn seam_check(
        call: &Call,
        table: &Table<(&str, &[i64], f64, &Shape)>,
        query: Query,
        gap_width: Distance,
        units: Units,
    ) -> Result<()> {
        let runtime = &call.runtime;
        let (layer, ids) = query.rows(Layer::admitting_non_finite(), call)?;
        let ruler = call.ruler(units, &layer, [("gap_width", gap_width)])?;
        let faults =
            check(layer, gap_width, &ruler, runtime).map_err(|error| ids.name_in(error))?;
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
            table.push((fault.kind.name(), &ids[index], fault.area, &fault.shape))
        })
    }
);
