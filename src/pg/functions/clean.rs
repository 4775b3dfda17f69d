//! `seam_clean`, `seam_check` and `seam_gaps`.

use serde::Deserialize;

use crate::base::{NoOptions, Options, PartitionOptions, Result, Runtime};
use crate::geometry::{Bounds, compare_xy};
use crate::layer::{Area, Distance, Layer, RowId, Shape, Units};
use crate::ops::Workspace;
use crate::ops::clean::{Check, Clean, CrumbSize, Detail, OverlapRule, Rank};
use crate::ops::gaps::Gaps;
use crate::pg::boundary::{Call, DirtyLayer, Ids, Query, Table, sql_function};

sql_function!(
    #[window]
    fn seam_clean(
        call: &Call,
        geom: DirtyLayer,
        gap_width: Distance,
        snap_distance: Option<Distance>,
        overlap_rule: OverlapRule,
        units: Units,
        options: PartitionOptions<CleanOptions>,
    ) -> Result<Workspace> {
        let DirtyLayer(layer) = geom;
        let snap = snap_distance.map_or(0.0, Distance::get);
        let distances = [("gap_width", gap_width.get()), ("snap_distance", snap)];
        let ruler = call.ruler(units, &layer, distances)?;
        if snap > 0.0 {
            let mut detail = Detail::default();
            detail.add(&layer, &ruler, &call.runtime)?;
            call.check_snap_distance(snap, &detail);
        }
        let ranks = options.rows.iter().map(|row| Rank::new(row.pinned, row.priority));
        let ranks = call.runtime.collect(ranks)?.into();
        let crumb_size = CrumbSize::Area(options.shared.min_area()?);
        call.run(&Clean { gap_width, snap_distance, overlap_rule, crumb_size, ranks, ruler }, layer)
    }
);

#[derive(Clone, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
struct CleanOptions {
    min_area: Option<f64>,
}

impl CleanOptions {
    fn min_area(&self) -> Result<Area> {
        Area::new("min_area", self.min_area.unwrap_or_default())
    }
}

impl Options for CleanOptions {
    type PerRow = RowOptions;
    const KEYS: &[&str] = &["min_area"];

    fn validate(&self) -> Result<()> {
        self.min_area().map(drop)
    }
}

#[derive(Clone, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
struct RowOptions {
    pinned: bool,
    priority: f64,
}

impl Options for RowOptions {
    type PerRow = NoOptions;
    const KEYS: &[&str] = &["pinned", "priority"];
}

sql_function!(
    #[table]
    fn seam_check(
        call: &Call,
        table: &Table<(&str, &[i64], f64, &Shape)>,
        query: Query,
        gap_width: Distance,
        units: Units,
    ) -> Result<()> {
        let (layer, ids) = query.rows(Layer::admitting_non_finite(), call)?;
        let ruler = call.ruler(units, &layer, [("gap_width", gap_width.get())])?;
        let checked = call.run_for_output(&Check { gap_width, ruler }, layer);
        let (_, faults) = checked.map_err(|error| ids.name_in(error))?;
        let found = faults.iter().map(|fault| (fault.kind, &fault.rows[..], &fault.shape));
        visit_in_order(found, &ids, &call.runtime, |index, ids| {
            let fault = &faults[index];
            table.push((fault.kind.name(), ids, fault.area, &fault.shape))
        })
    }
);

sql_function!(
    #[table]
    fn seam_gaps(
        call: &Call,
        table: &Table<(&str, &[i64], f64, f64, &Shape)>,
        query: Query,
        max_width: Distance,
        units: Units,
        _options: NoOptions,
    ) -> Result<()> {
        let (layer, ids) = query.rows(Layer::admitting_non_finite(), call)?;
        let ruler = call.ruler(units, &layer, [("max_width", max_width.get())])?;
        let measured = call.run_for_output(&Gaps { max_width, ruler }, layer);
        let (_, openings) = measured.map_err(|error| ids.name_in(error))?;
        let found = openings.iter().map(|one| (!one.is_enclosed, &one.rows[..], &one.shape));
        visit_in_order(found, &ids, &call.runtime, |index, ids| {
            let one = &openings[index];
            table.push((
                if one.is_enclosed { "gap" } else { "crack" },
                ids,
                one.width,
                one.area,
                &one.shape,
            ))
        })
    }
);

/// By kind, then by the ids of their rows, then by place. `visit` gets each one's index, and those ids.
fn visit_in_order<'a, K: Ord>(
    found: impl Iterator<Item = (K, &'a [RowId], &'a Shape)>,
    ids: &Ids,
    runtime: &Runtime,
    mut visit: impl FnMut(usize, &[i64]) -> Result<()>,
) -> Result<()> {
    let keys = runtime.try_collect(found.map(|(kind, rows, shape)| {
        let mut ids = runtime.collect(rows.iter().map(|&row| ids.of(row)))?;
        runtime.sort_by(&mut ids, i64::cmp)?;
        let place = Bounds::around_finite(shape.vertices.iter().map(|vertex| vertex.xy));
        Ok(((kind, ids), place))
    }))?;
    let mut order = runtime.collect(0..keys.len())?;
    runtime.sort_by(&mut order, |&a, &b| {
        let [(a, here), (b, there)] = [&keys[a], &keys[b]];
        a.cmp(b).then(compare_xy(here.min, there.min)).then(compare_xy(here.max, there.max))
    })?;
    order.into_iter().try_for_each(|index| visit(index, &keys[index].0.1))
}
