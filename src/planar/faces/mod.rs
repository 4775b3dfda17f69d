//! The faces of a noded graph, and the ways to label them and to outline a choice of them.
//!
//! Repair, clean, check and snap all go the same way: copy the rings (`Linework`), node them, build
//! the `Faces`, label each by a `FaceVisitor` of the rings round it, and trace the `Outlines` of the labels.

mod assemble;
mod cover;
mod coverage;
mod linework;
mod nest;
mod outline;
mod rotation;
mod walk;

pub use assemble::Assembler;
pub use cover::Cover;
pub use coverage::Coverage;
pub use linework::Linework;
pub use outline::{LoopSplitter, NOBODY, Outlines, Ring, points_round};
pub use rotation::{HalfEdge, Rotation};
pub use walk::FaceVisitor;

use super::{EdgeId, Graph, Traversal};
use crate::base::{Groups, Result, Runtime};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Ruler};

/// The face that has no bounds.
pub const OUTSIDE: usize = 0;

/// A path's traversal, as its edge sees it.
#[derive(Clone, Copy)]
pub struct Pass {
    path: u32,
    pub traversal: Traversal,
}

impl Pass {
    #[inline]
    pub fn path(&self) -> usize {
        self.path as usize
    }

    /// 1 if the path runs as `half` does, else -1.
    #[inline]
    pub fn turn(&self, half: HalfEdge) -> i32 {
        if self.traversal.is_reversed == half.is_reversed() { 1 } else { -1 }
    }

    /// For each edge, in order of path.
    pub fn by_edge(graph: &Graph, layer: &Layer, runtime: &Runtime) -> Result<Groups<Self>> {
        let passes = (0..layer.paths().len()).flat_map(|path| {
            let pass = move |&traversal: &Traversal| {
                (traversal.edge.index(), Self { path: path as u32, traversal })
            };
            graph.traversals_of(path).iter().map(pass)
        });
        Groups::new(graph.edges().len(), passes, runtime)
    }
}

pub struct Faces {
    pub graph: Graph,
    pub rotation: Rotation,
    passes: Groups<Pass>,
    /// For each half-edge, and then for each node.
    left: Vec<u32>,
    borders: Groups<HalfEdge>,
}

impl Faces {
    /// `graph` is that of `layer`, and noded.
    pub fn new(graph: Graph, layer: &Layer, runtime: &Runtime) -> Result<Self> {
        let rotation = Rotation::new(&graph, runtime)?;
        let (left, count) = nest::number_faces(&graph, &rotation, runtime)?;
        let halves = rotation.halves().map(|half| (left[half.index()] as usize, half));
        let borders = Groups::new(count, halves, runtime)?;
        Ok(Self { passes: Pass::by_edge(&graph, layer, runtime)?, graph, rotation, left, borders })
    }

    pub fn count(&self) -> usize {
        self.borders.count()
    }

    #[inline]
    pub fn left_of(&self, half: HalfEdge) -> usize {
        self.left[half.index()] as usize
    }

    #[inline]
    pub fn right_of(&self, half: HalfEdge) -> usize {
        self.left_of(half.twin())
    }

    /// The faces that a node is on or in.
    pub fn around(&self, node: usize) -> impl Iterator<Item = usize> {
        let halves = self.rotation.around(node);
        let lone =
            halves.is_empty().then(|| self.left[2 * self.graph.edges().len() + node] as usize);
        halves.iter().map(|&half| self.left_of(half)).chain(lone)
    }

    /// The half-edges that have the face on their left.
    #[inline]
    pub fn border_of(&self, face: usize) -> &[HalfEdge] {
        self.borders.of(face)
    }

    #[inline]
    pub fn passes_on(&self, edge: EdgeId) -> &[Pass] {
        self.passes.of(edge.index())
    }

    /// The passes that leave `node`. A ring has one for each time that it goes through.
    pub fn passes_from(&self, node: usize) -> impl Iterator<Item = &Pass> {
        self.rotation.around(node).iter().flat_map(|&half| {
            self.passes_on(half.edge()).iter().filter(move |pass| pass.turn(half) > 0)
        })
    }

    /// The area within closed walks of half-edges. It does not depend on their order.
    pub fn area_within(
        &self,
        halves: impl Iterator<Item = HalfEdge> + Clone,
        ruler: &Ruler,
        runtime: &Runtime,
    ) -> Result<f64> {
        let chain = |half: HalfEdge| self.graph.chain(half.edge());
        let origin = halves.clone().map(|half| Bounds::at(chain(half)[0])).collect::<Bounds>().min;
        let share = |half: HalfEdge| {
            ruler.area_along(chain(half), origin) * if half.is_reversed() { -1.0 } else { 1.0 }
        };
        let mut shares = runtime.collect(halves.map(share))?;
        runtime.sort_by(&mut shares, f64::total_cmp)?;
        Ok(shares.iter().sum())
    }

    /// The points of a half-edge, but for its last.
    pub fn points_of(&self, half: HalfEdge) -> impl Iterator<Item = Coord> + Clone {
        half.points(&self.graph)
    }
}
