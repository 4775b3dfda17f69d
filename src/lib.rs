//! Topology-preserving operations on the rows of a map layer.
//!
//! SQL is the public interface. These modules are public only for the tests, the fuzzers and the
//! benchmarks, and may change in any release. `docs/architecture.md` has their order.

pub mod base;
pub mod geometry;
pub mod layer;
pub mod ops;
#[cfg(feature = "postgres")]
mod pg;
pub mod pipeline;
pub mod planar;
pub mod reshape;
