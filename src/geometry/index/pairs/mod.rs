//! Finds the pairs of segments that may meet, without looking at all pairs.
//!
//! Runs of consecutive segments are dealt into `cells`, and the boxes in each are compared in `blocks`.
//! A cell where too many meet gets a `sweep`. Where boxes are of no use (a spiral, hatching, a fan), its
//! segments are mostly proven to be `apart`, and else it is `split` along them.
//! A segment can land in several cells, so it carries a mark for each border it has come over; a
//! pair that shares a mark is left to the cell on the other side. The pairs found in the pieces of
//! a split cell are sorted, to drop those found twice.
//!
//! The search `between_groups` uses the same splits and sweeps, on segments that the caller has
//! narrowed down with cells of its own.

mod apart;
mod between_groups;
mod blocks;
mod cells;
mod item;
mod order;
mod search;
mod split;
mod sweep;

pub use between_groups::{pairs_between, visit_pairs_between_groups};

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::base::{Id, IdRange, Result, Runtime};
use crate::geometry::Points;
use blocks::Blocks;
use cells::{Cell, Runs};
use item::Item;
use search::Search;
use sweep::Sweep;

/// For each segment, where no split is allowed.
const BEARABLE_COMPARISONS: usize = 400;
const CELLS_PER_THREAD: usize = 32;

/// Calls `visit` exactly once for each pair of segments that has a [`Contact`], and
/// at most once for any other pair. Each chain is a range of `points`; a segment is named by the
/// index of its first point. Returns the states that `visit` filled, in no particular grouping.
pub fn visit_close_pairs<I: Id, S: Default + Send>(
    points: &Points<I>,
    chains: impl Iterator<Item = IdRange<I>>,
    runtime: &Runtime,
    visit: impl Fn(&mut S, I, I) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let runs = Runs::new(points, chains.map(|chain| chain.indexes()), runtime)?;
    visit_cells(&runs, runtime, |cell, tools, state| {
        let mut visit = |a, b| visit(state, I::new(a), I::new(b));
        if tools.blocks.visit_pairs(&runs, cell, runtime, &mut visit)? {
            return Ok(());
        }
        let (mut search, items) = tools.search_of(&runs, cell, runtime)?;
        search.run(items, &mut visit)
    })
}

/// As [`visit_close_pairs`], for each two segments whose boxes meet, even if only at a common end.
/// `None` where those are too many for that to be quick.
pub fn visit_box_pairs<I: Id, S: Default + Send>(
    points: &Points<I>,
    chains: impl Iterator<Item = IdRange<I>>,
    runtime: &Runtime,
    visit: impl Fn(&mut S, I, I) -> Result<()> + Sync,
) -> Result<Option<Vec<S>>> {
    let gave_up = AtomicBool::new(false);
    let runs = Runs::new(points, chains.map(|chain| chain.indexes()), runtime)?;
    let states = visit_cells(&runs, runtime, |cell, tools, state| {
        let (mut search, items) = tools.search_of(&runs, cell, runtime)?;
        if !gave_up.load(Relaxed) && search.load_within(items, BEARABLE_COMPARISONS)? {
            let mut visit = |a, b| visit(state, I::new(a), I::new(b));
            return search.sweep.visit_pairs(items, runtime, &mut visit);
        }
        gave_up.store(true, Relaxed);
        Ok(())
    })?;
    Ok((!gave_up.into_inner()).then_some(states))
}

/// True only if no two segments of the chains have a [`Contact`](crate::geometry::Contact). It may be false
/// where chains have a vertex in common.
pub fn are_apart<I: Id>(
    points: &Points<I>,
    chains: impl Iterator<Item = IdRange<I>>,
    runtime: &Runtime,
) -> Result<bool> {
    let starts = chains.flat_map(|chain| chain.but_last().indexes());
    apart::are_apart(points, &runtime.collect(starts.map(u32::new).map(Item::whole))?, runtime)
}

/// What one task keeps from cell to cell.
#[derive(Default)]
struct Tools {
    blocks: Blocks,
    sweep: Sweep,
    items: Vec<Item>,
}

impl Tools {
    fn search_of<'a>(
        &'a mut self,
        runs: &Runs<'a>,
        cell: &Cell,
        runtime: &'a Runtime,
    ) -> Result<(Search<'a>, &'a [Item])> {
        let Self { sweep, items, .. } = self;
        runs.segments_in(cell, items, runtime)?;
        Ok((Search { points: runs.points, cell: cell.bounds, sweep, runtime }, items))
    }
}

