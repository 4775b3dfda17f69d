//! Finds the pairs of segments of different groups, however often those of one group meet.

use super::apart::are_apart;
use super::item::Item;
use super::search::Search;
use super::sweep::Sweep;
use crate::base::{Id, IdRange, Result, Runtime};
use crate::geometry::{Bounds, Segment};

/// With at most this many pairs for each segment, comparing them all is cheaper than a sweep.
const FEW_PAIRS: usize = 8;

/// Calls `visit` at least once for each two segments of different groups that have a
/// [`Contact`](crate::geometry::Contact), and never for two of one group. It keeps no list of pairs.
/// A segment is named by its index, and those of a group must be consecutive.
pub fn visit_pairs_between_groups<G: PartialEq>(
    segments: &[Segment],
    group_of: impl Fn(usize) -> G,
    runtime: &Runtime,
    mut visit: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    let points = segments.as_flattened();
    let index_of = |item: Item| item.start.index() / 2;
    let same_group = |a: &Item, b: &Item| group_of(index_of(*a)) == group_of(index_of(*b));
    let mut sweep = Sweep::default();
    let mut search = Search { points, cell: Bounds::EVERYTHING, sweep: &mut sweep, runtime };
    let all = runtime.collect(IdRange::below(points.len()).step_by(2).map(Item::whole))?;
    let mut pending = vec![(all, 0, 0.0)];
    while let Some((items, depth, debt)) = pending.pop() {
        runtime.check()?;
        // A split keeps the order of the items, and so keeps each group together.
        let groups = items.chunk_by(same_group);
        let pairs_each = pairs_between(groups.clone().map(<[Item]>::len)) / items.len().max(1);
        if pairs_each > FEW_PAIRS {
            if depth == 0 && are_apart(points, &items, runtime)? {
                continue;
            }
            if let Some(halves) =
                search.split_or_load(&items, depth, debt, |a, b| !same_group(&a, &b))?
            {
                pending.extend(halves.sides.map(|side| (side, depth + 1, halves.debt)));
                continue;
            }
            if search.sweep.is_within(pairs_each) {
                search.sweep.visit_pairs(&items, runtime, &mut |a, b| {
                    let [a, b] = [a / 2, b / 2];
                    if group_of(a) == group_of(b) { Ok(()) } else { visit(a, b) }
                })?;
                continue;
            }
        }
        let bounds = |item: Item| Bounds::around(&item.segment(points));
        let mut later = &items[..];
        for group in groups {
            later = &later[group.len()..];
            for &a in group {
                runtime.check()?;
                let own = bounds(a);
                for &b in later.iter().filter(|&&b| bounds(b).meets(&own)) {
                    visit(index_of(a), index_of(b))?;
                }
            }
        }
    }
    Ok(())
}

/// How many pairs have their two members in different groups of these sizes.
pub fn pairs_between(sizes: impl Iterator<Item = usize>) -> usize {
    let mut earlier = 0;
    let mut pairs = 0;
    for size in sizes {
        pairs += earlier * size;
        earlier += size;
    }
    pairs
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::geometry::index::hash_pair;
    use crate::geometry::{Contact, Coord, contact};

    /// From near `x` on the axis, north-east by `length`. Both ends vary within `spread`.
    fn diagonal(seed: usize, x: f64, length: f64, spread: u64) -> Segment {
        let random = |salt| (hash_pair(seed as u64, salt) % spread) as f64;
        [Coord { x: x + random(0), y: 0.0 }, Coord { x: x + length + random(1), y: length }]
    }

    #[test]
    fn finds_the_contacts_that_comparing_all_pairs_does() {
        let count = 1500;
        for (length, spread, group_len) in
            [(2.0, 4, 1), (5e3, 3, 1), (5e3, 40, 100), (5e3, 2000, 7), (5e3, 2000, 1497)]
        {
            let start = |index: usize| (index * 7 % count) as f64;
            let segments: Vec<_> =
                (0..count).map(|index| diagonal(index, start(index), length, spread)).collect();
            let group_of = |index: usize| index / group_len;
            let meet =
                |&(a, b): &(usize, usize)| contact(segments[a], segments[b]) != Contact::None;
            let mut found = Vec::new();
            visit_pairs_between_groups(&segments, group_of, &Runtime::unlimited(1), |a, b| {
                assert_ne!(group_of(a), group_of(b));
                found.extend(Some((a.max(b), a.min(b))).filter(meet));
                Ok(())
            })
            .unwrap();
            found.sort_unstable();
            found.dedup();
            let all = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
            let expected: Vec<_> =
                all.filter(|&(a, b)| group_of(a) != group_of(b)).filter(meet).collect();
            assert!(!expected.is_empty() && found == expected, "spread {spread}");
        }
    }

    #[test]
    fn crossings_within_a_group_cost_nothing() {
        let count = 20_000;
        for first_group_len in [3, count / 2] {
            let is_second = |index: usize| index >= first_group_len;
            let start = |index: usize| if is_second(index) { 1e5 } else { 0.0 };
            let segments: Vec<_> =
                (0..count).map(|index| diagonal(index, start(index), 1e6, 100_000)).collect();
            let steps = Cell::new(0);
            let group_of = |index| {
                steps.set(steps.get() + 1);
                is_second(index)
            };
            visit_pairs_between_groups(&segments, group_of, &Runtime::unlimited(1), |_, _| {
                steps.set(steps.get() + 1);
                Ok(())
            })
            .unwrap();
            assert!(steps.get() < 200 * count, "{} steps", steps.get());
        }
    }
}
