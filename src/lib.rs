//! Topology-preserving operations on the rows of a map layer.
//!
//! Each module imports only from those listed after it in `docs/architecture.md`. Only `pg` knows
//! PostgreSQL, and only `pg` may use `unsafe`.

pub mod batches;
pub mod centerline;
pub mod choice;
pub mod clean;
pub mod deviation;
pub mod error;
pub mod faces;
pub mod generalize;
pub mod geometry;
pub mod graph;
pub mod hex;
pub mod layer;
pub mod options;
pub mod overlap;
#[cfg(feature = "postgres")]
#[allow(unsafe_code, reason = "the boundary with PostgreSQL's C interface")]
mod pg;
pub mod quadtree;
pub mod repair;
pub mod runtime;
pub mod simplify;
pub mod snap;
pub mod topology;
