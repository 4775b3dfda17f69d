//! The guard: no edge changes unless the change crosses nothing and passes over nothing.
//!
//! A shortcut is refused if a vertex lies on it or in its `pocket`, or if it lies on a segment between
//! the same two ends (`twins`). That is enough. Two closed curves cross an even number of times, and
//! the chain that it skips crosses nothing, so a segment that crosses the shortcut has an end in its
//! pocket.
//!
//! [`Guard`] judges one shortcut at a time, and [`admit_shortcuts`] those of a whole layer at once, on
//! several threads. [`admit_detours`] does the same for chains through new vertices.

mod detours;
mod mesh_index;
mod pocket;
mod rounds;
mod settled;
mod shortcut;
mod steps;
mod survivors;
mod twins;

pub use detours::{Course, Detour, Refusal, admit_detours};
pub use rounds::admit_shortcuts;
pub use shortcut::{Proposal, Shortcut};
pub use steps::{Guard, Obstacle};
