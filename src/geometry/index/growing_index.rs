//! An index that takes items in batches, as a few packed trees of quickly falling size.

use super::{Located, PackedTree};
use crate::base::{Result, Runtime};
use crate::geometry::Bounds;

/// Each tree is more than this many times as large as the next.
const SIZE_RATIO: usize = 4;

pub struct GrowingIndex<T> {
    trees: Vec<PackedTree<T>>,
}

impl<T> Default for GrowingIndex<T> {
    fn default() -> Self {
        Self { trees: Vec::new() }
    }
}

impl<T: Send> GrowingIndex<T> {
    pub fn is_empty(&self) -> bool {
        self.trees.is_empty()
    }

    pub fn extend(
        &mut self,
        mut batch: Vec<T>,
        locator: &(impl Located<T> + Sync),
        runtime: &Runtime,
    ) -> Result<()> {
        while let Some(small) =
            self.trees.pop_if(|tree| tree.items().len() <= SIZE_RATIO * batch.len())
        {
            batch = runtime.concat([small.into_items(), batch])?;
        }
        if !batch.is_empty() {
            self.trees.push(PackedTree::new_in_parallel(batch, locator, runtime)?);
        }
        Ok(())
    }

    /// As [`PackedTree::any`].
    #[inline]
    pub fn any(
        &self,
        mut may_hold: impl FnMut(&Bounds) -> Result<bool>,
        mut accepts: impl FnMut(&T) -> Result<bool>,
    ) -> Result<bool> {
        for tree in &self.trees {
            if tree.any(&mut may_hold, &mut accepts)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
