//! The farthest that any point of one linework is from another, between the vertices too.

use super::chains::Chains;
use crate::base::{Error, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Chord, Coord, ordered};
use crate::layer::Ruler;

/// The result falls short by no more than this share of itself, or of a segment's length.
const PRECISION: f64 = 1e-12;
/// A search costs about as much as other steps spend on this many vertices.
const VERTICES_PER_SEARCH: usize = 16;

fn nearest(
    point: Coord,
    target: &ChainIndex<usize>,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<(usize, f64)> {
    let scale = ruler.scale_over(&[point]);
    let mut found = None::<(usize, f64)>;
    target.visit_near(point, f64::INFINITY, scale, runtime, |run| {
        for start in run.starts() {
            let [from, to] = ordered(target.segment(start));
            let squared =
                if point == to { 0.0 } else { Chord::new(from, to, scale).distance_squared(point) };
            found = found.filter(|best| best.1 <= squared.sqrt()).or(Some((start, squared.sqrt())));
        }
        // Thousands of segments may end at one point, and any of them will do.
        Ok(found.map_or(f64::INFINITY, |best| if best.1 > 0.0 { best.1 } else { -1.0 }))
    })?;
    found.ok_or_else(|| Error::internal("no segment is nearest"))
}

/// For each vertex, the nearest segment of `target` and its distance.
pub fn nearest_of_each(
    chains: &Chains,
    target: &ChainIndex<usize>,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<(usize, f64)>> {
    runtime.gather(
        chains.points.len(),
        VERTICES_PER_SEARCH * chains.points.len(),
        |vertex, found| {
            runtime.push(found, nearest(chains.points[vertex], target, ruler, runtime)?)
        },
    )
}

/// At least `known`. The distance to one segment is convex along a piece, so its larger value at the
/// two ends bounds the piece; pieces are halved while that bound is above the best so far.
pub fn directed(
    chains: &Chains,
    nearest_of_each: &[(usize, f64)],
    target: &ChainIndex<usize>,
    known: f64,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<f64> {
    let mut best = nearest_of_each.iter().map(|&(_, distance)| distance).fold(known, f64::max);
    let distance = |point: Coord, start: usize| {
        let [from, to] = target.segment(start);
        Chord::new(from, to, ruler.scale_over(&[point])).distance_squared(point).sqrt()
    };
    let mut pieces = Vec::new();
    for start in chains.starts() {
        let noise = PRECISION * ruler.length(&chains.points[start..=start + 1]);
        pieces.push(
            [start, start + 1].map(|vertex| (chains.points[vertex], nearest_of_each[vertex].0)),
        );
        while let Some([a, b]) = pieces.pop() {
            runtime.check()?;
            let bound = distance(b.0, a.1).min(distance(a.0, b.1));
            let middle = (a.0 + b.0) * 0.5;
            if bound > best * (1.0 + PRECISION) + noise && middle != a.0 && middle != b.0 {
                let (segment, found) = nearest(middle, target, ruler, runtime)?;
                best = best.max(found);
                pieces.extend([[a, (middle, segment)], [(middle, segment), b]]);
            }
        }
    }
    Ok(best)
}
