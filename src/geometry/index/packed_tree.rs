//! A static tree of boxes, split at sampled medians so that uneven data costs no more than even.

use std::ops::Range;
use std::sync::Mutex;

use super::located::Located;
use super::sample;
use crate::base::{Id, IdVec, Result, Runtime, define_ids, partition, steps};
use crate::geometry::{Bounds, Coord};

const LEAF_ITEMS: usize = 16;
/// Placing an item costs about as much as other steps spend on this many vertices.
const VERTICES_PER_ITEM: usize = 4;
/// Each side of a split gets at least an eighth of up to 2^32 items.
const MAX_DEPTH: usize = 168;

define_ids! {
    /// An index into a tree's nodes.
    pub(super) TreeNode;
}

/// Nodes lie in depth-first order, so a search needs no stack: it steps into a node or skips it.
struct Node {
    bounds: Bounds,
    first_item: u32,
    /// The first node that is not below this one.
    skip: TreeNode,
}

pub struct PackedTree<T> {
    items: Vec<T>,
    nodes: IdVec<TreeNode, Node>,
}

/// A node, as a search sees it.
pub(super) struct Branch<'a, T> {
    tree: &'a PackedTree<T>,
    pub id: TreeNode,
}

impl<'a, T> Branch<'a, T> {
    #[inline]
    pub fn bounds(&self) -> &'a Bounds {
        &self.tree.nodes[self.id].bounds
    }

    /// Into the tree's items.
    #[inline]
    pub fn indexes(&self) -> Range<usize> {
        self.tree.indexes_below(&self.tree.nodes[self.id])
    }
}

impl<T> Default for PackedTree<T> {
    fn default() -> Self {
        Self { items: Vec::new(), nodes: IdVec::default() }
    }
}

impl<T> PackedTree<T> {
    pub fn new(mut items: Vec<T>, locator: &impl Located<T>, runtime: &Runtime) -> Result<Self> {
        let mut nodes = IdVec::default();
        build(&mut items, 0, &mut nodes, locator, runtime)?;
        Ok(Self { items, nodes })
    }

    /// The same tree as [`Self::new`] builds.
    pub fn new_in_parallel(
        mut items: Vec<T>,
        locator: &(impl Located<T> + Sync),
        runtime: &Runtime,
    ) -> Result<Self>
    where
        T: Send,
    {
        let vertices = items.len() * VERTICES_PER_ITEM;
        if runtime.threads_for(vertices) == 1 {
            return Self::new(items, locator, runtime);
        }
        let middle = split(&mut items, locator, runtime)?;
        let (low, high) = items.split_at_mut(middle);
        let halves = [(0, low), (middle, high)].map(|half| Mutex::new(Some(half)));
        let subtrees = runtime.gather(halves.len(), vertices, |index, subtrees| {
            let mut nodes = IdVec::default();
            let half = halves[index].lock().ok().and_then(|mut half| half.take());
            half.map(|(first_item, items)| build(items, first_item, &mut nodes, locator, runtime))
                .transpose()?;
            runtime.push(subtrees, nodes.into_vec())
        })?;
        let bounds = subtrees.iter().map(|nodes| nodes[0].bounds).collect();
        let count = 1 + subtrees.iter().map(Vec::len).sum::<usize>();
        let mut nodes = runtime.with_capacity(count)?;
        let skip = TreeNode::new(count);
        nodes.push(Node { bounds, first_item: 0, skip });
        for subtree in subtrees {
            let offset = nodes.len();
            runtime.extend(
                &mut nodes,
                subtree.into_iter().map(|node| Node { skip: node.skip + offset, ..node }),
            )?;
        }
        Ok(Self { items, nodes: nodes.into() })
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub(super) fn branches(&self) -> impl Iterator<Item = Branch<'_, T>> {
        self.nodes.ids().map(|id| Branch { tree: self, id })
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    /// Offers `accepts` the items of every leaf that `may_hold` lets through, until it takes one.
    #[inline]
    pub fn any(
        &self,
        mut may_hold: impl FnMut(&Bounds) -> Result<bool>,
        accepts: impl FnMut(&T) -> Result<bool>,
    ) -> Result<bool> {
        self.any_in_branches(|branch| may_hold(branch.bounds()), accepts)
    }

    /// Offers the items of every leaf that `may_hold` lets through, passing over the ranges of [`Self::items`] that
    /// are not `of_interest`.
    pub fn visit_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        may_hold: impl Fn(&Bounds) -> bool,
        mut offer: impl FnMut(&T) -> Result<()>,
    ) -> Result<()> {
        let is_entered =
            |branch: Branch<T>| Ok(may_hold(branch.bounds()) && of_interest(branch.indexes()));
        self.any_in_branches(is_entered, |item| offer(item).map(|()| false)).map(drop)
    }

