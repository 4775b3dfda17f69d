//! Decides at each node which edges go on into each other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{Coord, compare_around, cross, dot};
use crate::layer::Ruler;
use crate::planar::{Graph, HalfEdge, NodeId, Rotation};

/// For each half-edge, the one from the same node that a line arriving along it leaves by.
pub fn partners(
    graph: &Graph,
    rotation: &Rotation,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<IdVec<HalfEdge, Option<HalfEdge>>> {
    let is_junction = junctions(graph, rotation, runtime)?;
    let mut partners = runtime.per(rotation.halves(), |_| None)?;
    for (node, &centre) in graph.nodes().entries() {
        runtime.check()?;
        let around = rotation.around(node);
        let mut join = |[a, b]: [usize; 2]| {
            partners[around[a]] = Some(around[b]);
            partners[around[b]] = Some(around[a]);
        };
        let opposite = around.len() / 2;
        if around.len() == 2 || !is_junction[node] {
            (0..opposite).for_each(|rank| join([rank, rank + opposite]));
        } else if around.len() > 2 {
            let scale = ruler.scale_over(&[centre]);
            let direction = |half: &HalfEdge| scale.offset(centre, half.first_segment(graph)[1]);
            join_straightest(&runtime.collect(around.iter().map(direction))?, runtime, join)?;
        }
    }
    Ok(partners)
}

/// Every node is one but those at which all lines only cross.
fn junctions(graph: &Graph, rotation: &Rotation, runtime: &Runtime) -> Result<IdVec<NodeId, bool>> {
    let mut is_junction = runtime.per(rotation.nodes(), |_| false)?;
    for traversals in graph.paths().map(|path| graph.traversals_of(path)) {
        let halves = traversals.iter().map(|&traversal| HalfEdge::from(traversal));
        for (arriving, leaving) in halves.clone().zip(halves.cycle().skip(1)) {
            runtime.check()?;
            let nodes = [arriving.twin(), leaving].map(|half| rotation.origin(half));
            let ranks = rotation.rank(arriving.twin()).abs_diff(rotation.rank(leaving));
            // The two ends of an open line are different nodes.
            if nodes[0] != nodes[1] || 2 * ranks != rotation.around(nodes[0]).len() {
                nodes.into_iter().for_each(|node| is_junction[node] = true);
            }
        }
    }
    Ok(is_junction)
}

/// A direction from the node, or the opposite of one.
#[derive(Clone, Copy)]
struct Mark {
    direction: Coord,
    edge: usize,
    is_opposite: bool,
}

/// Joins the pair that turns least, then the next, while they turn by under 45°. Among the directions
/// and their opposites, in order round the node, the best pair is always side by side.
fn join_straightest(
    directions: &[Coord],
    runtime: &Runtime,
    mut join: impl FnMut([usize; 2]),
) -> Result<()> {
    let both = |(edge, &direction): (usize, &Coord)| {
        [(direction, false), (-direction, true)].map(|(direction, is_opposite)| Mark {
            direction,
            edge,
            is_opposite,
        })
    };
    let mut marks = runtime.collect(directions.iter().enumerate().flat_map(both))?;
    runtime.sort_by(&mut marks, |a, b| {
        compare_around(Coord::zero(), a.direction, b.direction).then(a.edge.cmp(&b.edge))
    })?;
    let count = marks.len();
    let mut places = runtime.filled(directions.len(), || Some([0; 2]))?;
    for (place, mark) in marks.iter().enumerate() {
        places[mark.edge].iter_mut().for_each(|own| own[usize::from(mark.is_opposite)] = place);
    }
    let mut neighbours =
        runtime.collect((0..count).map(|at| [(at + count - 1) % count, (at + 1) % count]))?;
    let candidate = |sides: [usize; 2]| {
        let [a, b] = sides.map(|place| marks[place]);
        let across = cross(a.direction, b.direction).abs();
        let along = dot(a.direction, b.direction);
        // The bits of a positive number sort as it does.
        (a.is_opposite != b.is_opposite && across < along)
            .then(|| Reverse(((across / along).to_bits(), [a.edge, b.edge])))
    };
    let mut candidates = BinaryHeap::from(runtime.with_capacity(2 * count)?);
    candidates.extend((0..count).filter_map(|place| candidate([place, neighbours[place][1]])));
    while let Some(Reverse((_, edges))) = candidates.pop() {
        runtime.check()?;
        if edges.iter().any(|&edge| places[edge].is_none()) {
            continue;
        }
        join(edges);
        for place in edges.into_iter().filter_map(|edge| places[edge].take()).flatten() {
            let [before, after] = neighbours[place];
            neighbours[before][1] = after;
            neighbours[after][0] = before;
            candidates.extend(candidate([before, after]));
        }
    }
    Ok(())
}
