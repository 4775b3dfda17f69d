//! An index that grows while it is searched, as a few packed trees of quickly falling size.
//!
//! Nothing is ever taken out. An item that is out of date stays until its tree is built again, so
//! whoever finds one must tell. `bench/changing_index.rs` compares this with an R*-tree.

use super::{Located, PackedTree};
use crate::base::{Result, Runtime, partition};
use crate::geometry::Bounds;

/// Each tree is more than this many times as large as the next.
const SIZE_RATIO: usize = 4;
/// This many single items are scanned before they get a tree.
const LOOSE_ITEMS: usize = 16;

pub struct GrowingIndex<T> {
    trees: Vec<PackedTree<T>>,
    loose: Vec<T>,
}

impl<T> Default for GrowingIndex<T> {
    fn default() -> Self {
        Self { trees: Vec::new(), loose: Vec::new() }
    }
}

impl<T: Send> GrowingIndex<T> {
    pub fn is_empty(&self) -> bool {
        self.trees.is_empty() && self.loose.is_empty()
    }

    pub fn extend(
        &mut self,
        batch: Vec<T>,
        locator: &(impl Located<T> + Sync),
        runtime: &Runtime,
    ) -> Result<()> {
        let items = self.with_smaller_trees(batch, runtime)?;
        self.add_tree(items, locator, runtime)
    }

    /// Adds one item. Now and then that drops some of those that `is_current` denies.
    pub fn push(
        &mut self,
        item: T,
        is_current: impl Fn(&T) -> bool,
        locator: &(impl Located<T> + Sync),
        runtime: &Runtime,
    ) -> Result<()> {
        self.loose.push(item);
        if self.loose.len() < LOOSE_ITEMS {
            return Ok(());
        }
        let loose = std::mem::take(&mut self.loose);
        let items = self.with_smaller_trees(loose, runtime)?;
        self.add_tree(current(items, is_current, runtime)?, locator, runtime)
    }

    /// Builds one tree of the items that are current.
    pub fn retain(
        &mut self,
        is_current: impl Fn(&T) -> bool,
        locator: &(impl Located<T> + Sync),
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { trees, loose } = std::mem::take(self);
        let items = runtime.concat(trees.into_iter().map(PackedTree::into_items).chain([loose]))?;
        self.add_tree(current(items, is_current, runtime)?, locator, runtime)
    }

    fn with_smaller_trees(&mut self, mut batch: Vec<T>, runtime: &Runtime) -> Result<Vec<T>> {
        while let Some(small) =
            self.trees.pop_if(|tree| tree.items().len() <= SIZE_RATIO * batch.len())
        {
            batch = runtime.concat([small.into_items(), batch])?;
        }
        Ok(batch)
    }

    fn add_tree(
        &mut self,
        items: Vec<T>,
        locator: &(impl Located<T> + Sync),
        runtime: &Runtime,
    ) -> Result<()> {
        if !items.is_empty() {
            self.trees.push(PackedTree::new_in_parallel(items, locator, runtime)?);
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
        for item in &self.loose {
            if accepts(item)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn current<T>(
    mut items: Vec<T>,
    is_current: impl Fn(&T) -> bool,
    runtime: &Runtime,
) -> Result<Vec<T>> {
    let count = partition(&mut items, runtime, is_current)?;
    items.truncate(count);
    items.shrink_to_fit();
    Ok(items)
}
