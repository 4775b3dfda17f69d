//! The order of the edges round each node.

use crate::base::{Groups, Result, Runtime};
use crate::geometry::index::{IdTable, hash_coord};
use crate::geometry::{Coord, Segment, compare_around};
use crate::planar::{EdgeId, Graph, Traversal};

/// An edge with a direction. The lowest bit is set for the reverse of the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge(u32);

impl HalfEdge {
    #[inline]
    pub fn new(edge: EdgeId, is_reversed: bool) -> Self {
        Self(edge.0 << 1 | u32::from(is_reversed))
    }

    #[inline]
    pub fn edge(self) -> EdgeId {
        EdgeId(self.0 >> 1)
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

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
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

impl From<Traversal> for HalfEdge {
    #[inline]
    fn from(traversal: Traversal) -> Self {
        Self::new(traversal.edge, traversal.is_reversed)
    }
}

/// A node is an index into [`Graph::nodes`].
pub struct Rotation {
    table: IdTable,
    around: Groups<HalfEdge>,
    origins: Vec<u32>,
    /// Each half-edge's index in the order round its origin.
    ranks: Vec<u32>,
}

impl Rotation {
    pub fn new(graph: &Graph, runtime: &Runtime) -> Result<Self> {
        let nodes = graph.nodes();
        let mut table = IdTable::for_count(nodes.len(), runtime)?;
        let mut node_at = |point: Coord, new| {
            table.intern(hash_coord(point), new, |node| nodes[node as usize] == point)
        };
        for (node, &point) in nodes.iter().enumerate() {
            runtime.tick(node)?;
            node_at(point, node as u32);
        }
        let halves = (0..2 * graph.edges().len() as u32).map(HalfEdge);
        let origins =
            runtime.collect(halves.clone().map(|half| node_at(half.first_segment(graph)[0], 0)))?;
        let by_origin = halves.map(|half| (origins[half.index()] as usize, half));
        let mut around = Groups::new(nodes.len(), by_origin, runtime)?;
        let mut ranks = runtime.filled(origins.len(), || 0)?;
        for (node, &centre) in nodes.iter().enumerate() {
            runtime.check()?;
            let toward = |half: &HalfEdge| half.first_segment(graph)[1];
            runtime.sort_by(around.of_mut(node), |a, b| {
                compare_around(centre, toward(a), toward(b))
            })?;
            around.of(node).iter().zip(0..).for_each(|(half, rank)| ranks[half.index()] = rank);
        }
        Ok(Self { table, around, origins, ranks })
    }

    pub fn node_at(&self, point: Coord, graph: &Graph) -> Option<usize> {
        Some(self.table.find(hash_coord(point), |node| graph.nodes()[node as usize] == point)?
            as usize)
    }

    pub fn node_count(&self) -> usize {
        self.around.count()
    }

    pub fn halves(&self) -> impl Iterator<Item = HalfEdge> + Clone + use<> {
        (0..self.origins.len() as u32).map(HalfEdge)
    }

    /// The half-edges that leave the node, counter-clockwise from due east.
    #[inline]
    pub fn around(&self, node: usize) -> &[HalfEdge] {
        self.around.of(node)
    }

    #[inline]
    pub fn origin(&self, half: HalfEdge) -> usize {
        self.origins[half.index()] as usize
    }

    #[inline]
    pub fn rank(&self, half: HalfEdge) -> u32 {
        self.ranks[half.index()]
    }

    /// The half-edge that goes on round the face on the left.
    #[inline]
    pub fn next(&self, half: HalfEdge) -> HalfEdge {
        let around = self.around(self.origin(half.twin()));
        around[(self.rank(half.twin()) as usize).checked_sub(1).unwrap_or(around.len() - 1)]
    }

    /// The half-edge that goes on round the face on the right.
    pub fn next_on_right(&self, half: HalfEdge) -> HalfEdge {
        let around = self.around(self.origin(half.twin()));
        around[(self.rank(half.twin()) as usize + 1) % around.len()]
    }
}
