//! Adds vertices in the middle of segments.

use super::shape::between;
use super::{Layer, MAX_POSITIONS, Position, RowId, Shape, too_many_vertices};
use crate::base::{IdRange, Result, Runtime};
use crate::geometry::Coord;

/// A vertex for the segment that starts at position `after`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Insertion {
    pub after: Position,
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
                insertions.partition_point(|insertion| insertion.after + 1 < values.next_id());
            spread(values, &insertions[..covered], runtime, |insertion, from, to| {
                let after = insertion.after;
                between(from, to, fraction(coords[after], coords[after + 1], insertion.point))
            })?;
        }
        spread(&mut self.coords, insertions, runtime, |insertion, _, _| insertion.point)?;
        let moved =
            |position: Position| position + insertions.partition_point(|new| new.after < position);
        for (step, path) in self.paths.iter_mut().enumerate() {
            runtime.tick(step)?;
            path.start = moved(path.start);
            path.end = moved(path.end);
        }
        self.inserted.iter_mut().for_each(|position| *position = moved(*position));
        let added = insertions.iter().enumerate().map(|(earlier, new)| new.after + 1 + earlier);
        runtime.extend(&mut self.inserted, added)?;
        runtime.sort_by(&mut self.inserted, Position::cmp)
    }

    #[inline]
    pub fn is_inserted(&self, position: Position) -> bool {
        self.inserted.binary_search(&position).is_ok()
    }

    pub fn has_inserted(&self, positions: IdRange<Position>) -> bool {
        !self.inserted_among(positions).is_empty()
    }

    /// The positions that [`Self::insert`] gave the row, ascending.
    pub fn inserted_in(&self, row: RowId) -> &[Position] {
        self.inserted_among(self.positions_of(row))
    }

    /// The row as it was before [`Self::insert`].
    pub fn shape_without_inserted(&self, row: RowId, runtime: &Runtime) -> Result<Shape> {
        if self.inserted_in(row).is_empty() && !self.had_repeats(row) {
            return self.shape_with(row, &[], runtime);
        }
        let mut shape = self.blank_shape(row);
        runtime.extend(&mut shape.members, self.members_of(row).iter().copied())?;
        for path in &self.paths[self.paths_of(row)] {
            let own = path.positions().filter(|&position| !self.is_inserted(position));
            runtime.extend(&mut shape.vertices, own.map(|position| self.vertex(position)))?;
            shape.end_path_like(path, runtime)?;
        }
        Ok(shape)
    }

    fn inserted_among(&self, IdRange { start, end }: IdRange<Position>) -> &[Position] {
        let index = |position| self.inserted.partition_point(|&new| new < position);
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
        let next = insertion.after.index() + 1;
        if next < unmoved {
            segment_end = values[next];
            values.copy_within(next..unmoved, next + earlier + 1);
            unmoved = next;
        }
        values[next + earlier] = value_of(insertion, values[next - 1], segment_end);
    }
    Ok(())
}
