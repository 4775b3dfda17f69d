//! A ring keeps the vertex that it is cut at. So a small one is cut at a corner of its largest triangle.

use std::hint::select_unpredictable;

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, cross, dot};
use crate::layer::Ruler;
use crate::reshape::ConstrainedGraph;

/// In tolerances. A larger ring seldom comes down to a triangle.
const LARGEST_SIZE: f64 = 6.0;
/// With their opposites, the directions in which the first corners are sought.
const DIRECTIONS: [(f64, f64); 4] = [(1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (-1.0, 1.0)];
const CLIMBS: usize = 6;

pub fn move_to_corners(
    edges: &mut ConstrainedGraph,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<()> {
    let ConstrainedGraph { graph, edge_rules, .. } = &*edges;
    let mut cuts = runtime.gather_over(graph.edges().ids(), graph.coords().len(), |id, cuts| {
        let edge = &graph.edges()[id];
        let ring = graph.chain(id);
        if edge.nodes[0] != edge.nodes[1] || !edge.bounds_area || ring.len() <= 4 {
            return Ok(());
        }
        let fits = |points: &[Coord]| {
            ruler.size_of(points) <= LARGEST_SIZE * edge_rules.tolerance(id).get()
        };
        let is_small = fits(&[ring[0], ring[ring.len() / 2]]) && fits(ring);
        let corners = is_small.then(|| largest_triangle(&ring[..ring.len() - 1]));
        let start = corners.map(|[a, b, c]| a.min(b).min(c)).filter(|&start| start > 0);
        runtime.extend(cuts, start.map(|start| (id, start)))
    })?;
    if cuts.is_empty() {
        return Ok(());
    }
    let is_free = edges.free_rings(runtime)?;
    cuts.retain(|&(edge, _)| is_free.is_raised(edge));
    edges.graph.recut(cuts, edges.layer, runtime).map(drop)
}

/// Or nearly so: the best among the outermost points, with each corner then moved to its best place.
fn largest_triangle(points: &[Coord]) -> [usize; 3] {
    let extremes = |direction: Coord| {
        let mut found = [(0.0, 0); 2];
        for (index, &point) in points.iter().enumerate() {
            let along = dot(point - points[0], direction);
            found[0] = select_unpredictable(along < found[0].0, (along, index), found[0]);
            found[1] = select_unpredictable(along > found[1].0, (along, index), found[1]);
        }
        found.map(|own| own.1)
    };
    let outermost = DIRECTIONS.map(|direction| extremes(direction.into()));
    let outermost = outermost.as_flattened();
    let area = |[a, b, c]: [usize; 3]| cross(points[b] - points[a], points[c] - points[a]).abs();
    let mut best = (0.0, [0; 3]);
    let offer = |best: &mut (f64, _), corners| {
        *best = if area(corners) > best.0 { (area(corners), corners) } else { *best };
    };
    for (first, &a) in outermost.iter().enumerate() {
        for (second, &b) in outermost[..first].iter().enumerate() {
            outermost[..second].iter().for_each(|&c| offer(&mut best, [a, b, c]));
        }
    }
    let mut settled_corners = 0;
    for _ in 0..CLIMBS {
        let [a, b, c] = best.1;
        best.1.rotate_left(1);
        let Coord { x, y } = points[c] - points[b];
        extremes(Coord { x: -y, y: x }).into_iter().for_each(|a| offer(&mut best, [b, c, a]));
        settled_corners = if best.1[2] == a { settled_corners + 1 } else { 1 };
        if settled_corners == 3 {
            break;
        }
    }
    best.1
}
