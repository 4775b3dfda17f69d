//! The plane as the rows divide it: the graph of their edges, the noder, and the faces.

mod faces;
mod graph;
mod noder;

pub use faces::{
    Assembler, Cover, Coverage, FaceId, FaceVisitor, Faces, HalfEdge, Labels, Linework,
    LoopSplitter, MeasuredFaces, OUTSIDE, Outlines, Pass, Place, Ring, Rotation, Shores, Station,
    Stay, Tally, Workbench, points_round, width,
};
pub use graph::{
    Contacts, Edge, EdgeId, Graph, NodeFinder, NodeId, PathRun, PointOnSegment, Slot, Traversal,
};
pub use noder::{Noded, node, node_graph, node_known};
