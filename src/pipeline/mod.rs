//! Chains of operations, the batches of a table job, and the tile pyramid.

pub mod batches;
pub mod generalize;
pub mod pyramid;
