//! Deals runs of consecutive segments into axis-parallel cells.

use std::ops::Range;

use super::item::Item;
use crate::base::{Id, IdRange, IdVec, Result, Runtime};
use crate::geometry::index::sample::sample;
use crate::geometry::{Bounds, Coord};

const RUN_SEGMENTS: usize = 16;
const CELL_SEGMENTS: usize = 768;

struct Run {
    bounds: Bounds,
    starts: IdRange<u32>,
}

pub(super) struct Runs<'a> {
    points: &'a [Coord],
    runs: IdVec<u32, Run>,
}

/// Holds its western and southern borders, but not the other two.
pub(super) struct Cell {
    pub bounds: Bounds,
    runs: Vec<u32>,
    pub segments: usize,
}

impl Cell {
    pub fn try_clone(&self, runtime: &Runtime) -> Result<Self> {
        Ok(Self { runs: runtime.collect(self.runs.iter().copied())?, ..*self })
    }
}

#[inline]
fn reaches(cell: &Bounds, item: &Bounds) -> bool {
    (item.min.x < cell.max.x)
        & (item.max.x >= cell.min.x)
        & (item.min.y < cell.max.y)
        & (item.max.y >= cell.min.y)
}

impl<'a> Runs<'a> {
    pub fn new(
        points: &'a [Coord],
        chains: impl Iterator<Item = Range<usize>>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut runs = IdVec::default();
        for chain in chains {
            let last = chain.end.saturating_sub(1);
            for start in (chain.start..last).step_by(RUN_SEGMENTS) {
                runtime.tick(runs.len())?;
                let end = last.min(start + RUN_SEGMENTS);
                let bounds = Bounds::around(&points[start..=end]);
                runtime.push(&mut runs, Run { bounds, starts: IdRange::of_indexes(start..end) })?;
            }
        }
        Ok(Self { points, runs })
    }

    pub fn whole(&self, runtime: &Runtime) -> Result<Cell> {
        let runs = runtime.collect(self.runs.ids())?;
        Ok(Cell {
            bounds: Bounds::EVERYTHING,
            runs,
            segments: self.runs.iter().map(|run| run.starts.len()).sum(),
        })
    }

    /// Halves `cell` until its pieces have at most `segments` or halving stops paying. Each halving
    /// sheds a fifth of the segments or more, which keeps the recursion under 100 calls deep.
    pub fn divide(
        &self,
        cell: &Cell,
        segments: usize,
        runtime: &Runtime,
        finish: &mut impl FnMut(&Cell) -> Result<()>,
    ) -> Result<()> {
        runtime.check()?;
        if cell.segments > segments.max(CELL_SEGMENTS)
            && let Some(halves) = self.halve(cell, runtime)?
        {
            return halves
                .into_iter()
                .try_for_each(|half| self.divide(&half, segments, runtime, finish));
        }
        finish(cell)
    }

    fn halve(&self, cell: &Cell, runtime: &Runtime) -> Result<Option<[Cell; 2]>> {
        let centre = |&run: &u32| self.runs[run].bounds.intersection(cell.bounds).centre();
        let mut centres: Vec<Coord> = sample(&cell.runs, 15).map(centre).collect();
        let spread = Bounds::around(&centres).size();
        for along_x in [spread.x >= spread.y, spread.x < spread.y] {
            let key = |point: &Coord| if along_x { point.x } else { point.y };
            let middle = centres.len() / 2;
            let cut =
                key(centres.select_nth_unstable_by(middle, |a, b| key(a).total_cmp(&key(b))).1);
            let mut low = cell.bounds;
            let mut high = cell.bounds;
            if along_x {
                low.max.x = cut;
                high.min.x = cut;
            } else {
                low.max.y = cut;
                high.min.y = cut;
            }
            let low = self.select(cell, low, runtime, |run| key(&run.min) < cut)?;
            let high = self.select(cell, high, runtime, |run| key(&run.max) >= cut)?;
            let copies_few = 4 * (low.segments + high.segments) <= 5 * cell.segments;
            if copies_few && 5 * low.segments.max(high.segments) <= 4 * cell.segments {
                return Ok(Some([low, high]));
            }
        }
        Ok(None)
    }

    fn select(
        &self,
        parent: &Cell,
        bounds: Bounds,
        runtime: &Runtime,
        wanted: impl Fn(&Bounds) -> bool,
    ) -> Result<Cell> {
        let mut runs = runtime.filled(parent.runs.len(), || 0)?;
        let mut count = 0;
        let mut segments = 0;
        for (step, &index) in parent.runs.iter().enumerate() {
            runtime.tick(step)?;
            let run = &self.runs[index];
            let taken = usize::from(wanted(&run.bounds));
            runs[count] = index;
            count += taken;
            segments += taken * run.starts.len();
        }
        runs.truncate(count);
        Ok(Cell { bounds, runs, segments })
    }

    /// Replaces `items` with the segments whose boxes reach into `cell`.
    pub fn segments_in(&self, cell: &Cell, items: &mut Vec<Item>, runtime: &Runtime) -> Result<()> {
        items.clear();
        runtime.reserve(items, cell.segments)?;
        for (step, &run) in cell.runs.iter().enumerate() {
            runtime.tick(step)?;
            for start in self.runs[run].starts.clone() {
                let bounds =
                    Bounds::between(self.points[start.index()], self.points[start.index() + 1]);
                if reaches(&cell.bounds, &bounds) {
                    let from_west = bounds.min.x < cell.bounds.min.x;
                    let from_south = bounds.min.y < cell.bounds.min.y;
                    let marks = u8::from(from_west) | u8::from(from_south) << 1;
                    items.push(Item { marks, ..Item::whole(start) });
                }
            }
        }
        Ok(())
    }
}
