//! An index that takes items in batches: a packed tree for the bulk, an R*-tree for recent arrivals.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{ParentNode, RTree, RTreeNode, RTreeObject};

use super::{Bounds, Located, PackedTree};
use crate::error::Result;
use crate::runtime::Runtime;

/// Packing an item is some 30 times cheaper than inserting it, so repack at that share of arrivals.
const PACKED_PER_RECENT: usize = 32;
const RTREE_BYTES_PER_ITEM: usize = 256;

/// A box and the position of its item in `recent_items`.
type Entry = GeomWithData<Rectangle<[f64; 2]>, usize>;

pub struct GrowingIndex<T> {
    packed: PackedTree<T>,
    recent: RTree<Entry>,
    recent_items: Vec<T>,
}

impl<T> Default for GrowingIndex<T> {
    fn default() -> Self {
        Self { packed: PackedTree::default(), recent: RTree::new(), recent_items: Vec::new() }
    }
}

impl<T> GrowingIndex<T> {
    pub fn extend(
        &mut self,
        batch: Vec<T>,
        locator: &impl Located<T>,
        runtime: &Runtime,
    ) -> Result<()> {
        if (self.recent_items.len() + batch.len()) * PACKED_PER_RECENT > self.packed.items().len() {
            let Self { packed, recent_items, .. } = std::mem::take(self);
            let items = runtime.concat([packed.into_items(), recent_items, batch])?;
            self.packed = PackedTree::new(items, locator, runtime)?;
            return Ok(());
        }
        runtime.ensure_available(batch.len() * RTREE_BYTES_PER_ITEM)?;
        for item in batch {
            runtime.check()?;
            let Bounds { min, max } = locator.bounds(&item);
            let rectangle = Rectangle::from_corners(min.into(), max.into());
            self.recent.insert(Entry::new(rectangle, self.recent_items.len()));
            runtime.push(&mut self.recent_items, item)?;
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
        Ok(self.packed.any(&mut may_hold, &mut accepts)?
            || self.any_recent(self.recent.root(), &mut may_hold, &mut accepts)?)
    }

    fn any_recent(
        &self,
        parent: &ParentNode<Entry>,
        may_hold: &mut impl FnMut(&Bounds) -> Result<bool>,
        accepts: &mut impl FnMut(&T) -> Result<bool>,
    ) -> Result<bool> {
        for child in parent.children() {
            let envelope = child.envelope();
            let found =
                may_hold(&Bounds { min: envelope.lower().into(), max: envelope.upper().into() })?
                    && match child {
                        RTreeNode::Leaf(entry) => accepts(&self.recent_items[entry.data])?,
                        RTreeNode::Parent(node) => self.any_recent(node, may_hold, accepts)?,
                    };
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
