//! The planar graph of the edges that the rows share.
//!
//! Each edge is stored once, in a direction chosen from its coordinates, so nothing about it depends
//! on the order or direction of the paths that run along it. A *slot* is an index into the
//! coordinates of all edges, back to back.

mod contacts;
mod edges;
mod grazes;
mod node_crossings;
mod nodes;
mod split;
mod vertices;

pub use contacts::{Contacts, PointOnSegment};

use std::ops::Range;

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Segment};
use crate::layer::{Layer, Path, PathKind};

/// The first position in the layer that has the vertex's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VertexId(u32);

impl VertexId {
    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeId(pub u32);

impl EdgeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Edge {
    slots: Range<u32>,
    /// Whether a polygon's ring runs along it.
    pub bounds_area: bool,
}

impl Edge {
    #[inline]
    pub fn slots(&self) -> Range<usize> {
        self.slots.start as usize..self.slots.end as usize
    }
}

/// One passage of a path along an edge.
#[derive(Clone, Copy, Debug)]
pub struct Traversal {
    pub edge: EdgeId,
    pub is_reversed: bool,
    /// The position at which the path enters the edge.
    start: u32,
}

impl Traversal {
    pub fn start(&self) -> usize {
        self.start as usize
    }
}

/// Consecutive positions of a path on one edge: the starts of its segments there.
pub struct PathRun {
    start: usize,
    pub slots: Range<usize>,
    pub is_reversed: bool,
}

impl PathRun {
    #[inline]
    pub fn position_of(&self, slot: usize) -> usize {
        self.start
            + if self.is_reversed { self.slots.end - 1 - slot } else { slot - self.slots.start }
    }
}

#[derive(Default)]
pub struct Graph {
    /// The edges, then each dot twice, as a segment of no length.
    coords: Vec<Coord>,
    edges: Vec<Edge>,
    /// The vertices where edges meet or end, and the dots; each once.
    nodes: Vec<Coord>,
    traversals: Vec<Traversal>,
    /// Where each path's traversals end.
    traversal_ends: Vec<u32>,
}

impl Graph {
    /// Builds the graph, first giving each border the vertices that only its other side had. Drops
    /// the layer's repeated vertices too.
    pub fn build(layer: &mut Layer, runtime: &Runtime) -> Result<(Self, Contacts)> {
        layer.drop_repeats(runtime)?;
        let (graph, contacts) = Self::survey(layer, runtime)?;
        if contacts.unmatched.is_empty() {
            return Ok((graph, contacts));
        }
        graph.split_segments({ contacts }.unmatched, layer, runtime)?;
        Self::survey(layer, runtime)
    }

    /// The graph of the vertices as they are: edges may cross and touch anywhere.
    pub fn of(layer: &Layer, runtime: &Runtime) -> Result<Self> {
        Ok(Self::cut(layer, runtime)?.0)
    }

    fn cut(layer: &Layer, runtime: &Runtime) -> Result<(Self, vertices::VertexIds)> {
        let ids = vertices::identify(layer.coords(), runtime)?;
        let nodes = nodes::find(layer, &ids, runtime)?;
        Ok((edges::cut(layer, &ids, &nodes, runtime)?, ids))
    }

    fn survey(layer: &Layer, runtime: &Runtime) -> Result<(Self, Contacts)> {
        let (graph, ids) = Self::cut(layer, runtime)?;
        let at_nodes = node_crossings::count(&graph, layer, &ids, runtime)?;
        drop(ids);
        let mut contacts = Contacts::find(&graph, runtime)?;
        contacts.ring_crossings += at_nodes;
        Ok((graph, contacts))
    }

    #[inline]
    pub fn coords(&self) -> &[Coord] {
        &self.coords
    }

    #[inline]
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    #[inline]
    pub fn chain(&self, edge: EdgeId) -> &[Coord] {
        &self.coords[self.edges[edge.index()].slots()]
    }

    #[inline]
    pub fn segment(&self, slot: usize) -> Segment {
        [self.coords[slot], self.coords[slot + 1]]
    }

    pub fn nodes(&self) -> &[Coord] {
        &self.nodes
    }

    /// The edge that holds `slot`; `None` for a dot.
    pub fn edge_at(&self, slot: usize) -> Option<EdgeId> {
        let index = self.edges.partition_point(|edge| edge.slots().end <= slot);
        (index < self.edges.len()).then_some(EdgeId(index as u32))
    }

    /// The edges of the layer's path number `path`, in order; none for a dot.
    #[inline]
    pub fn traversals_of(&self, path: usize) -> &[Traversal] {
        let start = path.checked_sub(1).map_or(0, |previous| self.traversal_ends[previous]);
        &self.traversals[start as usize..self.traversal_ends[path] as usize]
    }

    /// The traversal by which a ring or line leaves `position`.
    pub fn traversal_at(&self, path: usize, position: usize) -> Option<Traversal> {
        let traversals = self.traversals_of(path);
        let started = traversals.partition_point(|traversal| traversal.start as usize <= position);
        traversals[..started].last().or(traversals.last()).copied()
    }

    /// The layer's path number `path` in order of position, cut where it changes edge.
    #[inline]
    pub fn runs_of(&self, layer: &Layer, path: usize) -> impl Iterator<Item = PathRun> {
        let traversals = self.traversals_of(path);
        let positions = layer.paths()[path].positions();
        let first = positions.start;
        let last = positions.end.saturating_sub(1);
        let run = move |traversal: &Traversal, skipped: usize, start: usize| {
            let slots = self.edges[traversal.edge.index()].slots();
            let len = (slots.len() - 1 - skipped).min(last - start);
            let is_reversed = traversal.is_reversed;
            let lowest =
                if is_reversed { slots.end - skipped - len } else { slots.start + skipped };
            PathRun { start, slots: lowest..lowest + len, is_reversed }
        };
        // A ring that does not start at a node starts inside its last edge.
        let wrapped = traversals.last().filter(|_| traversals[0].start as usize != first);
        let wrapped =
            wrapped.map(|traversal| run(traversal, last - traversal.start as usize, first));
        wrapped.into_iter().chain(
            traversals.iter().map(move |traversal| run(traversal, 0, traversal.start as usize)),
        )
    }

    /// The position of each of the edge's slots in `path`, which makes that traversal.
    pub fn positions_along(
        &self,
        path: &Path,
        traversal: Traversal,
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone + use<> {
        let len = self.edges[traversal.edge.index()].slots().len();
        let own = visits(path);
        (0..len).map(move |index| {
            let steps = if traversal.is_reversed { len - 1 - index } else { index };
            let position = traversal.start as usize + steps;
            if position < own.end { position } else { position - own.len() }
        })
    }

    pub fn lone_point_slots(&self) -> Range<usize> {
        self.edges.last().map_or(0, |edge| edge.slots().end)..self.coords.len()
    }
}

/// The positions of a path that are distinct visits: a ring's closing position is left out.
#[inline]
fn visits(path: &Path) -> Range<usize> {
    let positions = path.positions();
    positions.start..positions.end - usize::from(path.kind == PathKind::Ring && positions.len() > 1)
}
