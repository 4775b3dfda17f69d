//! What an operation must tell its user of: a row that ends empty, or loses most of its area.

use super::RowId;
use crate::geometry::Coord;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// It had no area or length to begin with.
    NoExtent,
    Overlap,
    Snapping,
    Crumbs,
    TooSmall,
    Grid,
    Slivers,
}

#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub row: RowId,
    /// One of the vertices that it had, to find it by; `None` if none was finite.
    pub place: Option<Coord>,
    /// Of its area; `None` if the row is empty.
    pub share_left: Option<f64>,
    pub cause: Cause,
}

/// Exactly half is not, whatever the rounding.
pub fn is_over_half(part: f64, whole: f64) -> bool {
    part > whole * (0.5 + 1e-10)
}
