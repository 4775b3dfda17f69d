//! The arrays of a graph, and the ways between them and its layer.

use std::ops::Range;

use crate::base::{Id, IdRange, IdVec, Result, Runtime, define_ids};
use crate::geometry::{Coord, Points, Segment};
use crate::layer::{Layer, Path, PathId, PathKind, Position};

const SLOTS_PER_TASK: usize = 1 << 12;

define_ids! {
    pub EdgeId;
    pub NodeId;
    /// An index into the coordinates of all edges of a graph, back to back.
    pub Slot;
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub(super) slots: IdRange<Slot>,
    /// Where it starts and ends.
    pub nodes: [NodeId; 2],
    /// Whether a polygon's ring runs along it.
    pub bounds_area: bool,
}

impl Edge {
    #[inline]
    pub fn slots(&self) -> IdRange<Slot> {
        self.slots.clone()
    }
}

/// One passage of a path along an edge.
#[derive(Clone, Copy, Debug)]
pub struct Traversal {
    pub edge: EdgeId,
    pub is_reversed: bool,
    /// The position at which the path enters the edge.
    pub start: Position,
}

/// Consecutive positions of a path on one edge: the starts of its segments there.
pub struct PathRun {
    start: Position,
    pub slots: IdRange<Slot>,
    pub is_reversed: bool,
}

impl PathRun {
    #[inline]
    pub fn position_of(&self, slot: Slot) -> Position {
        self.start
            + if self.is_reversed { self.slots.end - 1 - slot } else { slot - self.slots.start }
    }

    /// Its segments, each named by its lower slot, which a reversed run reaches second.
    #[inline]
    pub fn segments(&self) -> IdRange<Slot> {
        let shift = usize::from(self.is_reversed);
        (self.slots.start - shift).until(self.slots.end - shift)
    }

    /// The position at which the path enters one of [`Self::segments`].
    #[inline]
    pub fn start_of(&self, segment: Slot) -> Position {
        self.position_of(segment + usize::from(self.is_reversed))
    }
}

#[derive(Default)]
pub struct Graph {
    /// The edges, then each lone point twice, as a segment of no length.
    pub(super) coords: Points<Slot>,
    pub(super) edges: IdVec<EdgeId, Edge>,
    /// The vertices where edges meet or end, and the lone points; each once.
    pub(super) nodes: Points<NodeId>,
    pub(super) traversals: Vec<Traversal>,
    /// Where each path's traversals end.
    pub(super) traversal_ends: IdVec<PathId, u32>,
}

impl Graph {
    #[inline]
    pub fn coords(&self) -> &Points<Slot> {
        &self.coords
    }

    #[inline]
    pub fn edges(&self) -> &IdVec<EdgeId, Edge> {
        &self.edges
    }

    #[inline]
    pub fn chain(&self, edge: EdgeId) -> &[Coord] {
        &self.coords[self.edges[edge].slots()]
    }

    #[inline]
    pub fn segment(&self, slot: Slot) -> Segment {
        self.coords.segment(slot)
    }

    pub fn nodes(&self) -> &Points<NodeId> {
        &self.nodes
    }

    /// Those of its layer.
    pub fn paths(&self) -> IdRange<PathId> {
        self.traversal_ends.ids()
    }

    /// The edge that holds `slot`; `None` for a lone point.
    pub fn edge_at(&self, slot: Slot) -> Option<EdgeId> {
        Some(self.edges.first_not(|edge| edge.slots.end <= slot))
            .filter(|&edge| edge < self.edges.next_id())
    }

    /// Whether the slot is on an edge that no ring runs along.
    pub fn is_of_lines_only(&self, slot: Slot) -> bool {
        self.edge_at(slot).is_some_and(|edge| !self.edges[edge].bounds_area)
    }

    /// The edges of a path, in order; none for a lone point.
    #[inline]
    pub fn traversals_of(&self, path: PathId) -> &[Traversal] {
        &self.traversals[self.traversal_range(path)]
    }

