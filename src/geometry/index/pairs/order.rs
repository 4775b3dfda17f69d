//! Items in an order that only their user knows. One is put in by comparing, and taken out by its number.
//!
//! It is a treap, so it stays whole even if the answers contradict each other, which a set of the standard
//! library does not promise.

use crate::base::{Id, Result, Runtime};
use crate::geometry::index::hash_pair;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Links {
    parent: u32,
    children: [u32; 2],
    /// The items before and after it.
    neighbours: [u32; 2],
}

const UNLINKED: Links = Links { parent: NONE, children: [NONE; 2], neighbours: [NONE; 2] };

pub(super) struct Order {
    links: Vec<Links>,
    root: u32,
}

impl Order {
    /// For the items below `count`, of which it has none yet.
    pub fn new(count: usize, runtime: &Runtime) -> Result<Self> {
        Ok(Self { links: runtime.filled(count, || UNLINKED)?, root: NONE })
    }

    pub fn neighbours(&self, item: usize) -> [Option<usize>; 2] {
        self.links[item].neighbours.map(|other| (other != NONE).then_some(other.index()))
    }

    /// Fails, and changes nothing, if `comes_after` cannot tell for some other item.
    pub fn insert(
        &mut self,
        item: usize,
        mut comes_after: impl FnMut(usize) -> Option<bool>,
    ) -> Option<()> {
        let mut own = UNLINKED;
        let mut next = self.root;
        let mut side = 0;
        while next != NONE {
            side = usize::from(comes_after(next.index())?);
            own.parent = next;
            own.neighbours[1 - side] = next;
            next = self.links[next.index()].children[side];
        }
        self.links[item] = own;
        let item = u32::new(item);
        *self
            .links
            .get_mut(own.parent.index())
            .map_or(&mut self.root, |parent| &mut parent.children[side]) = item;
        self.link_neighbours(own.neighbours, [item; 2]);
        while let parent = self.links[item.index()].parent
            && parent != NONE
            && priority(item) > priority(parent)
        {
            self.lift(item);
        }
        Some(())
    }

    pub fn remove(&mut self, item: usize) {
        let item = u32::new(item);
        while let children =
            self.links[item.index()].children.into_iter().filter(|&own| own != NONE)
            && let Some(child) = children.max_by_key(|&child| priority(child))
        {
            self.lift(child);
        }
        let Links { parent, neighbours: [before, after], .. } = self.links[item.index()];
        self.replace_child(parent, item, NONE);
        self.link_neighbours([before, after], [after, before]);
    }

    /// Tells the first of `neighbours` what comes after it, and the second what comes before it.
    fn link_neighbours(&mut self, neighbours: [u32; 2], inward: [u32; 2]) {
        for side in (0..2).filter(|&side| neighbours[side] != NONE) {
            self.links[neighbours[side].index()].neighbours[1 - side] = inward[side];
        }
    }

    /// Rotates an item above its parent.
    fn lift(&mut self, item: u32) {
        let parent = self.links[item.index()].parent;
        let side = usize::from(self.links[parent.index()].children[1] == item);
        let inner = std::mem::replace(&mut self.links[item.index()].children[1 - side], parent);
        self.links[parent.index()].children[side] = inner;
        if inner != NONE {
            self.links[inner.index()].parent = parent;
        }
        let grandparent = std::mem::replace(&mut self.links[parent.index()].parent, item);
        self.links[item.index()].parent = grandparent;
        self.replace_child(grandparent, parent, item);
    }

    fn replace_child(&mut self, parent: u32, old: u32, new: u32) {
        match self.links.get_mut(parent.index()) {
            Some(Links { children, .. }) => children[usize::from(children[1] == old)] = new,
            None => self.root = new,
        }
    }
}

#[inline]
fn priority(item: u32) -> u64 {
    hash_pair(item.into(), 0)
}
