//! What every step of the search for overlaps reads.

use crate::base::Runtime;
use crate::layer::{Layer, RowId};

/// The rows of a layer, of which those in one group are not compared.
pub struct Input<'a> {
    pub layer: &'a Layer,
    /// For each row.
    pub groups: &'a [i32],
    pub runtime: &'a Runtime,
}

impl Input<'_> {
    #[inline]
    pub fn row_of(&self, path: usize) -> RowId {
        self.layer.paths()[path].row
    }

    #[inline]
    pub fn group_of(&self, path: usize) -> i32 {
        self.groups[self.row_of(path).index()]
    }
}
