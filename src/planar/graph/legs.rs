//! Cuts the paths at their nodes, each path by itself.

use super::store::visits;
use super::vertices::{VertexId, VertexIds};
use crate::base::{Flags, Id, IdRange, Result, Runtime, STEPS_PER_CHECK};
use crate::geometry::{Bounds, Coord, compare_xy, dot, normalized};
use crate::layer::{Layer, Path, PathId, PathKind, Position};

/// A path from one node to the next. All legs along one edge have the same vertices here.
#[derive(Clone, Copy)]
pub struct Leg {
    pub start: Position,
    /// Both ends count.
    pub len: u32,
    /// In the edge's direction.
    pub ends: [VertexId; 2],
    /// The vertex after the first of `ends`.
    pub second: VertexId,
    pub is_reversed: bool,
}

impl Leg {
    /// Its positions. The second range is empty unless it passes the start of a ring.
    #[inline]
    pub fn positions(start: Position, len: usize, path: &Path) -> [IdRange<Position>; 2] {
        let own = path.positions();
        let head = len.min(own.end - start);
        [start.until(start + head), (own.start + 1).until(own.start + 1 + (len - head))]
    }
}

/// What some consecutive paths are cut into.
#[derive(Default)]
pub struct Pieces {
    pub paths: IdRange<PathId>,
    pub legs: Vec<Leg>,
    /// Where each path's legs end.
    pub ends: Vec<u32>,
    /// Those that no earlier path has, in order of position.
    pub nodes: Vec<Coord>,
    /// Each twice.
    pub lone_points: Vec<Coord>,
}

/// Also returns `is_node` with the corners at which the rings without a node are cut.
pub fn find(
    layer: &Layer,
    ids: &VertexIds,
    is_node: Flags<Position>,
    runtime: &Runtime,
) -> Result<(Vec<Pieces>, Flags<Position>)> {
    let is_listed = Flags::lowered(layer.coords().ids(), runtime)?;
    let pieces = runtime.map_ranges(layer.paths().len(), layer.coords().len(), |range| {
        let mut pieces = Pieces { paths: IdRange::of_indexes(range), ..Pieces::default() };
        let mut cuts = Vec::new();
        for path in &layer.paths()[pieces.paths.clone()] {
            find_cuts(path, layer, ids, &is_node, &mut cuts, runtime)?;
            let is_lone = layer.is_lone_point(path);
            // The first visit of a node is always a cut.
            for &cut in cuts.iter().filter(|&&cut| ids.at(cut) == VertexId(cut)) {
                let point = normalized(layer.coords()[cut]);
                is_listed.raise(cut);
                runtime.push(&mut pieces.nodes, point)?;
                // Where an edge came first, its end stands for the lone point.
                if is_lone {
                    runtime.extend(&mut pieces.lone_points, [point; 2])?;
                }
            }
            if let (PathKind::Ring, Some(&first)) = (path.kind, cuts.first()) {
                runtime.push(&mut cuts, first + visits(path).len())?;
            }
            let pairs = cuts.windows(2).take(if is_lone { 0 } else { usize::MAX });
            let own = pairs.map(|pair| leg(pair[0], pair[1] - pair[0] + 1, path, layer, ids));
            runtime.extend(&mut pieces.legs, own)?;
            runtime.push(&mut pieces.ends, u32::new(pieces.legs.len()))?;
        }
        Ok(pieces)
    })?;
    Ok((pieces, is_listed))
}

/// Replaces `cuts` with the positions of the path's nodes, ascending. A ring with none is cut at a corner.
fn find_cuts(
    path: &Path,
    layer: &Layer,
    ids: &VertexIds,
    is_node: &Flags<Position>,
    cuts: &mut Vec<Position>,
    runtime: &Runtime,
) -> Result<()> {
    cuts.clear();
    for block in visits(path).chunks(STEPS_PER_CHECK) {
        runtime.check_after(block.len())?;
        for (position, VertexId(first)) in block.clone().zip(ids.along(block)) {
            if is_node.is_raised(first) {
                runtime.push(cuts, position)?;
            }
        }
    }
    if cuts.is_empty() && !visits(path).is_empty() {
        let corner = visits(path).start + corner_of(&layer.coords()[visits(path)], runtime)?;
        // A ring may go round more than once.
        let laps = corner.until(visits(path).end).filter(|&at| ids.at(at) == ids.at(corner));
        runtime.extend(cuts, laps)?;
    }
    Ok(())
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

#[inline(always)]
fn leg(start: Position, len: usize, path: &Path, layer: &Layer, ids: &VertexIds) -> Leg {
    let [head, tail] = Leg::positions(start, len, path);
    let nth =
        |n: usize| if n < head.len() { head.start + n } else { tail.start + (n - head.len()) };
    let ends = [[start, nth(1)], [nth(len - 1), nth(len - 2)]];
    let order = |k: usize| compare_xy(layer.coords()[ends[0][k]], layer.coords()[ends[1][k]]);
    let is_reversed = order(0).then_with(|| order(1)).is_gt();
    let [[first, second], [last, _]] =
        [is_reversed, !is_reversed].map(|end| ends[usize::from(end)]);
    Leg {
        start,
        len: u32::new(len),
        ends: [ids.at(first), ids.at(last)],
        second: ids.at(second),
        is_reversed,
    }
}
