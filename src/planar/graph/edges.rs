//! Cuts the paths at their nodes, and stores each edge the first time that it comes up.

use std::ops::Range;

use super::vertices::VertexIds;
use super::{Edge, EdgeId, Graph, Traversal, VertexId, visits};
use crate::base::{Flags, Result, Runtime};
use crate::geometry::index::{IdTable, hash_pair};
use crate::geometry::{Bounds, Coord, compare_xy, dot, normalized};
use crate::layer::{Layer, Path, PathKind};

pub fn cut(layer: &Layer, ids: &VertexIds, is_node: &Flags, runtime: &Runtime) -> Result<Graph> {
    let cuts = find_cuts(layer, ids, is_node, runtime)?;
    let mut cutter = Cutter {
        graph: Graph::default(),
        table: IdTable::for_count(cuts.len(), runtime)?,
        first_segments: Vec::new(),
        layer,
        ids,
        runtime,
    };
    runtime.reserve(&mut cutter.graph.traversals, cuts.len())?;
    let mut rest = &cuts[..];
    let mut lone_points = Vec::new();
    let is_listed = Flags::lowered(layer.coords().len(), runtime)?;
    for path in layer.paths() {
        let count = rest.iter().take_while(|&&cut| (cut as usize) < path.positions().end).count();
        let own;
        (own, rest) = rest.split_at(count);
        for &cut in own {
            runtime.check()?;
            let node = ids.at(cut as usize).index();
            let point = normalized(layer.coords()[cut as usize]);
            if !is_listed.is_raised(node) {
                is_listed.raise(node);
                runtime.push(&mut cutter.graph.nodes, point)?;
                // Where an edge came first, its end stands for the dot.
                if layer.is_lone_point(path) {
                    runtime.extend(&mut lone_points, [point; 2])?;
                }
            }
        }
        if !layer.is_lone_point(path) {
            cutter.cut_path(path, own)?;
        }
        runtime.push(&mut cutter.graph.traversal_ends, cutter.graph.traversals.len() as u32)?;
    }
    runtime.extend(&mut cutter.graph.coords, lone_points)?;
    cutter.graph.coords.shrink_to_fit();
    Ok(cutter.graph)
}

/// The positions of nodes, ascending. A ring with no node is cut at a corner.
fn find_cuts(
    layer: &Layer,
    ids: &VertexIds,
    is_node: &Flags,
    runtime: &Runtime,
) -> Result<Vec<u32>> {
    let parts = runtime.map_ranges(layer.paths().len(), layer.coords().len(), |range| {
        let mut cuts = Vec::new();
        for path in &layer.paths()[range] {
            runtime.check()?;
            let earlier = cuts.len();
            for position in visits(path) {
                runtime.tick(position)?;
                if is_node.is_raised(ids.at(position).index()) {
                    runtime.push(&mut cuts, position as u32)?;
                }
            }
            if cuts.len() == earlier && !visits(path).is_empty() {
                let corner =
                    visits(path).start + corner_of(&layer.coords()[visits(path)], runtime)?;
                // A ring may go round more than once.
                let laps = (corner..visits(path).end).filter(|&at| ids.at(at) == ids.at(corner));
                runtime.extend(&mut cuts, laps.map(|position| position as u32))?;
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

struct Cutter<'a> {
    graph: Graph,
    /// Finds an edge by its first segment, which no other edge has.
    table: IdTable,
    first_segments: Vec<[VertexId; 2]>,
    layer: &'a Layer,
    ids: &'a VertexIds,
    runtime: &'a Runtime,
}

impl Cutter<'_> {
    fn cut_path(&mut self, path: &Path, cuts: &[u32]) -> Result<()> {
        for pair in cuts.windows(2) {
            self.traverse(path, pair[0] as usize..pair[1] as usize + 1, 0..0)?;
        }
        if let (PathKind::Ring, Some(&first), Some(&last)) = (path.kind, cuts.first(), cuts.last())
        {
            let ring = path.positions();
            self.traverse(path, last as usize..ring.end, ring.start + 1..first as usize + 1)?;
        }
        Ok(())
    }

    /// The edge's positions are `head`, then `tail` if it passes the start of a ring.
    fn traverse(&mut self, path: &Path, head: Range<usize>, tail: Range<usize>) -> Result<()> {
        let Self { graph, first_segments, layer, ids, runtime, .. } = self;
        runtime.check()?;
        let coords = layer.coords();
        let len = head.len() + tail.len();
        let nth =
            |n: usize| if n < head.len() { head.start + n } else { tail.start + n - head.len() };
        let forward = [nth(0), nth(1)];
        let backward = [nth(len - 1), nth(len - 2)];
        let order = |k: usize| compare_xy(coords[forward[k]], coords[backward[k]]);
        let is_reversed = order(0).then_with(|| order(1)).is_gt();
        let key = (if is_reversed { backward } else { forward }).map(|position| ids.at(position));
        let hash = hash_pair(key[0].0.into(), key[1].0.into());
        let new = graph.edges.len() as u32;
        let edge =
            EdgeId(self.table.intern(hash, new, |edge| first_segments[edge as usize] == key));
        if edge.0 == new {
            let start = graph.coords.len();
            let mut pieces = [&coords[head.clone()], &coords[tail]];
            if is_reversed {
                pieces.reverse();
            }
            for piece in pieces {
                let points = piece.iter().map(|&point| normalized(point));
                if is_reversed {
                    runtime.extend(&mut graph.coords, points.rev())?
                } else {
                    runtime.extend(&mut graph.coords, points)?
                }
            }
            runtime.push(
                &mut graph.edges,
                Edge { slots: start as u32..(start + len) as u32, bounds_area: false },
            )?;
            runtime.push(first_segments, key)?;
        }
        graph.edges[edge.index()].bounds_area |= path.bounds_area();
        runtime
            .push(&mut graph.traversals, Traversal { edge, is_reversed, start: head.start as u32 })
    }
}
