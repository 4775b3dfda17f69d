//! Finds the rings round a point: a tree of their boxes, and an indexed [`Loop`] for each.

use super::PackedTree;
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, Loop};

/// Rings are numbered from 0. Any chain will do as one; an empty chain is never found.
pub struct RingIndex<'a> {
    loops: Vec<Loop<'a>>,
    boxes: Vec<Bounds>,
    tree: PackedTree<u32>,
}

impl<'a> RingIndex<'a> {
    /// `chain` gives the vertices of each of `count` rings.
    pub fn new(
        count: usize,
        chain: impl Fn(usize) -> &'a [Coord] + Sync,
        runtime: &Runtime,
    ) -> Result<Self> {
        let vertices = (0..count).map(|ring| chain(ring).len()).sum();
        let loops = runtime.gather(count, vertices, |ring, loops| {
            let mut own = Loop::new(chain(ring));
            own.index(runtime)?;
            runtime.push(loops, own)
        })?;
        let boxes = runtime.collect(loops.iter().map(Loop::bounds))?;
        let rings =
            runtime.collect((0..count as u32).filter(|&ring| !chain(ring as usize).is_empty()))?;
        Ok(Self { tree: PackedTree::new(rings, &boxes, runtime)?, loops, boxes })
    }

    #[inline]
    pub fn bounds(&self, ring: usize) -> Bounds {
        self.boxes[ring]
    }

    #[inline]
    pub fn ring(&self, ring: usize) -> &Loop<'a> {
        &self.loops[ring]
    }

    /// Whether the ring winds round `point`. See [`Loop::winding`] for a point on the ring.
    #[inline]
    pub fn encloses(&self, ring: usize, point: Coord) -> bool {
        self.boxes[ring].contains(point) && self.loops[ring].winding(point) != 0
    }

    /// Offers `accepts` the rings whose boxes meet `region`, and some near it, until it takes one.
    #[inline]
    pub fn any_near(
        &self,
        region: Bounds,
        mut accepts: impl FnMut(usize) -> Result<bool>,
    ) -> Result<bool> {
        self.tree.any(|bounds| Ok(bounds.meets(&region)), |&ring| accepts(ring as usize))
    }
}
