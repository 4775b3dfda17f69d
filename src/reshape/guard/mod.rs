//! The guard: no edge changes unless the change crosses nothing and passes over nothing.
//!
//! [`Guard::replace`] is that step: a span of an edge gives way to some points. It is refused if
//!
//! - a vertex lies on the new chain or in the `pocket` between the two,
//! - the new chain meets a segment, itself included (`crossings`),
//! - it lies on, or passes over, a segment between the same two ends (`twins`), or
//! - it is a loop, and turns inside out or swings into another face.
//!
//! A plain shortcut is spared the second test. Two closed curves cross an even number of times, and
//! the span crosses nothing, so a segment that crosses the shortcut has an end in its pocket. For
//! the same reason [`admit_shortcuts`] can judge all the shortcuts of a layer at once, on several
//! threads.

mod crossings;
mod mesh_index;
mod pocket;
mod rounds;
mod settled;
mod shortcut;
mod steps;
mod twins;

pub use rounds::admit_shortcuts;
pub use shortcut::{Proposal, Shortcut};
pub use steps::{Guard, Obstacle};
