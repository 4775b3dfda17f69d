//! `seam_clean` and `seam_check`.

use crate::base::{PartitionOptions, Result};
use crate::layer::{Distance, Layer, Shape, Units};
use crate::ops::Workspace;
use crate::ops::clean::{Check, Clean, OverlapRule};
use crate::pg::boundary::{Call, DirtyLayer, Query, Table, sql_function};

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
    ) -> Result<Workspace> {
        let DirtyLayer(layer) = geom;
        let snap = snap_distance.map_or(0.0, Distance::get);
        let distances = [("gap_width", gap_width.get()), ("snap_distance", snap)];
        let ruler = call.ruler(units, &layer, distances)?;
        call.run(&Clean { gap_width, snap_distance, overlap_rule, ruler }, layer)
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
        let ruler = call.ruler(units, &layer, [("gap_width", gap_width.get())])?;
        let checked = call.run_for_output(&Check { gap_width, ruler }, layer);
        let (_, faults) = checked.map_err(|error| ids.name_in(error))?;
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
