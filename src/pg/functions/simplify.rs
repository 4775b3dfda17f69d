//! `seam_simplify`, its two forms with a size, and `seam_contract`.

use super::arguments::{Count, Ratio};
use crate::base::{PartitionOptions, Result};
use crate::layer::{Distance, Layer, Units};
use crate::ops::simplify::{
    Contraction, Importance, Method, Options, Reduction, RowRule, Settings, Simplified, Size,
    contract, reduce, simplify,
};
use crate::pg::boundary::remarks::warn_of_crossings;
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
    ) -> Result<Simplified> {
        let rows = tolerance.or(Distance::ZERO).zip(pinned.or(true));
        let rules =
            call.runtime.collect(rows.map(|(tolerance, pinned)| RowRule { tolerance, pinned }))?;
        let ruler =
            call.ruler(units, &geom, rules.iter().map(|rule| ("tolerance", rule.tolerance)))?;
        let settings = Settings { method, simplify_boundary, ruler, options: options.shared };
        let simplified = simplify(geom, rules, &settings, &call.runtime)?;
        warn_of_crossings(simplified.ring_crossings);
        Ok(simplified)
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
        _options: PartitionOptions,
    ) -> Result<Simplified> {
        reduced(call, geom, Size::Share(ratio.0), simplify_boundary, method, pinned)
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
        _options: PartitionOptions,
    ) -> Result<Simplified> {
        reduced(call, geom, Size::Count(vertices.0), simplify_boundary, method, pinned)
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
    ) -> Result<Simplified> {
        let ruler = call.ruler(units, &geom, [("max_length", max_length)])?;
        let settings = Contraction { max_length, keep_junctions, midpoint, ruler };
        let simplified = contract(geom, rules_of(pinned, call)?, &settings, &call.runtime)?;
        warn_of_crossings(simplified.ring_crossings);
        Ok(simplified)
    }
);

fn reduced(
    call: &Call,
    layer: Layer,
    size: Size,
    simplify_boundary: bool,
    importance: Importance,
    pinned: PerRow<bool>,
) -> Result<Simplified> {
    let ruler = call.ruler(Units::Srid, &layer, [])?;
    let reduction = Reduction { size, importance, simplify_boundary, ruler };
    let rules = rules_of(pinned, call)?;
    let (simplified, [target, left]) = reduce(layer, rules, &reduction, &call.runtime)?;
    warn_of_crossings(simplified.ring_crossings);
    if left > target {
        report::notice(
            format!("{left} vertices are left, more than the target of {target}"),
            Some(
                "No other vertex can go without changing the topology. seam_drop_small removes small rings and lines.",
            ),
        );
    }
    Ok(simplified)
}

fn rules_of(pinned: PerRow<bool>, call: &Call) -> Result<Vec<RowRule>> {
    call.runtime.collect(pinned.or(true).map(RowRule::pinned_if))
}
