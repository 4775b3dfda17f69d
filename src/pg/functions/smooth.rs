//! `seam_smooth`.

use super::arguments::row_rules;
use crate::base::{PartitionOptions, Result};
use crate::layer::{Distance, Layer, Units};
use crate::ops::Workspace;
use crate::ops::smooth::Smooth;
use crate::pg::boundary::{Call, PerRow, sql_function};

sql_function!(
    #[window]
    fn seam_smooth(
        call: &Call,
        geom: Layer,
        max_distance: PerRow<Distance>,
        units: Units,
        pinned: PerRow<bool>,
        _options: PartitionOptions,
    ) -> Result<Workspace> {
        let rules = row_rules(max_distance, pinned, &call.runtime)?;
        let distances = rules.iter().map(|rule| ("max_distance", rule.tolerance.get()));
        let ruler = call.ruler(units, &geom, distances)?;
        call.run(&Smooth { rules, ruler }, geom)
    }
);
