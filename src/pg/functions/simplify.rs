//! `seam_simplify`, its two forms with a size, and `seam_contract`.

use super::arguments::{Count, Ratio, row_rules};
use crate::base::{PartitionOptions, Result};
use crate::layer::{Distance, Layer, Units};
use crate::ops::Workspace;
use crate::ops::simplify::{
    Contract, Importance, Method, Options, Reduce, Settings, Simplify, Size, SizeOptions,
    VertexCounts,
};
use crate::pg::boundary::{Call, PerRow, report, sql_function};

sql_function!(
    #[window]
    fn seam_simplify(
        call: &Call,
        geom: Layer,
        tolerance: PerRow<Distance>,
        simplify_boundary: bool,
        method: Method,
        units: Units,
        pinned: PerRow<bool>,
        options: PartitionOptions<Options>,
    ) -> Result<Workspace> {
        let rules = row_rules(tolerance, pinned, &call.runtime)?;
        let tolerances = rules.iter().map(|rule| ("tolerance", rule.tolerance.get()));
        let ruler = call.ruler(units, &geom, tolerances)?;
        let settings = Settings { method, simplify_boundary, ruler, options: options.shared };
        call.run(&Simplify { rules, settings }, geom)
    }
);

sql_function!(
    #[window]
    fn seam_simplify_ratio(
        call: &Call,
        geom: Layer,
        ratio: Ratio,
        simplify_boundary: bool,
        method: Importance,
        pinned: PerRow<bool>,
        options: PartitionOptions<SizeOptions>,
    ) -> Result<Workspace> {
        reduced(call, geom, Size::Share(ratio.0), simplify_boundary, method, pinned, options.shared)
    }
);

sql_function!(
    #[window]
    fn seam_simplify_count(
        call: &Call,
        geom: Layer,
        vertices: Count,
        simplify_boundary: bool,
        method: Importance,
        pinned: PerRow<bool>,
        options: PartitionOptions<SizeOptions>,
    ) -> Result<Workspace> {
        reduced(
            call,
            geom,
            Size::Count(vertices.0),
            simplify_boundary,
            method,
            pinned,
            options.shared,
        )
    }
);

sql_function!(
    #[window]
    fn seam_contract(
        call: &Call,
        geom: Layer,
        max_length: Distance,
        keep_junctions: bool,
        midpoint: bool,
        units: Units,
        pinned: PerRow<bool>,
        _options: PartitionOptions,
    ) -> Result<Workspace> {
        let ruler = call.ruler(units, &geom, [("max_length", max_length.get())])?;
        let is_pinned = pinned.or(true, &call.runtime)?;
        call.run(&Contract { max_length, keep_junctions, midpoint, is_pinned, ruler }, geom)
    }
);

fn reduced(
    call: &Call,
    layer: Layer,
    size: Size,
    simplify_boundary: bool,
    importance: Importance,
    pinned: PerRow<bool>,
    options: SizeOptions,
) -> Result<Workspace> {
    let ruler = call.ruler(Units::Srid, &layer, [])?;
    let is_pinned = pinned.or(true, &call.runtime)?;
    let keep_crossings = options.keep_crossings.unwrap_or(true);
    let reduce = Reduce { size, importance, is_pinned, simplify_boundary, keep_crossings, ruler };
    let (workspace, VertexCounts { target, left }) = call.run_for_output(&reduce, layer)?;
    if left > target {
        report::notice(
            format!("{left} vertices are left, more than the target of {target}"),
            Some(
                "No other vertex can go without changing the topology. seam_drop_small removes small rings and lines.",
            ),
        );
    }
    Ok(workspace)
}
