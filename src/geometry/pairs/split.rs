//! Splits a set of segments along a line: an axis, or the line through one of them.

use super::Item;
use crate::error::Result;
use crate::geometry::{Coord, Segment, Side, sample, side};
use crate::runtime::Runtime;

const SAMPLED_SEGMENTS: usize = 32;
const CANDIDATE_SEGMENTS: usize = 5;

/// The segments on each side of the best line tried, or `None` if it saves too few pairs. Those that
/// go to both sides get `mark` on the second.
pub(super) fn split(
    points: &[Coord],
    items: &[Item],
    mark: u64,
    runtime: &Runtime,
) -> Result<Option<[Vec<Item>; 2]>> {
    let sampled: Vec<Segment> =
        sample(items, SAMPLED_SEGMENTS).map(|item| item.segment(points)).collect();
    let pairs_left = |line: &Segment| {
        let count =
            |half: usize| sampled.iter().filter(|&&segment| halves(*line, segment)[half]).count();
        count(0).pow(2) + count(1).pow(2)
    };
    let own_lines = sample(&sampled, CANDIDATE_SEGMENTS).copied().filter(|[from, to]| from != to);
    let Some(line) = median_axes(&sampled).into_iter().chain(own_lines).min_by_key(pairs_left)
    else {
        return Ok(None);
    };
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for (step, &item) in items.iter().enumerate() {
        runtime.tick(step)?;
        let [goes_left, goes_right] = halves(line, item.segment(points));
        if goes_left {
            runtime.push(&mut left, item)?;
        }
        if goes_right {
            runtime.push(
                &mut right,
                Item { marks: item.marks | if goes_left { mark } else { 0 }, ..item },
            )?;
        }
    }
    let pairs = |items: &[Item]| (items.len() as f64).powi(2);
    Ok((pairs(&left) + pairs(&right) < 0.95 * pairs(items)).then_some([left, right]))
}

fn median_axes(segments: &[Segment]) -> [Segment; 2] {
    let median = |key: fn(&Coord) -> f64| {
        let mut values: Vec<f64> = segments.as_flattened().iter().map(key).collect();
        *values.select_nth_unstable_by(segments.len(), f64::total_cmp).1
    };
    let (x, y) = (median(|point| point.x), median(|point| point.y));
    [[Coord { x, y: 0.0 }, Coord { x, y: 1.0 }], [Coord { x: 0.0, y }, Coord { x: 1.0, y }]]
}

/// A segment that only ends on the line stays on its own side: all it can have in common with one
/// from the other side is an end, which is no contact.
#[inline]
fn halves([from, to]: Segment, segment: Segment) -> [bool; 2] {
    match segment.map(|end| side(from, to, end)) {
        [Side::On, Side::On] => [true, true],
        sides => [sides.contains(&Side::Left), sides.contains(&Side::Right)],
    }
}