    #[inline]
    pub(super) fn traversal_range(&self, path: PathId) -> Range<usize> {
        let start = if path.index() == 0 { 0 } else { self.traversal_ends[path - 1] };
        start.index()..self.traversal_ends[path].index()
    }

    /// The node at which the path enters the edge.
    #[inline]
    pub fn node_before(&self, traversal: Traversal) -> NodeId {
        self.edges[traversal.edge].nodes[usize::from(traversal.is_reversed)]
    }

    /// The traversal by which a ring or line leaves `position`.
    pub fn traversal_at(&self, path: PathId, position: Position) -> Option<Traversal> {
        let traversals = self.traversals_of(path);
        let started = traversals.partition_point(|traversal| traversal.start <= position);
        traversals[..started].last().or(traversals.last()).copied()
    }

    /// A path in order of position, cut where it changes edge.
    #[inline]
    pub fn runs_of(&self, layer: &Layer, path: PathId) -> impl Iterator<Item = PathRun> {
        let traversals = self.traversals_of(path);
        let IdRange { start: first, end: last } = layer.paths()[path].positions().but_last();
        let run = move |&Traversal { edge, is_reversed, .. }: &Traversal,
                        skipped: usize,
                        start: Position| {
            let slots = self.edges[edge].slots();
            let len = (slots.len() - 1 - skipped).min(last - start);
            let lowest =
                if is_reversed { slots.end - skipped - len } else { slots.start + skipped };
            PathRun { start, slots: lowest.until(lowest + len), is_reversed }
        };
        // A ring that does not start at a node starts inside its last edge.
        let wrapped = traversals.last().filter(|_| traversals[0].start != first);
        let wrapped = wrapped.map(|traversal| run(traversal, last - traversal.start, first));
        wrapped
            .into_iter()
            .chain(traversals.iter().map(move |traversal| run(traversal, 0, traversal.start)))
    }

    /// The position of each of the edge's slots in `path`, which makes that traversal.
    pub fn positions_along(
        &self,
        path: &Path,
        traversal: Traversal,
    ) -> impl DoubleEndedIterator<Item = Position> + ExactSizeIterator + Clone + use<> {
        let len = self.edges[traversal.edge].slots.len();
        let own = visits(path);
        (0..len).map(move |index| {
            let steps = if traversal.is_reversed { len - 1 - index } else { index };
            let position = traversal.start + steps;
            if position < own.end { position } else { position - own.len() }
        })
    }

    /// Shares out `entries`, which has one for each slot, among the threads. `change` is given some edges, the
    /// first of their slots, and their entries.
    pub fn change_slots<T: Send>(
        &self,
        entries: &mut [T],
        runtime: &Runtime,
        change: impl Fn(IdRange<EdgeId>, Slot, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        let slots = self.edges.last().map(|last| last.slots.end).unwrap_or_default();
        let first_edge = |task: usize| {
            self.edges.first_not(|edge| edge.slots.start.index() < task * SLOTS_PER_TASK)
        };
        let first_slot =
            |task| self.edges.get(first_edge(task)).map_or(slots, |own| own.slots.start);
        let ends =
            (1..=slots.index().div_ceil(SLOTS_PER_TASK)).map(|task| first_slot(task).index());
        let task = |task: usize, own: &mut [T]| {
            change(first_edge(task).until(first_edge(task + 1)), first_slot(task), own)
        };
        runtime.map_pieces(entries, ends, slots.index(), task).map(drop)
    }

    pub fn lone_point_slots(&self) -> IdRange<Slot> {
        self.edges
            .last()
            .map(|edge| edge.slots.end)
            .unwrap_or_default()
            .until(self.coords.next_id())
    }

    /// The slots of each edge and each lone point.
    pub fn chains(&self) -> impl Iterator<Item = IdRange<Slot>> {
        self.edges.iter().map(Edge::slots).chain(self.lone_point_slots().chunks(2))
    }
}

/// The positions of a path that are distinct visits: a ring's closing position is left out.
#[inline]
pub(super) fn visits(path: &Path) -> IdRange<Position> {
    let positions = path.positions();
    if path.kind == PathKind::Ring && positions.len() > 1 {
        positions.but_last()
    } else {
        positions
    }
}
