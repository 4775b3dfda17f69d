//! Exact predicates, distances and spatial indexes. Nothing here knows of rows or edges.

mod arc;
mod bounds;
mod contact;
mod crossing;
mod distance;
pub mod index;
mod orderless;
mod predicates;
mod rotation;
mod triangulation;
mod winding;

pub use arc::Arc;
pub use bounds::Bounds;
pub use contact::{Contact, contact};
pub use crossing::{can_be_grazed, crossing_point, grazes, meeting_point, nudged_from};
pub use distance::{Chord, Scale};
pub use geo::Coord;
pub use orderless::{hash_chain, sum_in_any_order};
pub use predicates::{
    COORDINATE_RANGE, Side, compare_along, compare_around, compare_xy, in_triangle, is_in_range,
    on_segment, passes_through, side, storable,
};
pub use rotation::{interleave, is_counter_clockwise};
pub use triangulation::{Beyond, Triangle, Triangulation};
pub use winding::{Loop, crossing};

use index::hash_pair;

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
