//! What every step of the search for overlaps reads.

use crate::base::{IdVec, Runtime};
use crate::layer::{Layer, PathId, RowId};

/// The rows of a layer, of which those in one group are not compared.
pub struct Input<'a> {
    pub layer: &'a Layer,
    pub groups: &'a IdVec<RowId, i32>,
    pub runtime: &'a Runtime,
}

impl Input<'_> {
    #[inline]
    pub fn row_of(&self, path: PathId) -> RowId {
        self.layer.paths()[path].row
    }

    #[inline]
    pub fn group_of(&self, path: PathId) -> i32 {
        self.groups[self.row_of(path)]
    }
}
