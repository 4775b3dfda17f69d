//! The plane as the rows divide it: the graph of their edges, the noder, and the faces.

mod faces;
mod graph;
mod noder;

pub use faces::{
    Assembler, Cover, Coverage, FaceVisitor, Faces, HalfEdge, Linework, LoopSplitter, NOBODY,
    OUTSIDE, Outlines, Pass, Ring, Rotation, points_round,
};
pub use graph::{Contacts, Edge, EdgeId, Graph, PointOnSegment, Traversal};
pub use noder::{Noded, node};
