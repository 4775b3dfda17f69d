//! `seam_simplify_table`.

use serde::{Deserialize, Serialize};

use crate::base::{NoOptions, Options, Result};
use crate::layer::{Distance, Units};
use crate::ops::simplify::{self, Method};
use crate::pg::boundary::{Call, RegClass, Transactions, sql_function};
use crate::pg::job::{self, BatchVertices, ColumnNames, Product, Request, Target};
use crate::pipeline::batches::SimplifyTable;

sql_function!(
    #[procedure]
    fn seam_simplify_table(
        call: &Call,
        transactions: &Transactions,
        source: RegClass,
        target: String,
        tolerance: Distance,
        method: Method,
        units: Units,
        batch_vertices: BatchVertices,
        options: TableOptions,
    ) -> Result<()> {
        let operation = SimplifyTable {
            tolerance,
            method,
            simplify_boundary: options.simplify_boundary.unwrap_or(true),
            options: options.of_method(),
        };
        let request = Request {
            call,
            procedure: "seam_simplify_table",
            operation: &operation,
            source,
            target: transactions.one(|sql| Target::look_up(&target, sql))?,
            product: Product::Copy,
            units,
            batch_vertices,
            columns: ColumnNames {
                id: options.id_column.as_deref(),
                geometry: options.geom_column.as_deref(),
                defer: options.defer_column.as_deref(),
                ..ColumnNames::default()
            },
            options: job::to_json(&options)?,
        };
        job::run(&request, transactions)
    }
);

/// Saved jobs have these, as JSON.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
struct TableOptions {
    id_column: Option<String>,
    geom_column: Option<String>,
    defer_column: Option<String>,
    simplify_boundary: Option<bool>,
    corner_angle: Option<f64>,
    drift_angle: Option<f64>,
}

impl TableOptions {
    fn of_method(&self) -> simplify::Options {
        let default = simplify::Options::default();
        simplify::Options {
            corner_angle: self.corner_angle.unwrap_or(default.corner_angle),
            drift_angle: self.drift_angle.unwrap_or(default.drift_angle),
            ..default
        }
    }
}

impl Options for TableOptions {
    type PerRow = NoOptions;
    const KEYS: &[&str] = &[
        "id_column",
        "geom_column",
        "defer_column",
        "simplify_boundary",
        "corner_angle",
        "drift_angle",
    ];

    fn validate(&self) -> Result<()> {
        self.of_method().validate()
    }
}
