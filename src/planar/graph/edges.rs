//! Cuts the paths at their nodes, and stores each edge the first time that it comes up.

use super::store::visits;
use super::vertices::{VertexId, VertexIds};
use super::{Edge, EdgeId, Graph, NodeId, Traversal};
use crate::base::{Flags, Id, IdRange, IdVec, Result, Runtime};
use crate::geometry::index::{IdTable, hash_pair};
use crate::geometry::{Bounds, Coord, compare_xy, dot, normalized};
use crate::layer::{Layer, Path, PathKind, Position};

pub fn cut(
    layer: &Layer,
    ids: &VertexIds,
    is_node: &Flags<Position>,
    runtime: &Runtime,
) -> Result<Graph> {
    let cuts = find_cuts(layer, ids, is_node, runtime)?;
    let is_listed = Flags::lowered(layer.coords().ids(), runtime)?;
    let mut graph = Graph::default();
    let mut lone_points = Vec::new();
    for (path, own) in cuts_by_path(layer, &cuts) {
        // The first visit of a node is always a cut, so the nodes come in the order of those.
        for &cut in own.iter().filter(|&&cut| ids.at(cut) == VertexId(cut)) {
            runtime.check()?;
            let point = normalized(layer.coords()[cut]);
            is_listed.raise(cut);
            runtime.push(&mut graph.nodes, point)?;
            // Where an edge came first, its end stands for the lone point.
            if layer.is_lone_point(path) {
                runtime.extend(&mut lone_points, [point; 2])?;
            }
        }
    }
    runtime.reserve(&mut graph.traversals, cuts.len())?;
    let rank = is_listed.ranks(runtime)?;
    let mut cutter = Cutter {
        graph,
        table: IdTable::for_count(cuts.len(), runtime)?,
        first_segments: IdVec::default(),
        node_of: |VertexId(first)| NodeId::new(rank(first)),
        layer,
        ids,
        runtime,
    };
    for (path, own) in cuts_by_path(layer, &cuts) {
        if !layer.is_lone_point(path) {
            cutter.cut_path(path, own)?;
        }
        runtime.push(&mut cutter.graph.traversal_ends, u32::new(cutter.graph.traversals.len()))?;
    }
    runtime.extend(&mut cutter.graph.coords, lone_points)?;
    cutter.graph.coords.shrink_to_fit();
    Ok(cutter.graph)
}

fn cuts_by_path<'a>(
    layer: &'a Layer,
    mut cuts: &'a [Position],
) -> impl Iterator<Item = (&'a Path, &'a [Position])> {
    layer.paths().iter().map(move |path| {
        let count = cuts.iter().take_while(|&&cut| cut < path.positions().end).count();
        let own;
        (own, cuts) = cuts.split_at(count);
        (path, own)
    })
}

/// The positions of nodes, ascending. A ring with no node is cut at a corner.
fn find_cuts(
    layer: &Layer,
    ids: &VertexIds,
    is_node: &Flags<Position>,
    runtime: &Runtime,
) -> Result<Vec<Position>> {
    let parts = runtime.map_ranges(layer.paths().len(), layer.coords().len(), |range| {
        let mut cuts = Vec::new();
        for path in &layer.paths()[IdRange::of_indexes(range)] {
            runtime.check()?;
            let earlier = cuts.len();
            for position in visits(path) {
                runtime.tick(position)?;
                if is_node.is_raised(ids.at(position).0) {
                    runtime.push(&mut cuts, position)?;
                }
            }
            if cuts.len() == earlier && !visits(path).is_empty() {
                let corner =
                    visits(path).start + corner_of(&layer.coords()[visits(path)], runtime)?;
                // A ring may go round more than once.
                let laps =
                    corner.until(visits(path).end).filter(|&at| ids.at(at) == ids.at(corner));
                runtime.extend(&mut cuts, laps)?;
            }
        }
        Ok(cuts)
    })?;
    runtime.concat(parts)
}

/// The vertex farthest from the middle: the same for any start and direction, and likely to be
/// worth keeping.
fn corner_of(ring: &[Coord], runtime: &Runtime) -> Result<usize> {
    let centre = Bounds::around(ring).centre();
    let mut corner = 0;
    let mut farthest = -1.0;
    for (index, &point) in ring.iter().enumerate() {
        runtime.tick(index)?;
        let distance = dot(point - centre, point - centre);
        if distance > farthest || (distance == farthest && compare_xy(point, ring[corner]).is_lt())
        {
            corner = index;
            farthest = distance;
        }
    }
    Ok(corner)
}

struct Cutter<'a, F> {
    graph: Graph,
    /// Finds an edge by its first segment, which no other edge has.
    table: IdTable<EdgeId>,
    first_segments: IdVec<EdgeId, [VertexId; 2]>,
    node_of: F,
    layer: &'a Layer,
    ids: &'a VertexIds,
    runtime: &'a Runtime,
}

impl<F: Fn(VertexId) -> NodeId> Cutter<'_, F> {
    fn cut_path(&mut self, path: &Path, cuts: &[Position]) -> Result<()> {
        for pair in cuts.windows(2) {
            self.traverse(path, pair[0].until(pair[1] + 1), IdRange::default())?;
        }
        if let (PathKind::Ring, Some(&first), Some(&last)) = (path.kind, cuts.first(), cuts.last())
        {
            let ring = path.positions();
            self.traverse(path, last.until(ring.end), (ring.start + 1).until(first + 1))?;
        }
        Ok(())
    }

    /// The edge's positions are `head`, then `tail` if it passes the start of a ring.
    fn traverse(
        &mut self,
        path: &Path,
        head: IdRange<Position>,
        tail: IdRange<Position>,
    ) -> Result<()> {
        let Self { graph, table, first_segments, node_of, layer, ids, runtime } = self;
        runtime.check()?;
        let coords = layer.coords();
        let len = head.len() + tail.len();
        let nth =
            |n: usize| if n < head.len() { head.start + n } else { tail.start + (n - head.len()) };
        let mut ends = [[nth(0), nth(1)], [nth(len - 1), nth(len - 2)]];
        let order = |k: usize| compare_xy(coords[ends[0][k]], coords[ends[1][k]]);
        let is_reversed = order(0).then_with(|| order(1)).is_gt();
        let mut pieces = [&coords[head.clone()], &coords[tail]];
        if is_reversed {
            ends.reverse();
            pieces.reverse();
        }
        let key = ends[0].map(|position| ids.at(position));
        let [first, second] = key.map(|VertexId(position)| position.index() as u64);
        let edge = table.intern(hash_pair(first, second), graph.edges.next_id(), |edge| {
            first_segments[edge] == key
        });
        if edge == graph.edges.next_id() {
            let start = graph.coords.next_id();
            for piece in pieces {
                let points = piece.iter().map(|&point| normalized(point));
                if is_reversed {
                    runtime.extend(&mut graph.coords, points.rev())?
                } else {
                    runtime.extend(&mut graph.coords, points)?
                }
            }
            let nodes = ends.map(|[end, _]| node_of(ids.at(end)));
            runtime.push(
                &mut graph.edges,
                Edge { slots: start.until(start + len), nodes, bounds_area: false },
            )?;
            runtime.push(first_segments, key)?;
        }
        graph.edges[edge].bounds_area |= path.bounds_area();
        runtime.push(&mut graph.traversals, Traversal { edge, is_reversed, start: head.start })
    }
}
