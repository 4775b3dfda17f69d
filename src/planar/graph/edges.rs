//! Makes an edge of each leg that comes up for the first time.

use super::legs::{self, Leg};
use super::vertices::{VertexId, VertexIds};
use super::{Edge, EdgeId, Graph, NodeId, Slot, Traversal};
use crate::base::{Flags, Id, IdVec, Result, Runtime, STEPS_PER_CHECK};
use crate::geometry::index::{IdTable, hash_pair};
use crate::geometry::{Coord, normalized};
use crate::layer::{Layer, MAX_POSITIONS, PathId, Position};

/// The traversal that an edge's coordinates are copied from.
#[derive(Clone, Copy)]
struct Source {
    path: PathId,
    start: Position,
    is_reversed: bool,
}

pub fn cut(
    layer: &Layer,
    ids: VertexIds,
    is_node: Flags<Position>,
    runtime: &Runtime,
) -> Result<Graph> {
    let (all_pieces, is_node) = legs::find(layer, &ids, is_node, runtime)?;
    let legs = || all_pieces.iter().map(|pieces| &pieces.legs);
    let single_segments = legs().flatten().filter(|leg| leg.len == 2).count();
    let rank = is_node.ranks(runtime)?;
    let mut numbering = Numbering {
        graph: Graph::default(),
        sources: IdVec::default(),
        single_segments: IdTable::for_count(single_segments, runtime)?,
        node_of: |VertexId(first)| NodeId::new(rank(first)),
        ids,
    };
    runtime.reserve(&mut numbering.graph.traversals, legs().map(Vec::len).sum())?;
    runtime.reserve(&mut numbering.graph.traversal_ends, layer.paths().len())?;
    let node_count = all_pieces.iter().map(|pieces| pieces.nodes.len()).sum();
    runtime.reserve(&mut numbering.graph.nodes, node_count)?;
    let mut lone_points = Vec::new();
    for pieces in all_pieces {
        runtime.extend(&mut numbering.graph.nodes, pieces.nodes)?;
        runtime.extend(&mut lone_points, pieces.lone_points)?;
        let mut first = 0;
        for (path, end) in pieces.paths.zip(pieces.ends.into_iter().map(Id::index)) {
            let bounds_area = layer.paths()[path].bounds_area();
            for leg in &pieces.legs[first..end] {
                numbering.traverse(leg, path, bounds_area, runtime)?;
            }
            first = end;
            let Graph { traversals, traversal_ends, .. } = &mut numbering.graph;
            traversal_ends.push(u32::new(traversals.len()));
        }
    }
    let Numbering { mut graph, sources, .. } = { numbering };
    graph.edges.shrink_to_fit();
    graph.coords = copy_coords(&graph, &sources, &lone_points, layer, runtime)?.into();
    Ok(graph)
}

struct Numbering<F> {
    graph: Graph,
    sources: IdVec<EdgeId, Source>,
    /// Finds an edge of one segment by its nodes.
    single_segments: IdTable<EdgeId>,
    /// Finds any other by its second vertex, whose own id gives way to that of the edge plus
    /// [`MAX_POSITIONS`].
    ids: VertexIds,
    node_of: F,
}

impl<F: Fn(VertexId) -> NodeId> Numbering<F> {
    #[inline]
    fn traverse(
        &mut self,
        leg: &Leg,
        path: PathId,
        bounds_area: bool,
        runtime: &Runtime,
    ) -> Result<()> {
        runtime.check()?;
        let &Leg { start, is_reversed, .. } = leg;
        let edge = self.edge_of(leg);
        let Graph { edges, traversals, .. } = &mut self.graph;
        if let Some(known) = edges.get_mut(edge) {
            known.bounds_area |= bounds_area;
        } else {
            let first: Slot = edges.last().map(|last| last.slots.end).unwrap_or_default();
            let slots = first.until(first + leg.len.index());
            let nodes = leg.ends.map(&self.node_of);
            runtime.push(edges, Edge { slots, nodes, bounds_area })?;
            runtime.push(&mut self.sources, Source { path, start, is_reversed })?;
        }
        traversals.push(Traversal { edge, is_reversed, start });
        Ok(())
    }

    /// The next id, if the edge is new.
    #[inline]
    fn edge_of(&mut self, leg: &Leg) -> EdgeId {
        let edges = &self.graph.edges;
        if leg.len == 2 {
            let nodes = leg.ends.map(&self.node_of);
            let [first, last] = nodes.map(|node| node.index() as u64);
            let is_same = |edge: EdgeId| edges[edge].nodes == nodes;
            return self.single_segments.intern(hash_pair(first, last), edges.next_id(), is_same);
        }
        let VertexId(second) = leg.second;
        let known = self.ids.at(second).0.index().checked_sub(MAX_POSITIONS);
        let edge = known.unwrap_or(edges.len());
        self.ids.set(second, VertexId(Position::new(MAX_POSITIONS + edge)));
        EdgeId::new(edge)
    }
}

fn copy_coords(
    graph: &Graph,
    sources: &IdVec<EdgeId, Source>,
    lone_points: &[Coord],
    layer: &Layer,
    runtime: &Runtime,
) -> Result<Vec<Coord>> {
    let edges = &graph.edges;
    let slots = edges.last().map_or(0, |last| last.slots.end.index());
    let mut coords = runtime.zeroed(slots + lone_points.len(), <[f64; 2]>::into)?;
    coords[slots..].copy_from_slice(lone_points);
    graph.change_slots(&mut coords, runtime, |own, _, copies| {
        let mut copies = copies.iter_mut();
        for edge in own {
            let Source { path, start, is_reversed } = sources[edge];
            let own = Leg::positions(start, edges[edge].slots.len(), &layer.paths()[path]);
            let [head, tail] = own.map(|positions| &layer.coords()[positions]);
            let mut copy = |from: &[Coord], is_reversed: bool| {
                let put = |(&point, copy): (&Coord, &mut Coord)| *copy = normalized(point);
                if is_reversed {
                    from.iter().rev().zip(&mut copies).for_each(put);
                } else {
                    from.iter().zip(&mut copies).for_each(put);
                }
                runtime.check_after(from.len())
            };
            if is_reversed {
                let blocks = [tail, head].map(|piece| piece.rchunks(STEPS_PER_CHECK));
                blocks.into_iter().flatten().try_for_each(|block| copy(block, true))?;
            } else {
                let blocks = [head, tail].map(|piece| piece.chunks(STEPS_PER_CHECK));
                blocks.into_iter().flatten().try_for_each(|block| copy(block, false))?;
            }
        }
        Ok(())
    })?;
    Ok(coords)
}
