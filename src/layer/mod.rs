//! The rows of a partition in flat arrays; EWKB in and out; units.
//!
//! A row is a list of members (its geometry tree, parents first) and a list of paths (its points,
//! lines and rings).

mod build;
pub mod codec;
mod crs;
mod curves;
mod cuts;

mod heights;
mod insert;
mod loss;
mod parts;
mod path;
mod repeats;
mod ruler;
mod shape;
mod splice;
mod store;
mod tie_breaker;
mod units;

pub use build::{MAX_POSITIONS, agree_on_srid, too_many_vertices};
pub use crs::ruler_of;
pub use curves::Curves;
pub use cuts::Cuts;

pub use heights::Heights;
pub use insert::Insertion;
pub use loss::{Cause, Loss, is_over_half};
pub use parts::{Part, PartId, PartKind};
pub use path::{Path, PathId, PathKind, Position, RowId};
pub use ruler::Ruler;
pub use shape::{Dimensions, Member, Shape, Vertex};
pub use store::Layer;
pub use tie_breaker::TieBreaker;
pub use units::{Area, Distance, Units};
