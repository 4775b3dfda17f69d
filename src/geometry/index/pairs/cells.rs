//! Deals runs of consecutive segments into axis-parallel cells.

use std::ops::Range;

use super::item::Item;
use crate::base::{Id, IdRange, IdVec, Result, Runtime, STEPS_PER_CHECK};
use crate::geometry::index::sample::sample;
use crate::geometry::{Bounds, Coord};

const RUN_SEGMENTS: usize = 16;
const CELL_SEGMENTS: usize = 1024;

pub(super) struct Runs<'a> {
    pub points: &'a [Coord],
    starts: IdVec<u32, IdRange<u32>>,
    bounds: IdVec<u32, Bounds>,
    segments: usize,
}

/// Holds its western and southern borders, but not the other two.
pub(super) struct Cell {
    pub bounds: Bounds,
    runs: Vec<u32>,
    pub segments: usize,
}

impl Cell {
    #[inline]
    pub fn holds(&self, point: Coord) -> bool {
        reaches(&self.bounds, &Bounds::at(point))
    }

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
        let mut runs: IdVec<u32, IdRange<u32>> = IdVec::default();
        let mut segments = 0;
        for chain in chains {
            let last = chain.end.saturating_sub(1);
            segments += last.saturating_sub(chain.start);
            for start in (chain.start..last).step_by(RUN_SEGMENTS) {
                runtime.tick(runs.len())?;
                let starts = IdRange::of_indexes(start..last.min(start + RUN_SEGMENTS));
                runtime.push(&mut runs, starts)?;
            }
        }
        let no_box = |[min, max]: [[f64; 2]; 2]| Bounds { min: min.into(), max: max.into() };
        let mut bounds = runtime.zeroed(runs.len(), no_box)?;
        runtime.change_each(&mut bounds, segments / 4, |run, bounds| {
            let starts = runs[u32::new(run)].indexes();
            *bounds = Bounds::around(&points[starts.start..=starts.end]);
            Ok(())
        })?;
        Ok(Self { points, starts: runs, bounds: bounds.into(), segments })
    }

    pub fn whole(&self, runtime: &Runtime) -> Result<Cell> {
        let runs = runtime.collect(self.starts.ids())?;
        Ok(Cell { bounds: Bounds::EVERYTHING, runs, segments: self.segments })
    }

    /// Round the parts of the runs that are in the cell.
    pub fn bounds_in(&self, cell: &Cell) -> Bounds {
        cell.runs.iter().map(|&run| self.bounds[run]).collect::<Bounds>().intersection(cell.bounds)
    }

    /// The starts of the cell's segments. Runs that follow each other are joined.
    pub fn chains_in(&self, cell: &Cell) -> impl Iterator<Item = Range<u32>> {
        let joined = cell.runs.chunk_by(|&a, &b| self.starts[a].end == self.starts[b].start);
        joined.map(|runs| self.starts[runs[0]].start..self.starts[runs[runs.len() - 1]].end)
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
        let centre = |&run: &u32| self.bounds[run].intersection(cell.bounds).centre();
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
            let [low, high] = if along_x {
                self.deal(cell, [low, high], runtime, |run| [run.min.x < cut, run.max.x >= cut])?
            } else {
                self.deal(cell, [low, high], runtime, |run| [run.min.y < cut, run.max.y >= cut])?
            };
            let copies_few = 4 * (low.segments + high.segments) <= 5 * cell.segments;
            if copies_few && 5 * low.segments.max(high.segments) <= 4 * cell.segments {
                return Ok(Some([low, high]));
            }
        }
        Ok(None)
    }

    #[inline]
    fn deal(
        &self,
        parent: &Cell,
        halves: [Bounds; 2],
        runtime: &Runtime,
        reaches: impl Fn(&Bounds) -> [bool; 2],
    ) -> Result<[Cell; 2]> {
        let room = || runtime.filled(parent.runs.len(), || 0);
        let mut runs = [room()?, room()?];
        let mut counts = [0; 2];
        let mut segments = [0; 2];
        for block in parent.runs.chunks(STEPS_PER_CHECK) {
            runtime.check_after(block.len())?;
            for &run in block {
                let own = (self.starts[run].end - self.starts[run].start).index();
                for (half, is_taken) in reaches(&self.bounds[run]).into_iter().enumerate() {
                    runs[half][counts[half]] = run;
                    counts[half] += usize::from(is_taken);
                    segments[half] += usize::from(is_taken) * own;
                }
            }
        }
        Ok(std::array::from_fn(|half| {
            let mut runs = std::mem::take(&mut runs[half]);
            runs.truncate(counts[half]);
            Cell { bounds: halves[half], runs, segments: segments[half] }
        }))
    }

    /// Replaces `items` with the segments whose boxes reach into `cell`.
    pub fn segments_in(&self, cell: &Cell, items: &mut Vec<Item>, runtime: &Runtime) -> Result<()> {
        items.clear();
        runtime.reserve(items, cell.segments)?;
        for (step, &run) in cell.runs.iter().enumerate() {
            runtime.tick(step)?;
            for start in self.starts[run].clone() {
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
