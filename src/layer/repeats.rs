//! Drops vertices that repeat the one before them.

use std::ops::Range;

use super::{Layer, Path, PathKind, RowId};
use crate::base::{Result, Runtime, STEPS_PER_CHECK};

impl Layer {
    /// Afterwards no path has the same vertex twice in a row, except one that never leaves its first
    /// vertex: that is left as it is, with its Z and M.
    pub fn drop_repeats(&mut self, runtime: &Runtime) -> Result<()> {
        let mut next = 0;
        let inserted = std::mem::take(&mut self.inserted);
        let mut inserted = inserted.into_iter().map(|position| position as usize).peekable();
        for index in 0..self.paths.len() {
            let path = self.paths[index];
            let from = path.positions();
            let start = next;
            let repeats = self.count_repeats(from.clone(), runtime)?;
            if repeats == 0 || repeats + 1 == from.len() {
                next += from.len();
                while let Some(position) = inserted.next_if(|&position| position < from.end) {
                    runtime.push(&mut self.inserted, (position - from.start + start) as u32)?;
                }
                if start != from.start {
                    self.move_down(from, start);
                }
            } else {
                self.rows[path.row.index()].had_repeats = true;
                for position in from.clone() {
                    runtime.tick(position)?;
                    let is_repeat = next > start && self.coords[position] == self.coords[next - 1];
                    if inserted.next_if_eq(&position).is_some() && !is_repeat {
                        runtime.push(&mut self.inserted, next as u32)?;
                    }
                    // Of a final run the last stays, so that a line's end keeps its measure.
                    if !is_repeat || position + 1 == from.end {
                        next += usize::from(!is_repeat);
                        self.move_down(position..position + 1, next - 1);
                    }
                }
            }
            self.paths[index].start = start as u32;
            self.paths[index].end = next as u32;
        }
        self.coords.truncate(next);
        self.z.truncate(next);
        self.m.truncate(next);
        Ok(())
    }

    pub fn had_repeats(&self, row: RowId) -> bool {
        self.rows[row.index()].had_repeats
    }

    /// Whether the path is a single place. Meaningful after [`Self::drop_repeats`].
    #[inline]
    pub fn is_lone_point(&self, path: &Path) -> bool {
        match &self.coords[path.positions()] {
            [] => false,
            [_] => true,
            [first, second, ..] => path.kind == PathKind::Point || first == second,
        }
    }

    fn count_repeats(&self, positions: Range<usize>, runtime: &Runtime) -> Result<usize> {
        let mut repeats = 0;
        for start in positions.clone().step_by(STEPS_PER_CHECK) {
            runtime.check()?;
            let block = &self.coords[start..positions.end.min(start + STEPS_PER_CHECK + 1)];
            repeats += block
                .windows(2)
                .filter(|pair| (pair[0].x == pair[1].x) & (pair[0].y == pair[1].y))
                .count();
        }
        Ok(repeats)
    }

    fn move_down(&mut self, from: Range<usize>, to: usize) {
        self.coords.copy_within(from.clone(), to);
        for values in [&mut self.z, &mut self.m] {
            if from.end <= values.len() {
                values.copy_within(from.clone(), to);
            }
        }
    }
}
