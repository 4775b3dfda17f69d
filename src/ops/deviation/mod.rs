//! How far a simplified geometry is from its original.

mod area;
mod chains;
mod hausdorff;

use std::ops::Range;

use crate::base::{Result, Runtime};
use crate::geometry::index::{IdTable, hash_segment};
use crate::geometry::{Chord, ordered};
use crate::layer::{Layer, RowId, Ruler};
use chains::Chains;

#[derive(Debug, Default, PartialEq)]
pub struct Deviation {
    /// The Hausdorff distance between the two lineworks.
    pub max_distance: f64,
    /// Over the result's segments, of the farthest original vertex that each stands for.
    pub mean_distance: f64,
    /// Of the original's vertices from the result.
    pub total_distance: f64,
    pub area: f64,
}

/// The layer has the original and the result as its two rows.
pub fn deviation(mut layer: Layer, ruler: &Ruler, runtime: &Runtime) -> Result<Deviation> {
    layer.drop_repeats(runtime)?;
    let area = area::between(&layer, ruler, runtime)?;
    let original = Chains::of(&layer, RowId::new(0), runtime)?;
    let result = Chains::of(&layer, RowId::new(1), runtime)?;
    if original.points.is_empty() || result.points.is_empty() {
        let distance =
            if original.points.len() == result.points.len() { 0.0 } else { f64::INFINITY };
        return Ok(Deviation {
            max_distance: distance,
            mean_distance: distance,
            total_distance: distance,
            area,
        });
    }
    let index = result.index(runtime)?;
    let nearest = hausdorff::nearest_of_each(&original, &index, ruler, runtime)?;
    let mut max_distance = hausdorff::directed(&original, &nearest, &index, 0.0, ruler, runtime)?;
    let back_index = original.index(runtime)?;
    let back = hausdorff::nearest_of_each(&result, &back_index, ruler, runtime)?;
    max_distance = hausdorff::directed(&result, &back, &back_index, max_distance, ruler, runtime)?;

    let once = |range: &Range<usize>| {
        range.start
            ..range.end
                - usize::from(original.points[range.start] == original.points[range.end - 1])
    };
    let total_distance =
        original.ranges.iter().flat_map(once).map(|vertex| nearest[vertex].1).sum();
    let farthest = farthest_by_segment(&original, &result, &nearest, ruler, runtime)?;
    let mean_distance = farthest.iter().sum::<f64>() / result.starts().count() as f64;
    Ok(Deviation { max_distance, mean_distance, total_distance, area })
}

/// A segment stands for the vertices that the original has between its two ends. A vertex that is
/// between the ends of no segment goes to the nearest.
fn farthest_by_segment(
    original: &Chains,
    result: &Chains,
    nearest: &[(usize, f64)],
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<f64>> {
    let ends = |start: usize| ordered([result.points[start], result.points[start + 1]]);
    let mut segments = IdTable::<usize>::for_count(result.points.len(), runtime)?;
    for start in result.starts() {
        runtime.tick(start)?;
        segments.intern(hash_segment(ends(start)), start, |other| ends(other) == ends(start));
    }
    let mut farthest = runtime.filled(result.points.len(), || 0f64)?;
    let is_kept = |&vertex: &usize| ends(nearest[vertex].0).contains(&original.points[vertex]);
    for range in &original.ranges {
        // A ring is walked from a kept vertex round to the same one.
        let is_closed = original.points[range.start] == original.points[range.end - 1];
        let first = range.clone().find(is_kept).filter(|_| is_closed).unwrap_or(range.start);
        let mut walk = (first..range.end).chain(range.start + 1..=first).peekable();
        let mut skipped = Vec::new();
        while let Some(from) = walk.next() {
            runtime.check()?;
            skipped.clear();
            runtime.extend(
                &mut skipped,
                [from]
                    .into_iter()
                    .chain(std::iter::from_fn(|| walk.next_if(|vertex| !is_kept(vertex)))),
            )?;
            let shortcut =
                walk.peek().map(|&to| ordered([original.points[from], original.points[to]]));
            let segment = shortcut
                .and_then(|key| segments.find(hash_segment(key), |other| ends(other) == key));
            for &vertex in &skipped {
                let (start, distance) = segment.map_or(nearest[vertex], |start| {
                    let [a, b] = ends(start);
                    let point = original.points[vertex];
                    let distance =
                        Chord::new(a, b, ruler.scale_over(&[point])).distance_squared(point).sqrt();
                    (start, if vertex == from { 0.0 } else { distance })
                });
                farthest[start] = farthest[start].max(distance);
            }
        }
    }
    Ok(farthest)
}
