//! Exact predicates, distances and spatial indexes. Nothing here knows of rows or edges.

mod arc;
mod bounds;
mod chain_index;
mod contact;
mod crossing;
mod distance;
mod growing_index;
mod id_table;
mod orderless;
mod packed_tree;
mod pairs;
mod predicates;
mod rotation;
mod triangulation;
mod winding;

pub use arc::Arc;
pub use bounds::Bounds;
pub use chain_index::ChainIndex;
pub use contact::{Contact, contact};
pub use crossing::{can_be_grazed, crossing_point, grazes, meeting_point, nudged_from};
pub use distance::{Chord, Scale};
pub use geo::Coord;
pub use growing_index::GrowingIndex;
pub use id_table::{IdTable, hash_coord, hash_pair, hash_segment};
pub use orderless::{hash_chain, sum_in_any_order};
pub use packed_tree::{Located, PackedTree};
pub use pairs::{visit_box_pairs, visit_close_pairs};
pub use predicates::{
    COORDINATE_RANGE, Side, compare_along, compare_around, compare_xy, in_triangle, is_in_range,
    on_segment, passes_through, side, storable,
};
pub use rotation::{interleave, is_counter_clockwise};
pub use triangulation::{Beyond, Triangle, Triangulation};
pub use winding::{Loop, crossing};

/// The two ends of a segment.
pub type Segment = [Coord; 2];

#[inline]
pub fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}

#[inline]
pub fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}

#[inline]
pub fn length(vector: Coord) -> f64 {
    dot(vector, vector).sqrt()
}

#[inline]
pub fn is_finite(point: Coord) -> bool {
    point.x.is_finite() & point.y.is_finite()
}

/// The same for both directions of a segment.
#[inline]
pub fn ordered([a, b]: Segment) -> Segment {
    if compare_xy(a, b).is_le() { [a, b] } else { [b, a] }
}

/// Turns `-0.0` into `0.0`, so that equal coordinates have equal bits.
#[inline]
pub fn normalized(point: Coord) -> Coord {
    Coord { x: point.x + 0.0, y: point.y + 0.0 }
}

/// At most `count` items, spread over the slice at irregular steps so that periodic data cannot
/// fool the sample.
pub fn sample<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> + Clone {
    let count = count.min(items.len());
    let stride = items.len() / count.max(1);
    (0..count).map(move |k| {
        let jitter = ((hash_pair(k as u64, 0) >> 32) * stride as u64) >> 32;
        &items[k * items.len() / count + jitter as usize]
    })
}
