//! Changes edges without changing how they lie to each other.
//!
//! An operation gets a `ConstrainedGraph`, puts the changes that it wants to the `guard`, and returns
//! what was allowed as `Reshaped`, from which the rows are put together again.

mod constraints;
mod guard;
mod mesh;
mod queue;
mod reassemble;

pub use constraints::{ConstrainedGraph, Constraints, EdgeRules, RowRule};
pub use guard::{Guard, Obstacle, Proposal, Shortcut, admit_shortcuts};
pub use mesh::{Freedom, Mesh};
pub use queue::{LARGE_SLOTS, Step, Stepper, Waiting, edges_in_order};
pub use reassemble::Reshaped;
