//! `seam_clean_table`, `seam_apply` and `seam_revert`.

use serde::{Deserialize, Serialize};

use crate::base::{NoOptions, Options, Result};
use crate::layer::{Area, Distance, Units};
use crate::ops::clean::OverlapRule;
use crate::pg::boundary::{Call, Connection, RegClass, Transactions, report, sql_function};
use crate::pg::job::{self, BatchVertices, ColumnNames, Direction, Product, Request, Target};
use crate::pipeline::batches::CleanTable;

sql_function!(
    #[procedure]
    fn seam_clean_table(
        call: &Call,
        transactions: &Transactions,
        source: RegClass,
        changes: String,
        gap_width: Distance,
        snap_distance: Option<Distance>,
        overlap_rule: OverlapRule,
        units: Units,
        batch_vertices: BatchVertices,
        options: TableOptions,
    ) -> Result<()> {
        let repair_only = options.repair_only.unwrap_or_default();
        if repair_only
            && [Some(gap_width), snap_distance].iter().any(|&one| one > Some(Distance::ZERO))
        {
            report::warning(
                "gap_width and snap_distance have no effect with repair_only".to_owned(),
                "Leave them out, or leave repair_only out to mend the borders between rows too.",
            );
        }
        let min_area = options.min_area.map(|area| Area::new("min_area", area)).transpose()?;
        let operation =
            CleanTable { gap_width, snap_distance, overlap_rule, min_area, repair_only };
        let request = Request {
            call,
            procedure: job::PROCEDURE,
            operation: &operation,
            source,
            target: transactions.one(|sql| Target::look_up(&changes, sql))?,
            product: Product::Changes,
            units,
            batch_vertices,
            columns: ColumnNames {
                id: options.id_column.as_deref(),
                geometry: options.geom_column.as_deref(),
                pinned: options.pinned_column.as_deref(),
                priority: options.priority_column.as_deref(),
                ..ColumnNames::default()
            },
            options: job::to_json(&options)?,
        };
        job::run(&request, transactions)?;
        transactions.one_read_committed(|sql| job::sum_up(&request.target, call, sql))
    }
);

sql_function!(
    #[atomic_procedure]
    fn seam_apply(call: &Call, sql: &Connection, changes: RegClass) -> Result<()> {
        job::write_plan(changes, Direction::Apply, call, sql)
    }
);

sql_function!(
    #[atomic_procedure]
    fn seam_revert(call: &Call, sql: &Connection, changes: RegClass) -> Result<()> {
        job::write_plan(changes, Direction::Revert, call, sql)
    }
);

/// Saved jobs and plans have these, as JSON.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
struct TableOptions {
    id_column: Option<String>,
    geom_column: Option<String>,
    pinned_column: Option<String>,
    priority_column: Option<String>,
    min_area: Option<f64>,
    repair_only: Option<bool>,
}

impl Options for TableOptions {
    type PerRow = NoOptions;
    const KEYS: &[&str] = &[
        "id_column",
        "geom_column",
        "pinned_column",
        "priority_column",
        "min_area",
        "repair_only",
    ];
}
