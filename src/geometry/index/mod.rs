//! Spatial indexes and hash tables. All can be interrupted, and keep to the memory limit.

mod box_sieve;
mod chain_index;
mod growing_index;
mod id_table;
mod located;
mod nearest;
mod packed_tree;
mod pairs;
mod point_grid;
mod point_set;
mod ring_index;
mod sample;
mod slab;
mod strangers;

pub use box_sieve::{BoxKey, BoxSieve, Grids};
pub use chain_index::{ChainIndex, Run};
pub use growing_index::GrowingIndex;
pub use id_table::{IdTable, hash_coord, hash_pair, hash_segment};
pub use located::{AtPoints, Located};
pub use packed_tree::PackedTree;
pub use pairs::{
    are_apart, pairs_between, visit_box_pairs, visit_close_pairs, visit_pairs_between_groups,
};
pub use point_grid::PointGrid;
pub use point_set::PointSet;
pub use ring_index::RingIndex;

pub use sample::sample;
pub use strangers::Strangers;
