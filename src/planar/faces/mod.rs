//! The faces of a noded graph, and the ways to label them and to outline a choice of them.
//!
//! Repairing, cleaning and checking go the same way: copy the rings (`Linework`), node them, build
//! the `Faces`, label each by a `FaceVisitor` of the rings round it, and trace the `Outlines` of the labels.

mod assemble;
mod cover;
mod coverage;
mod linework;
mod measured;
mod nest;
mod new_polygons;
mod outline;
mod ring_vertices;
mod rotation;
mod shores;
mod store;
mod walk;
pub mod width;

pub use assemble::{Assembler, Workbench};
pub use cover::{Cover, Stay, Tally};
pub use coverage::Coverage;
pub use linework::Linework;
pub use measured::MeasuredFaces;
pub use nest::{FaceId, OUTSIDE};
pub use outline::{Labels, LoopSplitter, Outlines, Ring, points_round};
pub use rotation::{HalfEdge, Rotation};
pub use shores::{Place, Shores, Station};
pub use store::{Faces, Pass};
pub use walk::FaceVisitor;
