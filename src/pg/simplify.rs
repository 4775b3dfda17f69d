//! `seam_simplify`.

use std::borrow::Cow;

use super::call::Call;
use super::column::Uniform;
use super::window::{self, Outcome, Partition};
use super::{report, sql_function};
use crate::error::Result;
use crate::layer::{Distance, Layer, RowId, Shape};
use crate::runtime::Runtime;
use crate::simplify::{RowRule, Settings, Simplified, simplify};

sql_function!(seam_simplify, |call| window::run(call, |partition| compute(call, partition)));

impl Outcome for Simplified {
    fn row(&self, row: RowId, runtime: &Runtime) -> Result<Option<Cow<'_, Shape>>> {
        Ok(Simplified::row(self, row, runtime)?.map(Cow::Owned))
    }
}

fn compute(call: &Call, partition: &mut Partition) -> Result<Simplified> {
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
            RowRule { tolerance: Distance::ZERO, pinned: true }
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

fn warn_of_crossings(count: u64) {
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
