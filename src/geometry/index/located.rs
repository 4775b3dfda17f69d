//! Where the items of a tree are.

use crate::base::{Id, IdVec};
use crate::geometry::{Bounds, Coord, Points};

/// Tells a tree where its items are. The items stay small, and their geometry lives elsewhere.
pub trait Located<T> {
    fn bounds(&self, item: &T) -> Bounds;
    /// Any point in or near the item. It only guides the splits, so it should be cheap.
    fn anchor(&self, item: &T) -> Coord;
}

/// Locates points at themselves.
impl Located<Coord> for () {
    #[inline]
    fn bounds(&self, point: &Coord) -> Bounds {
        Bounds::at(*point)
    }

    #[inline]
    fn anchor(&self, point: &Coord) -> Coord {
        *point
    }
}

/// Locates ids by the boxes that they point to.
impl<I: Id> Located<I> for IdVec<I, Bounds> {
    #[inline]
    fn bounds(&self, id: &I) -> Bounds {
        self[*id]
    }

    #[inline]
    fn anchor(&self, id: &I) -> Coord {
        self[*id].centre()
    }
}

/// Locates ids by the points that they point to.
pub struct AtPoints<'a, I>(pub &'a Points<I>);

impl<I: Id> Located<I> for AtPoints<'_, I> {
    #[inline]
    fn bounds(&self, id: &I) -> Bounds {
        Bounds::at(self.0[*id])
    }

    #[inline]
    fn anchor(&self, id: &I) -> Coord {
        self.0[*id]
    }
}
