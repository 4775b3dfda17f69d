//! Splits a set of segments along a line: an axis, or the line through one of them.

use super::item::Item;
use crate::base::{Result, Runtime};
use crate::geometry::index::sample::sample;
use crate::geometry::{Contact, Coord, Segment, Side, contact, side, storable};

const SAMPLED_SEGMENTS: usize = 32;
const CANDIDATE_SEGMENTS: usize = 5;
/// With more contacts than this in the first sample, most of the work is finding real ones.
const DENSE_CONTACTS: usize = 3;
const MAX_DEBT: f64 = 2.0;

/// The segments on each side of a line.
pub(super) struct Halves {
    pub sides: [Vec<Item>; 2],
    /// By what factor the latest splits have fallen short of saving a tenth of the pairs each.
    pub debt: f64,
}

/// Splits along the best line tried, unless that adds too much to `debt`, which starts at 0. A spiral
/// must be cut into sectors, at a loss, before cuts along it pay. `is_wanted` tells the pairs whose
/// contacts the caller has to look at in any case.
pub(super) fn split(
    points: &[Coord],
    items: &[Item],
    debt: f64,
    is_wanted: impl Fn(Item, Item) -> bool,
    runtime: &Runtime,
) -> Result<Option<Halves>> {
    let sampled: Vec<Item> = sample(items, SAMPLED_SEGMENTS).copied().collect();
    let segment = |index: usize| sampled[index].segment(points);
    let sampled_pairs = (0..sampled.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let contacts = sampled_pairs.filter(|&(a, b)| {
        is_wanted(sampled[a], sampled[b]) && contact(segment(a), segment(b)) != Contact::None
    });
    if debt == 0.0 && contacts.count() > DENSE_CONTACTS {
        return Ok(None);
    }
    let imbalance = |line: &Segment| {
        let count = |half: usize| {
            sampled.iter().filter(|&&item| halves(*line, item, points)[half].is_some()).count()
        };
        count(0).pow(3) + count(1).pow(3)
    };
    let pieces: Vec<Segment> = sampled
        .iter()
        .map(|item| {
            let [from, to] = item.segment(points);
            item.piece.map(|share| storable(from + (to - from) * f64::from(share)))
        })
        .collect();
    let own_lines = sample(&sampled, CANDIDATE_SEGMENTS)
        .map(|item| item.segment(points))
        .filter(|[from, to]| from != to);
    let Some(line) = median_axes(&pieces).into_iter().chain(own_lines).min_by_key(imbalance) else {
        return Ok(None);
    };
    let mut sides = [Vec::new(), Vec::new()];
    for (step, &item) in items.iter().enumerate() {
        runtime.tick(step)?;
        for (side, piece) in sides.iter_mut().zip(halves(line, item, points)) {
            piece.map_or(Ok(()), |piece| runtime.push(side, Item { piece, ..item }))?;
        }
    }
    let pairs = |items: &[Item]| (items.len() as f64).powi(2);
    let debt = debt.max(1.0) * (pairs(&sides[0]) + pairs(&sides[1])) / (0.9 * pairs(items));
    Ok((debt <= MAX_DEBT).then_some(Halves { sides, debt }))
}

fn median_axes(segments: &[Segment]) -> [Segment; 2] {
    let median = |key: fn(&Coord) -> f64| {
        let mut values: Vec<f64> = segments.as_flattened().iter().map(key).collect();
        *values.select_nth_unstable_by(segments.len(), f64::total_cmp).1
    };
    let x = median(|point| point.x);
    let y = median(|point| point.y);
    [[Coord { x, y: 0.0 }, Coord { x, y: 1.0 }], [Coord { x: 0.0, y }, Coord { x: 1.0, y }]]
}

/// The item's pieces on the left and the right, with a margin for rounding. A segment that only ends
/// on the line stays on its own side: all it can have in common with one from the other side is an
/// end, which is no contact.
#[inline]
fn halves([from, to]: Segment, item: Item, points: &[Coord]) -> [Option<[f32; 2]>; 2] {
    let segment = item.segment(points);
    let sides = segment.map(|end| side(from, to, end));
    let reaches =
        [Side::Left, Side::Right].map(|side| sides.contains(&side) || sides == [Side::On; 2]);
    if sides.contains(&Side::On) || sides[0] == sides[1] {
        return reaches.map(|reaches| reaches.then_some(item.piece));
    }
    let [(near, near_size), (far, far_size)] = segment.map(|end| {
        let first = (to.x - from.x) * (end.y - from.y);
        let second = (to.y - from.y) * (end.x - from.x);
        ((first - second).abs(), first.abs() + second.abs())
    });
    let share = near / (near + far);
    let doubt =
        16.0 * f64::EPSILON * (near_size + far_size) / (near + far) + f64::from(f32::EPSILON);
    // Where rounding leaves 0 / 0, `min` and `max` keep the whole piece.
    let [low, high] = item.piece;
    let pieces = [[low, high.min((share + doubt) as f32)], [low.max((share - doubt) as f32), high]];
    let [before, after] = pieces.map(|piece| (piece[0] <= piece[1]).then_some(piece));
    if sides[0] == Side::Left { [before, after] } else { [after, before] }
}
