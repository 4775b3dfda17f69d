//! A point, line or ring of a layer, and the ids that find it.

use crate::base::{IdRange, define_ids};

define_ids! {
    pub RowId;
    pub PathId;
    /// An index into the coordinates of all paths of a layer, back to back.
    pub Position;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathKind {
    Point,
    Line,
    /// Its last position repeats its first.
    Ring,
    /// A ring that is not closed, which PostGIS can store.
    OpenRing,
}

#[derive(Clone, Copy, Debug)]
pub struct Path {
    pub(super) start: Position,
    pub(super) end: Position,
    pub row: RowId,
    pub kind: PathKind,
    /// The fewest positions it may be written with: what its kind needs, or less if it came so.
    pub(super) min_len: u8,
}

impl Path {
    #[inline]
    pub fn positions(&self) -> IdRange<Position> {
        self.start.until(self.end)
    }

    /// With the repeats that a degenerate path is padded with.
    pub fn written_len(&self) -> usize {
        self.positions().len().max(self.min_len.into())
    }

    #[inline]
    pub fn bounds_area(&self) -> bool {
        matches!(self.kind, PathKind::Ring | PathKind::OpenRing)
    }
}
