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
mod rounding;
mod triangulation;
mod vectors;
mod winding;

pub use arc::Arc;
pub use bounds::Bounds;
pub use contact::{Contact, contact};
pub use crossing::{can_be_grazed, crossing_point, grazes, meeting_point, nudged_from};
pub use distance::{Chord, Scale};
pub use rounding::{is_rounded_onto, rounding_margin};

pub use orderless::{hash_chain, sum_in_any_order};
pub use predicates::{
    COORDINATE_RANGE, Side, are_in_range, compare_along, compare_around, compare_xy, in_triangle,
    is_in_range, on_segment, ordered, passes_through, side, storable,
};
pub use rotation::{interleave, is_counter_clockwise};
pub use triangulation::{Beyond, CornerId, SideId, Triangle, TriangleId, Triangulation};
pub use vectors::{
    Coord, Points, Segment, cross, dot, is_finite, lanes, length, normalized, swept_area,
};
pub use winding::{Loop, crossing};
