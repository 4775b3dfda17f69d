//! A segment on its way through cells and splits.

use crate::base::Id;
use crate::geometry::{Coord, Segment};

#[derive(Clone, Copy)]
pub(super) struct Item {
    /// The segment runs from this index of the points to the next.
    pub start: u32,
    /// A bit for each border of its cell that it has come over.
    pub marks: u8,
    /// The share of the segment, from 0 to 1, that splits have left here.
    pub piece: [f32; 2],
}

impl Item {
    #[inline]
    pub fn whole(start: u32) -> Self {
        Self { start, marks: 0, piece: [0.0, 1.0] }
    }

    #[inline]
    pub fn segment(self, points: &[Coord]) -> Segment {
        [points[self.start.index()], points[self.start.index() + 1]]
    }
}
