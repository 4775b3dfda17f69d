//! `seam_simplify`.

use super::call::Call;
use super::window::{self, Outcome, Partition};
use super::{report, sql_function};
use crate::error::Result;
use crate::layer::{Distance, RowId, Ruler, Shape};
use crate::runtime::Runtime;
use crate::simplify::{RowRule, Settings, Simplified, simplify};

sql_function!(seam_simplify, |call| window::run(call, |partition| compute(call, partition)));

impl Outcome for Simplified {
    fn row(&self, row: RowId, runtime: &Runtime) -> Result<Option<Shape>> {
        Simplified::row(self, row, runtime)
    }
}

fn compute(call: &Call, partition: &mut Partition) -> Result<Simplified> {
    // SAFETY: as declared in the SQL script.
    let (tolerance, mut simplify_boundary, mut method, mut units, pinned, mut options) = unsafe {
        (
            partition.column(1, "tolerance")?,
            partition.column(2, "simplify_boundary")?,
            partition.column(3, "method")?,
            partition.column(4, "units")?,
            partition.column(5, "pinned")?,
            partition.column(6, "options")?,
        )
    };
    let mut rules = Vec::new();
    let layer = partition.read_layer(|row| {
        simplify_boundary.expect_same_in(row)?;
        method.expect_same_in(row)?;
        units.expect_same_in(row)?;
        options.expect_same_in(row)?;
        let rule = if row.has_vertices {
            RowRule { tolerance: tolerance.value_in(row)?, pinned: pinned.value_in(row)? }
        } else {
            RowRule { tolerance: Distance::ZERO, pinned: true }
        };
        call.runtime.push(&mut rules, rule)
    })?;
    let tolerances = rules.iter().map(|rule| rule.tolerance);
    let ruler = match layer.srid() {
        Some(srid) => {
            call.site().spatial_refs.ruler(units.into_value()?, srid, "tolerance", tolerances)?
        }
        None => Ruler::STORED,
    };
    let settings = Settings {
        method: method.into_value()?,
        simplify_boundary: simplify_boundary.into_value()?,
        ruler,
        options: options.into_value()?,
    };
    let simplified = simplify(layer, rules, &settings, &call.runtime)?;
    warn_of_crossings(simplified.ring_crossings);
    Ok(simplified)
}

fn warn_of_crossings(count: u64) {
    if count > 0 {
        report::warning(
            format!(
                "found {count} {} of polygon boundaries",
                if count == 1 { "crossing" } else { "crossings" }
            ),
            "Some rows are invalid or overlap. The crossings stay where they are, and the rest is simplified.",
        );
    }
}
