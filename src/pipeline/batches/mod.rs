//! Runs an operation on a large table, one batch of rows at a time. Knows nothing of PostgreSQL.

mod batch;
mod clean;
mod horizon;
mod operation;
mod plan;
mod row_change;
mod simplify;
#[cfg(test)]
mod tests;

pub use batch::{Batch, Needs, Role, RowFacts, tile_holds};
pub use clean::CleanTable;
pub use operation::{Overview, Save, Step, TableOperation};
pub use plan::{Plan, Sample};
pub use row_change::RowChange;
pub use simplify::SimplifyTable;
