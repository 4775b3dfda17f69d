//! Runs an operation on a large table, one batch of rows at a time. Knows nothing of PostgreSQL.

mod batch;
mod operation;
mod plan;
mod simplify;
#[cfg(test)]
mod tests;

pub use batch::{Batch, Needs, Role, RowFacts};
pub use operation::{Save, TableOperation};
pub use plan::{Plan, Sample};
pub use simplify::SimplifyTable;
