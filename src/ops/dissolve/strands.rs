//! Joins the edges of lines into strands: lines that go on as far as the junctions let them.

use super::junctions;
use crate::base::{Result, Runtime};
use crate::layer::{Layer, Member, Ruler, Shape};
use crate::planar::{Graph, HalfEdge, Pass, Rotation};

/// `lines` has single lines for members, and so has the result.
pub fn join(lines: Shape, ruler: &Ruler, runtime: &Runtime) -> Result<Shape> {
    let mut strands = Shape::new(lines.srid, lines.dimensions);
    let mut layer = Layer::of_shape(&{ lines }, runtime)?;
    let graph = &Graph::unless_known(None, &mut layer, runtime)?;
    let partners = junctions::partners(graph, &Rotation::new(graph, runtime)?, ruler, runtime)?;
    let passes = Pass::by_edge(graph, runtime)?;
    let after = |half: HalfEdge| partners[half.twin()];
    let mut is_drawn = runtime.per(graph.edges().ids(), |_| false)?;
    let mut halves = Vec::new();
    for &traversal in graph.paths().flat_map(|path| graph.traversals_of(path)) {
        runtime.check()?;
        if is_drawn[traversal.edge] {
            continue;
        }
        let seed = HalfEdge::from(traversal);
        let mut undrawn = |from: Option<HalfEdge>, halves: &mut Vec<_>| {
            let way = std::iter::successors(from, |&half| after(half));
            let is_new = |half: &HalfEdge| !std::mem::replace(&mut is_drawn[half.edge()], true);
            runtime.extend(halves, way.take_while(is_new))
        };
        halves.clear();
        undrawn(Some(seed), &mut halves)?;
        turn_round(&mut halves);
        undrawn(after(seed.twin()), &mut halves)?;
        let agreement = |&half: &HalfEdge| {
            let votes: i32 = passes.of(half.edge()).iter().map(|pass| pass.turn(half)).sum();
            f64::from(votes.signum()) * ruler.length(graph.chain(half.edge()))
        };
        // It now runs against the seed, which a tie goes to.
        if halves.iter().map(agreement).sum::<f64>() <= 0.0 {
            turn_round(&mut halves);
        }
        for (index, &half) in halves.iter().enumerate() {
            let Pass { path, traversal } = passes.of(half.edge())[0];
            let along = graph.positions_along(&layer.paths()[path], traversal);
            let vertices = along.map(|position| layer.vertex(position));
            let joint = usize::from(index > 0);
            if half.is_reversed() {
                runtime.extend(&mut strands.vertices, vertices.rev().skip(joint))?;
            } else {
                runtime.extend(&mut strands.vertices, vertices.skip(joint))?;
            }
        }
        runtime.push(&mut strands.members, Member::Line)?;
        strands.end_path(runtime)?;
    }
    Ok(strands)
}

fn turn_round(halves: &mut [HalfEdge]) {
    halves.reverse();
    halves.iter_mut().for_each(|half| *half = half.twin());
}
