//! `seam_simplify`, its two forms with a size, and `seam_contract`.

use std::borrow::Cow;

use crate::base::{NoOptions, Result, Runtime};
use crate::layer::{Layer, RowId, Shape, Units};
use crate::ops::simplify::{
    Contraction, Reduction, RowRule, Settings, Size, contract, reduce, simplify,
};
use crate::pg::boundary::argument::{Argument, Count, Ratio};
use crate::pg::boundary::call::Call;
use crate::pg::boundary::column::Uniform;
use crate::pg::boundary::outbox::Outcome;
use crate::pg::boundary::report;
use crate::pg::boundary::window;
use crate::pg::boundary::window::Partition;
use crate::pg::sql_function;
use crate::reshape::reassemble::Simplified;

sql_function!(seam_simplify, |call| window::run(call, |partition| simplified(call, partition)));
sql_function!(seam_simplify_ratio, |call| window::run(call, |partition| reduced::<Ratio>(
    call, partition, "ratio"
)));
sql_function!(seam_simplify_count, |call| window::run(call, |partition| reduced::<Count>(
    call, partition, "vertices"
)));
sql_function!(seam_contract, |call| window::run(call, |partition| contracted(call, partition)));

impl Outcome for Simplified {
    fn row(&self, row: RowId, runtime: &Runtime) -> Result<Option<Cow<'_, Shape>>> {
        Ok(Simplified::row(self, row, runtime)?.map(Cow::Owned))
    }
}

fn simplified(call: &Call, partition: &mut Partition) -> Result<Simplified> {
    // SAFETY: as declared in the SQL script.
    let (tolerance, pinned, mut columns) = unsafe {
        let uniform = (
            partition.column(2, "simplify_boundary")?,
            partition.column(3, "method")?,
            partition.column(4, "units")?,
            partition.column(6, "options")?,
        );
        (partition.column(1, "tolerance")?, partition.column(5, "pinned")?, uniform)
    };
    let mut rules = Vec::new();
    let layer = partition.read_layer(Layer::default(), |row| {
        columns.expect_same_in(row)?;
        let rule = if row.has_vertices {
            RowRule { tolerance: tolerance.value_in(row)?, pinned: pinned.value_in(row)? }
        } else {
            RowRule::pinned_if(true)
        };
        call.runtime.push(&mut rules, rule)
    })?;
    let tolerances = rules.iter().map(|rule| ("tolerance", rule.tolerance));
    let (simplify_boundary, method, units, options) = columns.into_values()?;
    let ruler = call.ruler(units, &layer, tolerances)?;
    let settings = Settings { method, simplify_boundary, ruler, options };
    let simplified = simplify(layer, rules, &settings, &call.runtime)?;
    warn_of_crossings(simplified.ring_crossings);
    Ok(simplified)
}

fn reduced<T: Argument + Into<Size>>(
    call: &Call,
    partition: &mut Partition,
    size: &'static str,
) -> Result<Simplified> {
    // SAFETY: as declared in the SQL script.
    let (pinned, mut columns) = unsafe {
        let uniform = (
            partition.column::<T>(1, size)?,
            partition.column(2, "simplify_boundary")?,
            partition.column(3, "method")?,
            partition.column::<NoOptions>(5, "options")?,
        );
        (partition.column(4, "pinned")?, uniform)
    };
    let (layer, pins) = partition.read_with(&mut columns, &pinned, true)?;
    let (size, simplify_boundary, importance, _) = columns.into_values()?;
    let ruler = call.ruler(Units::Srid, &layer, [])?;
    let reduction = Reduction { size: size.into(), importance, simplify_boundary, ruler };
    let rules = rules_of(pins, call)?;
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

fn contracted(call: &Call, partition: &mut Partition) -> Result<Simplified> {
    // SAFETY: as declared in the SQL script.
    let (pinned, mut columns) = unsafe {
        let uniform = (
            partition.column(1, "max_length")?,
            partition.column(2, "keep_junctions")?,
            partition.column(3, "midpoint")?,
            partition.column(4, "units")?,
            partition.column::<NoOptions>(6, "options")?,
        );
        (partition.column(5, "pinned")?, uniform)
    };
    let (layer, pins) = partition.read_with(&mut columns, &pinned, true)?;
    let (max_length, keep_junctions, midpoint, units, _) = columns.into_values()?;
    let ruler = call.ruler(units, &layer, [("max_length", max_length)])?;
    let settings = Contraction { max_length, keep_junctions, midpoint, ruler };
    let simplified = contract(layer, rules_of(pins, call)?, &settings, &call.runtime)?;
    warn_of_crossings(simplified.ring_crossings);
    Ok(simplified)
}

fn rules_of(pins: Vec<bool>, call: &Call) -> Result<Vec<RowRule>> {
    call.runtime.collect(pins.into_iter().map(RowRule::pinned_if))
}

pub fn warn_of_crossings(count: u64) {
    if count > 0 {
        report::warning(
            format!(
                "found {} of polygon boundaries",
                report::counted(count as usize, "crossing", "crossings")
            ),
            "Some rows are invalid or overlap. The crossings stay where they are, and the rest is \
             simplified. seam_check lists the faults, and seam_clean mends them.",
        );
    }
}
