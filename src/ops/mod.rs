//! The operations, a folder for each.

pub mod centerline;
pub mod clean;
pub mod collapse;
pub mod deviation;
pub mod dissolve;
pub mod drop_small;
pub mod gaps;
pub mod graph_tables;
mod operation;
pub mod overlap;
pub mod overlay;
mod pieces;
pub mod quadtree;
pub mod repair;
pub mod simplify;
pub mod smooth;
pub mod snap;
mod workspace;

pub use operation::Operation;
pub use workspace::{PinnedFault, Report, Workspace};