fn visit_cells<S: Default + Send>(
    runs: &Runs,
    runtime: &Runtime,
    visit: impl Fn(&Cell, &mut Tools, &mut S) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let mut tasks = vec![runs.whole(runtime)?];
    let segments = tasks[0].segments;
    let threads = runtime.threads_for(segments);
    // One thread makes the first cuts, and all share the next.
    for count in [threads, threads * CELLS_PER_THREAD].into_iter().filter(|_| threads > 1) {
        tasks = runtime.gather(tasks.len(), segments / 8, |task, pieces| {
            runs.divide(&tasks[task], segments / count * 3 / 2, runtime, &mut |cell: &Cell| {
                runtime.push(pieces, cell.try_clone(runtime)?)
            })
        })?;
    }
    runtime.map_ranges(tasks.len(), segments, |range| {
        let mut state = S::default();
        let mut tools = Tools::default();
        for task in &tasks[range] {
            runs.divide(task, 0, runtime, &mut |cell| visit(cell, &mut tools, &mut state))?;
        }
        Ok(state)
    })
}

#[cfg(test)]
mod tests {
    use super::sweep::UNSPLIT_SEGMENTS;
    use super::*;
    use crate::geometry::index::hash_pair;
    use crate::geometry::{Contact, Coord, contact};

    fn search(points: &[Coord], chain_len: usize) -> Vec<(usize, usize)> {
        let chains = IdRange::<usize>::below(points.len()).chunks(chain_len);
        let states = visit_close_pairs(
            &points.to_vec().into(),
            chains,
            &Runtime::unlimited(2),
            |found: &mut Vec<_>, a, b| {
                found.extend(meet(points, a, b).then_some((a.min(b), a.max(b))));
                Ok(())
            },
        );
        let mut found = states.unwrap().concat();
        found.sort_unstable();
        found
    }

    /// The pairs that are left to compare after splitting as far as it pays.
    fn pairs_after_splits(points: &[Coord], items: &[Item], debt: f64) -> usize {
        let halves =
            split::split(points, items, debt, |_, _| true, &Runtime::unlimited(1)).unwrap();
        match halves.filter(|_| items.len() > UNSPLIT_SEGMENTS) {
            Some(halves) => {
                halves.sides.iter().map(|half| pairs_after_splits(points, half, halves.debt)).sum()
            }
            None => items.len().pow(2) / 2,
        }
    }

    fn meet(points: &[Coord], a: usize, b: usize) -> bool {
        contact([points[a], points[a + 1]], [points[b], points[b + 1]]) != Contact::None
    }

    #[test]
    fn finds_each_contact_once_in_random_walks() {
        for (seed, field, stride, chain_len) in
            [(1, 12, 3, 2), (2, 300, 2, 50), (3, 200, 60, 2), (4, 2000, 9, 5), (5, 40, 1, 100)]
        {
            let random = |index: usize, salt: u64, below: u64| {
                (hash_pair(index as u64, seed * 8 + salt) % below) as f64
            };
            let mut points: Vec<Coord> = Vec::new();
            for index in 0..6000 {
                let step = |salt| random(index, salt, 2 * stride + 1) - stride as f64;
                points.push(match index % chain_len {
                    0 => Coord { x: random(index, 0, field), y: random(index, 1, field) },
                    _ => points[index - 1] + Coord { x: step(2), y: step(3) },
                });
            }
            let starts = || (0..points.len()).filter(|index| (index + 1) % chain_len != 0);
            let all_pairs =
                starts().flat_map(|a| starts().filter(move |&b| a < b).map(move |b| (a, b)));
            let expected: Vec<_> = all_pairs.filter(|&(a, b)| meet(&points, a, b)).collect();
            assert!(!expected.is_empty() && search(&points, chain_len) == expected, "seed {seed}");
        }
    }

    #[test]
    fn looks_at_few_pairs_where_all_boxes_overlap() {
        let count = 40_000;
        let polar =
            |radius: f64, angle: f64| Coord { x: radius * angle.cos(), y: radius * angle.sin() };
        let shape = |point: &dyn Fn(f64, bool) -> Coord| -> Vec<_> {
            (0..count).map(|index| point(index as f64, index % 2 == 0)).collect()
        };
        let spiral = shape(&|i, _| polar(i + 1.0, i * std::f64::consts::FRAC_PI_2));
        let fan = shape(&|i, is_start| polar(if is_start { 0.0 } else { 1.0 }, i * 1e-4));
        let hatching = shape(&|i, is_start| {
            if is_start { Coord { x: i, y: 0.0 } } else { Coord { x: i + 1e6, y: 1e6 } }
        });
        let shapes = [("fan", fan, 2), ("hatching", hatching, 2), ("spiral", spiral, count)];
        for (name, points, chain_len) in shapes {
            let starts =
                (0..count as u32).filter(|start| !(*start as usize + 1).is_multiple_of(chain_len));
            let items: Vec<_> = starts.map(Item::whole).collect();
            let found = search(&points, chain_len);
            let looked_at = pairs_after_splits(&points, &items, 0.0);
            assert!(found.is_empty() && looked_at < 200 * count, "{name}: {looked_at} pairs");
        }
    }
}
