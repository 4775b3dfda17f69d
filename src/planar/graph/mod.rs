//! The planar graph of the edges that the rows share.
//!
//! Each edge is stored once, in a direction chosen from its coordinates, so nothing about it depends
//! on the order or direction of the paths that run along it.

mod build;
mod contacts;
mod edges;
mod grazes;
mod knots;
mod legs;
mod loose_pairs;
mod node_crossings;
mod node_finder;
mod nodes;
mod recut;
mod split;
mod store;
mod thin;
mod vertices;

pub use contacts::{Contacts, PointOnSegment};
pub(super) use contacts::{ends_inside, visit_contacts};
pub use node_finder::NodeFinder;
pub(super) use split::sort_along;
pub use store::{Edge, EdgeId, Graph, NodeId, PathRun, Slot, Traversal};
