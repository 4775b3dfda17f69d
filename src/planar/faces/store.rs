//! The faces of a noded graph, with the edges round each and the paths along those.

use super::nest::number_faces;
use super::{FaceId, HalfEdge, Rotation};
use crate::base::{Groups, Id, IdRange, Result, Runtime};
use crate::geometry::{Bounds, Coord};
use crate::layer::{PathId, Ruler};
use crate::planar::{EdgeId, Graph, NodeId, Traversal};

/// A path's traversal, as its edge sees it.
#[derive(Clone, Copy)]
pub struct Pass {
    pub path: PathId,
    pub traversal: Traversal,
}

impl Pass {
    /// 1 if the path runs as `half` does, else -1.
    #[inline]
    pub fn turn(&self, half: HalfEdge) -> i32 {
        if self.traversal.is_reversed == half.is_reversed() { 1 } else { -1 }
    }

    /// For each edge, in order of path.
    pub fn by_edge(graph: &Graph, runtime: &Runtime) -> Result<Groups<EdgeId, Self>> {
        let passes = graph.paths().flat_map(|path| {
            let pass = move |&traversal: &Traversal| (traversal.edge, Self { path, traversal });
            graph.traversals_of(path).iter().map(pass)
        });
        Groups::new(graph.edges().ids(), passes, runtime)
    }
}

pub struct Faces {
    pub graph: Graph,
    pub rotation: Rotation,
    passes: Groups<EdgeId, Pass>,
    /// For each half-edge, and then for each node.
    left: Vec<FaceId>,
    borders: Groups<FaceId, HalfEdge>,
}

impl Faces {
    /// `graph` is noded.
    pub fn new(graph: Graph, runtime: &Runtime) -> Result<Self> {
        let rotation = Rotation::new(&graph, runtime)?;
        let (left, ids) = number_faces(&graph, &rotation, runtime)?;
        let borders =
            Groups::new(ids, rotation.halves().map(|half| (left[half.index()], half)), runtime)?;
        Ok(Self { passes: Pass::by_edge(&graph, runtime)?, graph, rotation, left, borders })
    }

    pub fn ids(&self) -> IdRange<FaceId> {
        self.borders.keys()
    }

    #[inline]
    pub fn left_of(&self, half: HalfEdge) -> FaceId {
        self.left[half.index()]
    }

    #[inline]
    pub fn right_of(&self, half: HalfEdge) -> FaceId {
        self.left_of(half.twin())
    }

    /// The faces that a node is on or in.
    pub fn around(&self, node: NodeId) -> impl Iterator<Item = FaceId> {
        let halves = self.rotation.around(node);
        let lone =
            halves.is_empty().then(|| self.left[2 * self.graph.edges().len() + node.index()]);
        halves.iter().map(|&half| self.left_of(half)).chain(lone)
    }

    /// The half-edges that have the face on their left.
    #[inline]
    pub fn border_of(&self, face: FaceId) -> &[HalfEdge] {
        self.borders.of(face)
    }

    #[inline]
    pub fn passes_on(&self, edge: EdgeId) -> &[Pass] {
        self.passes.of(edge)
    }

    /// The passes that leave `node`. A ring has one for each time that it goes through.
    pub fn passes_from(&self, node: NodeId) -> impl Iterator<Item = &Pass> {
        self.rotation.around(node).iter().flat_map(|&half| {
            self.passes_on(half.edge()).iter().filter(move |pass| pass.turn(half) > 0)
        })
    }

    pub fn bounds_of(&self, face: FaceId) -> Bounds {
        let border = self.border_of(face).iter();
        border.map(|half| Bounds::around(self.graph.chain(half.edge()))).collect()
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
