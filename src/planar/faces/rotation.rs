//! The order of the edges round each node.

use crate::base::{Groups, Id, IdRange, IdVec, Result, Runtime};
use crate::geometry::{Coord, Segment, compare_around};
use crate::planar::{EdgeId, Graph, NodeId, Traversal};

/// An edge with a direction. The lowest bit is set for the reverse of the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge(u32);

impl HalfEdge {
    #[inline]
    pub fn along(edge: EdgeId, is_reversed: bool) -> Self {
        Self::new(edge.index() << 1 | usize::from(is_reversed))
    }

    #[inline]
    pub fn edge(self) -> EdgeId {
        EdgeId::new(self.index() >> 1)
    }

    #[inline]
    pub fn is_reversed(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    #[must_use]
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// All but its last.
    pub fn points(self, graph: &Graph) -> impl Iterator<Item = Coord> + Clone {
        let chain = graph.chain(self.edge());
        (0..chain.len() - 1).map(move |index| {
            chain[if self.is_reversed() { chain.len() - 1 - index } else { index }]
        })
    }

    #[inline]
    pub fn first_segment(self, graph: &Graph) -> Segment {
        let chain = graph.chain(self.edge());
        if self.is_reversed() {
            [chain[chain.len() - 1], chain[chain.len() - 2]]
        } else {
            [chain[0], chain[1]]
        }
    }
}

impl Id for HalfEdge {
    #[inline]
    fn new(index: usize) -> Self {
        Self(u32::new(index))
    }

    #[inline]
    fn index(self) -> usize {
        self.0.index()
    }
}

impl From<Traversal> for HalfEdge {
    #[inline]
    fn from(traversal: Traversal) -> Self {
        Self::along(traversal.edge, traversal.is_reversed)
    }
}

pub struct Rotation {
    around: Groups<NodeId, HalfEdge>,
    origins: IdVec<HalfEdge, NodeId>,
    /// Each half-edge's index in the order round its origin.
    ranks: IdVec<HalfEdge, u32>,
}

impl Rotation {
    pub fn new(graph: &Graph, runtime: &Runtime) -> Result<Self> {
        let origin =
            |half: HalfEdge| graph.edges()[half.edge()].nodes[usize::from(half.is_reversed())];
        let origins = runtime.per(IdRange::below(2 * graph.edges().len()), origin)?;
        let by_origin = origins.entries().map(|(half, &node)| (node, half));
        let mut around = Groups::new(graph.nodes().ids(), by_origin, runtime)?;
        let mut ranks = runtime.per(origins.ids(), |_| 0)?;
        for (node, &centre) in graph.nodes().entries() {
            runtime.check()?;
            let toward = |half: &HalfEdge| half.first_segment(graph)[1];
            runtime.sort_by(around.of_mut(node), |a, b| {
                compare_around(centre, toward(a), toward(b))
            })?;
            around.of(node).iter().zip(0..).for_each(|(&half, rank)| ranks[half] = rank);
        }
        Ok(Self { around, origins, ranks })
    }

    pub fn nodes(&self) -> IdRange<NodeId> {
        self.around.keys()
    }

    pub fn halves(&self) -> IdRange<HalfEdge> {
        self.origins.ids()
    }

    /// The half-edges that leave the node, counter-clockwise from due east.
    #[inline]
    pub fn around(&self, node: NodeId) -> &[HalfEdge] {
        self.around.of(node)
    }

    #[inline]
    pub fn origin(&self, half: HalfEdge) -> NodeId {
        self.origins[half]
    }

    #[inline]
    pub fn rank(&self, half: HalfEdge) -> usize {
        self.ranks[half].index()
    }

    /// The half-edge that goes on round the face on the left.
    #[inline]
    pub fn next(&self, half: HalfEdge) -> HalfEdge {
        let around = self.around(self.origin(half.twin()));
        around[self.rank(half.twin()).checked_sub(1).unwrap_or(around.len() - 1)]
    }

    /// The half-edge that goes on round the face on the right.
    pub fn next_on_right(&self, half: HalfEdge) -> HalfEdge {
        let around = self.around(self.origin(half.twin()));
        around[(self.rank(half.twin()) + 1) % around.len()]
    }
}
