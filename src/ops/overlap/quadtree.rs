//! An adaptive quadtree over runs of segments. It is walked once, and never stored.
//!
//! A cell is dropped as soon as all its runs are of one group, so a few roads over a large map cost
//! little more than the roads.

use super::runs::{Run, RunId};
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{Bounds, Coord};

const LEAF_RUNS: usize = 24;
/// Splits may raise the number of pairs to compare by these factors: one, and several in a row.
const SPLIT_DEBT: f64 = 1.1;
const MAX_DEBT: f64 = 2.0;

/// Holds its western and southern borders, but not the other two. Its runs are in order of group.
pub struct Cell {
    bounds: Bounds,
    pub runs: Vec<RunId>,
    /// By what factor the latest splits have raised the number of pairs.
    debt: f64,
}

impl Cell {
    pub fn try_clone(&self, runtime: &Runtime) -> Result<Self> {
        Ok(Self { runs: runtime.collect(self.runs.iter().copied())?, ..*self })
    }

    /// Two runs whose boxes meet may be in several leaves. Just one of those owns the pair.
    #[inline]
    pub fn owns(&self, a: &Run, b: &Run) -> bool {
        let corner = a.bounds.intersection(b.bounds).min;
        self.bounds.contains(corner) && corner.x < self.bounds.max.x && corner.y < self.bounds.max.y
    }
}

pub struct Quadtree<'a> {
    pub runs: &'a IdVec<RunId, Run>,
    pub runtime: &'a Runtime,
}

impl Quadtree<'_> {
    pub fn root(&self) -> Result<Cell> {
        let mut runs = self.runtime.collect(self.runs.ids())?;
        self.runtime.sort_by_key(&mut runs, |&run| (self.runs[run].group, run))?;
        Ok(Cell { bounds: Bounds::EVERYTHING, runs, debt: 1.0 })
    }

    /// Hands on the cells that have several groups and at most `size` runs, or that will not split.
    pub fn descend(
        &self,
        root: Cell,
        size: usize,
        mut leaf: impl FnMut(Cell) -> Result<()>,
    ) -> Result<()> {
        let mut pending = vec![root];
        while let Some(cell) = pending.pop() {
            self.runtime.check()?;
            let group = |run: Option<&RunId>| run.map(|&run| self.runs[run].group);
            if group(cell.runs.first()) == group(cell.runs.last()) {
                continue;
            }
            let is_large = cell.runs.len() > size.max(LEAF_RUNS);
            let quarters = if is_large { self.quarter(&cell)? } else { None };
            match quarters {
                Some(quarters) => pending.extend(quarters),
                None => leaf(cell)?,
            }
        }
        Ok(())
    }

    /// Cuts through the middle of what is in the cell, so empty space costs no levels. `None` if the
    /// runs are so large that the quarters would have more pairs than the whole.
    fn quarter(&self, cell: &Cell) -> Result<Option<[Cell; 4]>> {
        let runtime = self.runtime;
        let content: Bounds = cell.runs.iter().map(|&run| self.runs[run].bounds).collect();
        let content = content.intersection(cell.bounds);
        let size = content.size();
        let middle = content.centre();
        // A long, thin cell is only halved.
        let cut = |middle: f64, low: f64, is_long: bool| {
            if is_long && middle > low { middle } else { f64::NEG_INFINITY }
        };
        let middle = Coord {
            x: cut(middle.x, content.min.x, 2.0 * size.x > size.y),
            y: cut(middle.y, content.min.y, 2.0 * size.y > size.x),
        };
        if middle == Bounds::EVERYTHING.min {
            return Ok(None);
        }
        let mut quarters = [[false, false], [true, false], [false, true], [true, true]].map(
            |[is_east, is_north]| {
                let mut bounds = cell.bounds;
                *(if is_east { &mut bounds.min.x } else { &mut bounds.max.x }) = middle.x;
                *(if is_north { &mut bounds.min.y } else { &mut bounds.max.y }) = middle.y;
                Cell { bounds: bounds.intersection(cell.bounds), runs: Vec::new(), debt: 1.0 }
            },
        );
        for (step, &run) in cell.runs.iter().enumerate() {
            runtime.tick(step)?;
            let Bounds { min, max } = self.runs[run].bounds;
            let columns = [min.x < middle.x, max.x >= middle.x];
            let rows = [min.y < middle.y, max.y >= middle.y];
            for index in (0..4).filter(|index| columns[index % 2] && rows[index / 2]) {
                runtime.push(&mut quarters[index].runs, run)?;
            }
        }
        let pairs = |cell: &Cell| (cell.runs.len() as f64).powi(2);
        let growth = quarters.iter().map(pairs).sum::<f64>() / pairs(cell);
        let debt = (cell.debt * growth).max(1.0);
        quarters.iter_mut().for_each(|quarter| quarter.debt = debt);
        Ok((growth <= SPLIT_DEBT && debt <= MAX_DEBT).then_some(quarters))
    }
}
