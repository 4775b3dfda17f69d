//! Changes edges without changing how they lie to each other.
//!
//! An operation gets a `ConstrainedGraph`, puts the changes that it wants to the `guard`, and returns
//! what was allowed as `Reshaped`, from which the rows are put together again.

mod constraints;
mod frame;
mod freedom;
mod guard;
mod loose;
mod mesh;
mod queue;
mod reassemble;

pub use constraints::{ConstrainedGraph, Constraints, EdgeRules, RowRule};
pub use frame::Frame;
pub use freedom::Freedom;
pub use guard::{
    Course, Detour, Guard, Obstacle, Proposal, Refusal, Shortcut, admit_detours, admit_shortcuts,
};
pub use mesh::Mesh;
pub use queue::{LARGE_SLOTS, Step, Stepper, Waiting, edges_in_order};
pub use reassemble::{Reshaped, RowBuffer};