    #[inline]
    pub(super) fn any_in_branches(
        &self,
        mut may_hold: impl FnMut(Branch<T>) -> Result<bool>,
        mut accepts: impl FnMut(&T) -> Result<bool>,
    ) -> Result<bool> {
        let mut index = TreeNode::new(0);
        while let Some(node) = self.nodes.get(index) {
            steps::count(1);
            if !may_hold(Branch { tree: self, id: index })? {
                index = node.skip;
                continue;
            }
            index = index + 1;
            if node.skip == index {
                for item in self.items_below(node) {
                    if accepts(item)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    #[inline]
    fn items_below(&self, node: &Node) -> &[T] {
        &self.items[self.indexes_below(node)]
    }

    #[inline]
    fn indexes_below(&self, node: &Node) -> Range<usize> {
        let end =
            self.nodes.get(node.skip).map_or(self.items.len(), |next| next.first_item.index());
        node.first_item.index()..end
    }

    /// Offers the items of each leaf whose `distance` is within `limit`, the nearer leaves first.
    /// `offer` returns the limit from then on.
    pub fn visit_nearest(
        &self,
        limit: f64,
        distance: impl Fn(&Bounds) -> f64,
        offer: impl FnMut(&T) -> Result<f64>,
    ) -> Result<()> {
        self.visit_nearest_among(|_| true, limit, |branch| distance(branch.bounds()), offer)
    }

    /// [`Self::visit_nearest`], passing over the ranges of [`Self::items`] that are not `of_interest`.
    pub(super) fn visit_nearest_among(
        &self,
        of_interest: impl Fn(Range<usize>) -> bool,
        mut limit: f64,
        distance: impl Fn(Branch<T>) -> f64,
        mut offer: impl FnMut(&T) -> Result<f64>,
    ) -> Result<()> {
        let mut pending = [(TreeNode::new(0), 0.0); MAX_DEPTH];
        let mut count = usize::from(!self.items.is_empty());
        while let Some(top) = count.checked_sub(1) {
            let (index, least) = pending[top];
            let node = &self.nodes[index];
            count = top;
            steps::count(1);
            if least > limit || !of_interest(self.indexes_below(node)) {
                continue;
            }
            if node.skip == index + 1 {
                self.items_below(node)
                    .iter()
                    .try_for_each(|item| offer(item).map(|nearer| limit = nearer))?;
                continue;
            }
            let measured = |child: TreeNode| (child, distance(Branch { tree: self, id: child }));
            let a = measured(index + 1);
            let b = measured(self.nodes[index + 1].skip);
            pending[top..top + 2].copy_from_slice(&if a.1 < b.1 { [b, a] } else { [a, b] });
            count += 2;
        }
        Ok(())
    }

    /// Changes the item at `index` of [`Self::items`], which may thereby come to reach `bounds`.
    pub(super) fn update(&mut self, index: usize, bounds: Bounds, item: T) {
        self.items[index] = item;
        let mut at = TreeNode::new(0);
        loop {
            self.nodes[at].bounds = self.nodes[at].bounds.union(bounds);
            if self.nodes[at].skip == at + 1 {
                return;
            }
            let second = self.nodes[at + 1].skip;
            at = if index < self.nodes[second].first_item.index() { at + 1 } else { second };
        }
    }

    /// Shrinks the boxes above the item at `index` to what `bounds_of` gives for the items of its leaf.
    pub(super) fn refit(&mut self, index: usize, bounds_of: impl Fn(&T) -> Bounds) {
        self.refit_below(TreeNode::new(0), index, &bounds_of);
    }

    /// The recursion stays within [`MAX_DEPTH`].
    fn refit_below(&mut self, at: TreeNode, index: usize, bounds_of: &impl Fn(&T) -> Bounds) {
        self.nodes[at].bounds = if self.nodes[at].skip == at + 1 {
            self.items_below(&self.nodes[at]).iter().map(bounds_of).collect()
        } else {
            let second = self.nodes[at + 1].skip;
            let is_in_first = index < self.nodes[second].first_item.index();
            self.refit_below(if is_in_first { at + 1 } else { second }, index, bounds_of);
            self.nodes[at + 1].bounds.union(self.nodes[second].bounds)
        };
    }

    /// Shows `visit` ranges of [`Self::items`] that have between them those whose `place` is in `region`.
    pub fn visit_within(
        &self,
        region: &Bounds,
        place: impl Fn(&T) -> Coord,
        mut visit: impl FnMut(Range<usize>),
    ) -> Result<()> {
        let is_cut_by_region = |branch: Branch<T>| {
            if region.encloses(branch.bounds()) {
                visit(branch.indexes());
                return Ok(false);
            }
            let is_leaf = self.nodes[branch.id].skip == branch.id + 1;
            let own = branch.indexes().take(if is_leaf { usize::MAX } else { 0 });
            own.filter(|&own| region.contains(place(&self.items[own])))
                .for_each(|own| visit(own..own + 1));
            Ok(!is_leaf && branch.bounds().meets(region))
        };
        self.any_in_branches(is_cut_by_region, |_| Ok(false)).map(drop)
    }

    /// Whether it is one leaf, and that is not full.
    pub(super) fn has_room(&self) -> bool {
        self.items.len() < LEAF_ITEMS
    }

    /// Only if it [`Self::has_room`].
    pub(super) fn push(&mut self, item: T, bounds: Bounds) {
        self.items.push(item);
        self.nodes.iter_mut().for_each(|leaf| leaf.bounds = leaf.bounds.union(bounds));
    }
}

impl<I: Id> PackedTree<I> {
    /// The ids of all the boxes.
    pub fn of_boxes(boxes: &IdVec<I, Bounds>, runtime: &Runtime) -> Result<Self> {
        Self::new(runtime.collect(boxes.ids())?, boxes, runtime)
    }
}

/// The recursion stays within [`MAX_DEPTH`].
fn build<T>(
    items: &mut [T],
    first_item: usize,
    nodes: &mut IdVec<TreeNode, Node>,
    locator: &impl Located<T>,
    runtime: &Runtime,
) -> Result<Bounds> {
    runtime.check()?;
    let index = nodes.next_id();
    runtime.push(
        nodes,
        Node { bounds: Bounds::EMPTY, first_item: u32::new(first_item), skip: index },
    )?;
    let bounds = if items.len() <= LEAF_ITEMS {
        items.iter().map(|item| locator.bounds(item)).collect()
    } else {
        let middle = split(items, locator, runtime)?;
        let (low, high) = items.split_at_mut(middle);
        build(low, first_item, nodes, locator, runtime)?.union(build(
            high,
            first_item + middle,
            nodes,
            locator,
            runtime,
        )?)
    };
    nodes[index].bounds = bounds;
    nodes[index].skip = nodes.next_id();
    Ok(bounds)
}

fn split<T>(items: &mut [T], locator: &impl Located<T>, runtime: &Runtime) -> Result<usize> {
    let mut buffer = [Coord::zero(); 31];
    let anchors = &mut buffer[..if items.len() > 512 { 31 } else { 7 }];
    let picks = sample(items, anchors.len());
    for (anchor, item) in anchors.iter_mut().zip(picks) {
        *anchor = locator.anchor(item);
    }
    let size = Bounds::around(anchors).size();
    let key = |point: Coord| if size.x >= size.y { (point.x, point.y) } else { (point.y, point.x) };
    let compare = |a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal);
    let pivot = key(*anchors.select_nth_unstable_by(anchors.len() / 2, |a, b| compare(*a, *b)).1);
    let low = partition(items, runtime, |item| {
        let (major, minor) = key(locator.anchor(item));
        (major < pivot.0) | ((major == pivot.0) & (minor < pivot.1))
    })?;
    if low.min(items.len() - low) >= items.len() / 8 {
        return Ok(low);
    }
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |a, b| compare(locator.anchor(a), locator.anchor(b)));
    Ok(middle)
}
