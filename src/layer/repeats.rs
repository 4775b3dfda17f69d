//! Drops vertices that repeat the one before them.

use super::{Layer, Path, PathId, PathKind, Position, RowId};
use crate::base::{IdRange, Result, Runtime, STEPS_PER_CHECK};

impl Layer {
    /// Afterwards no path has the same vertex twice in a row, except one that never leaves its first
    /// vertex: that is left as it is, with its Z and M.
    pub fn drop_repeats(&mut self, runtime: &Runtime) -> Result<()> {
        let with_repeats =
            runtime.gather_over(self.paths.ids(), self.coords.len() / 4, |id, all| {
                runtime.extend(all, self.has_repeats(id, runtime)?.then_some(id))
            })?;
        if with_repeats.is_empty() {
            return Ok(());
        }
        let mut with_repeats = with_repeats.into_iter().peekable();
        let mut next = Position::new(0);
        let mut inserted = std::mem::take(&mut self.inserted).into_iter().peekable();
        for id in self.paths.ids() {
            let path = self.paths[id];
            let from = path.positions();
            let start = next;
            runtime.check()?;
            if with_repeats.next_if_eq(&id).is_some() {
                self.rows[path.row].had_repeats = true;
                for position in from.clone() {
                    runtime.tick(position)?;
                    let is_repeat = next > start && self.coords[position] == self.coords[next - 1];
                    if inserted.next_if_eq(&position).is_some() && !is_repeat {
                        runtime.push(&mut self.inserted, next)?;
                    }
                    // Of a final run the last stays, so that a line's end keeps its measure.
                    if !is_repeat || position + 1 == from.end {
                        next = next + usize::from(!is_repeat);
                        self.move_down(position.until(position + 1), next - 1);
                    }
                }
            } else {
                next = next + from.len();
                while let Some(position) = inserted.next_if(|&position| position < from.end) {
                    runtime.push(&mut self.inserted, start + (position - from.start))?;
                }
                if start != from.start {
                    self.move_down(from, start);
                }
            }
            self.paths[id] = Path { start, end: next, ..path };
        }
        self.coords.truncate(next.index());
        self.z.truncate(next.index());
        self.m.truncate(next.index());
        Ok(())
    }

    pub fn had_repeats(&self, row: RowId) -> bool {
        self.rows[row].had_repeats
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

    /// Whether [`Self::drop_repeats`] would shorten the path.
    pub fn has_repeats(&self, path: PathId, runtime: &Runtime) -> Result<bool> {
        let starts = self.paths[path].positions().but_last();
        let mut repeats = 0;
        for block in starts.chunks(STEPS_PER_CHECK) {
            runtime.check()?;
            let pairs = self.coords[block.start..=block.end].windows(2);
            repeats +=
                pairs.filter(|pair| (pair[0].x == pair[1].x) & (pair[0].y == pair[1].y)).count();
        }
        Ok(repeats > 0 && repeats < starts.len())
    }

    fn move_down(&mut self, from: IdRange<Position>, to: Position) {
        self.coords.copy_within(from.indexes(), to.index());
        for values in [&mut self.z, &mut self.m] {
            if from.end <= values.next_id() {
                values.copy_within(from.indexes(), to.index());
            }
        }
    }
}
