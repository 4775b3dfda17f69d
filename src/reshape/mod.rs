//! Changes edges without changing how they lie to each other.

pub(crate) mod constraints;
pub(crate) mod guard;
pub(crate) mod mesh;
pub(crate) mod reassemble;
pub(crate) mod steps;
