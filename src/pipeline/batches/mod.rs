//! Cuts the map of a large table into batches.

mod plan;

pub use plan::{Plan, Sample, holds};
