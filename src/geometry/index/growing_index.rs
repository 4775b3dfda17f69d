//! An index that grows while it is searched, as a few packed trees of quickly falling size.
//!
//! Nothing is ever taken out. An item that is out of date stays until its tree is built again, so
//! whoever finds one must tell. `bench/changing_index.rs` compares this with an R*-tree.

use super::{Located, PackedTree};
use crate::base::{Result, Runtime, partition};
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
        let Some(leaf) = self.trees.last_mut().filter(|tree| tree.has_room()) else {
            return self.add_tree(vec![item], locator, runtime);
        };
        let bounds = locator.bounds(&item);
        leaf.push(item, bounds);
        let Some(full) = self.trees.pop_if(|leaf| !leaf.has_room()) else { return Ok(()) };
        let items = self.with_smaller_trees(full.into_items(), runtime)?;
        self.add_tree(current(items, is_current, runtime)?, locator, runtime)
    }

    /// Those of the largest tree. They keep their order until that is built again.
    pub fn oldest(&self) -> &[T] {
        self.trees.first().map_or(&[], PackedTree::items)
    }

    /// Puts an item in the place of one of [`Self::oldest`] that is near it. That is quicker than a push.
    pub fn update(&mut self, index: usize, item: T, locator: &impl Located<T>) {
        self.trees[0].update(index, locator.bounds(&item), item);
    }

    /// Keeps searches away from one of [`Self::oldest`] that is no longer current, and so has empty bounds.
    pub fn refit(&mut self, index: usize, bounds_of: impl Fn(&T) -> Bounds) {
        self.trees[0].refit(index, bounds_of);
    }

    /// Builds one tree of the items that are current.
    pub fn retain(
        &mut self,
        is_current: impl Fn(&T) -> bool,
        locator: &(impl Located<T> + Sync),
        runtime: &Runtime,
    ) -> Result<()> {
        let items = runtime.concat(self.trees.drain(..).map(PackedTree::into_items))?;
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

    /// As [`PackedTree::visit_nearest`], tree after tree.
    pub fn visit_nearest(
        &self,
        mut limit: f64,
        distance: impl Fn(&Bounds) -> f64,
        mut offer: impl FnMut(&T) -> Result<f64>,
    ) -> Result<()> {
        self.trees.iter().try_for_each(|tree| {
            tree.visit_nearest(limit, &distance, |item| {
                offer(item).inspect(|&nearer| limit = nearer)
            })
        })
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
