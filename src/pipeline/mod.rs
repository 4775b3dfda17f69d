//! Chains of operations, and the batches of a table job.

pub mod batches;
pub mod generalize;
