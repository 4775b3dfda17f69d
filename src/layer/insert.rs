//! Adds vertices in the middle of segments.

use std::ops::Range;

use super::build::{MAX_POSITIONS, too_many_vertices};
use super::shape::between;
use super::{Layer, RowId};
use crate::base::{Result, Runtime};
use crate::geometry::Coord;

/// A vertex for the segment that starts at position `after`.
#[derive(Clone, Copy, Debug)]
pub struct Insertion {
    pub after: u32,
    pub point: Coord,
}

impl Layer {
    /// `insertions` are in path order. Z and M are interpolated.
    pub fn insert(&mut self, insertions: &[Insertion], runtime: &Runtime) -> Result<()> {
        if self.coords.len() + insertions.len() > MAX_POSITIONS {
            return Err(too_many_vertices());
        }
        let coords = &self.coords;
        for values in [&mut self.z, &mut self.m] {
            let covered =
                insertions.partition_point(|insertion| insertion.after as usize + 1 < values.len());
            spread(values, &insertions[..covered], runtime, |insertion, from, to| {
                let after = insertion.after as usize;
                between(from, to, fraction(coords[after], coords[after + 1], insertion.point))
            })?;
        }
        spread(&mut self.coords, insertions, runtime, |insertion, _, _| insertion.point)?;
        let moved = |position: u32| {
            position + insertions.partition_point(|new| new.after < position) as u32
        };
        for (step, path) in self.paths.iter_mut().enumerate() {
            runtime.tick(step)?;
            (path.start, path.end) = (moved(path.start), moved(path.end));
        }
        self.inserted.iter_mut().for_each(|position| *position = moved(*position));
        let added =
            insertions.iter().enumerate().map(|(earlier, new)| new.after + 1 + earlier as u32);
        runtime.extend(&mut self.inserted, added)?;
        runtime.sort_by(&mut self.inserted, u32::cmp)
    }

    #[inline]
    pub fn is_inserted(&self, position: usize) -> bool {
        self.inserted.binary_search(&(position as u32)).is_ok()
    }

    pub fn has_inserted(&self, positions: Range<usize>) -> bool {
        !self.inserted_among(positions).is_empty()
    }

    /// The positions that [`Self::insert`] gave the row, ascending.
    pub fn inserted_in(&self, row: RowId) -> &[u32] {
        self.inserted_among(self.positions_of(row))
    }

    fn inserted_among(&self, Range { start, end }: Range<usize>) -> &[u32] {
        let index =
            |position: usize| self.inserted.partition_point(|&new| (new as usize) < position);
        &self.inserted[index(start)..index(end)]
    }
}

fn fraction(from: Coord, to: Coord, point: Coord) -> f64 {
    let whole = to - from;
    let part = point - from;
    let share = if whole.x.abs() >= whole.y.abs() { part.x / whole.x } else { part.y / whole.y };
    share.clamp(0.0, 1.0)
}

/// Makes room in place, from the back, and fills it from the values at the segment's two ends.
fn spread<T: Copy + Default>(
    values: &mut Vec<T>,
    insertions: &[Insertion],
    runtime: &Runtime,
    value_of: impl Fn(&Insertion, T, T) -> T,
) -> Result<()> {
    let mut unmoved = values.len();
    runtime.fill_to(values, unmoved + insertions.len(), T::default)?;
    let mut segment_end = T::default();
    for (earlier, insertion) in insertions.iter().enumerate().rev() {
        runtime.tick(earlier)?;
        let next = insertion.after as usize + 1;
        if next < unmoved {
            segment_end = values[next];
            values.copy_within(next..unmoved, next + earlier + 1);
            unmoved = next;
        }
        values[next + earlier] = value_of(insertion, values[next - 1], segment_end);
    }
    Ok(())
}
