//! Topology-preserving operations on the rows of a map layer.
//!
//! Each module imports only from those listed after it in `docs/architecture.md`. Only `pg` knows
//! PostgreSQL, and only `pg::boundary` may use `unsafe`.

pub mod base;
pub mod geometry;
pub mod layer;
pub mod ops;
#[cfg(feature = "postgres")]
mod pg;
pub mod pipeline;
pub mod planar;
pub mod reshape;
