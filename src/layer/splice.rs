//! Replaces rows in place: the others move up or down, and are not copied.

use std::ops::Range;

use super::store::MemberId;
use super::{Layer, MAX_POSITIONS, Path, PathId, Position, RowId, Shape, too_many_vertices};
use crate::base::{Result, Runtime};

/// For each replaced row: where it is in one of the layer's arrays, and where in the new rows'.
type Swap = [Range<usize>; 2];

impl Layer {
    /// `shapes` are in order of row. The layer must have no inserted vertices.
    pub fn replace_rows(&mut self, shapes: Vec<(RowId, Shape)>, runtime: &Runtime) -> Result<()> {
        let mut new = Self::admitting_non_finite();
        let mut rows = runtime.with_capacity(shapes.len())?;
        runtime
            .reserve(&mut new.coords, shapes.iter().map(|(_, shape)| shape.vertices.len()).sum())?;
        for (row, shape) in shapes {
            rows.push((row, new.push_shape(&shape, runtime)?));
        }
        let swaps = |range_of: fn(&Self, RowId) -> Range<usize>| {
            runtime
                .collect(rows.iter().map(|&(old, own)| [range_of(self, old), range_of(&new, own)]))
        };
        let positions = swaps(Self::place_among_positions)?;
        let paths = swaps(|layer, row| layer.rows[row].paths.indexes())?;
        let members = swaps(|layer, row| layer.rows[row].members.indexes())?;

        for (values, new_values) in [(&mut self.z, &mut new.z), (&mut self.m, &mut new.m)] {
            if !values.is_empty() || !new_values.is_empty() {
                runtime.fill_to(values, self.coords.len(), || 0.0)?;
                runtime.fill_to(new_values, new.coords.len(), || 0.0)?;
                splice(values, &positions, new_values, runtime)?;
            }
        }
        splice(&mut self.coords, &positions, &new.coords, runtime)?;
        splice(&mut self.paths, &paths, &new.paths, runtime)?;
        splice(&mut self.members, &members, &new.members, runtime)?;
        self.arcs.retain(|(_, row)| rows.binary_search_by_key(row, |&(old, _)| old).is_err());
        rows.into_iter().for_each(|(old, own)| self.rows[old] = new.rows[own].clone());
        self.finish_reading();
        self.renumber(runtime)
    }

    /// As [`Self::positions_of`], but an empty row is between its neighbours too.
    fn place_among_positions(&self, row: RowId) -> Range<usize> {
        let start_of = |path| self.paths.get(path).map_or(self.coords.next_id(), |path| path.start);
        start_of(self.rows[row].paths.start).index()..start_of(self.rows[row].paths.end).index()
    }

    /// Rows and paths have the right lengths, and get the places that follow from those.
    fn renumber(&mut self, runtime: &Runtime) -> Result<()> {
        let mut next_member = MemberId::new(0);
        let mut next_path = PathId::new(0);
        let mut next_position = Position::new(0);
        for id in self.rows.ids() {
            runtime.tick(id)?;
            let row = &mut self.rows[id];
            row.members = next_member.until(next_member + row.members.len());
            row.paths = next_path.until(next_path + row.paths.len());
            next_member = row.members.end;
            next_path = row.paths.end;
            for path in &mut self.paths[row.paths.clone()] {
                let end = next_position + path.positions().len();
                *path = Path { start: next_position, end, row: id, ..*path };
                next_position = end;
            }
        }
        Ok(())
    }
}

fn splice<T: Copy>(items: &mut Vec<T>, swaps: &[Swap], new: &[T], runtime: &Runtime) -> Result<()> {
    // Each stretch that stays, with the place that it moves to.
    let mut moves = runtime.with_capacity(swaps.len() + 1)?;
    let mut from = 0;
    let mut len = 0;
    for [old, own] in swaps.iter().chain([&[items.len()..items.len(), 0..0]]) {
        moves.push((from..old.start, len));
        len += old.start - from + own.len();
        from = old.end;
    }
    if len > MAX_POSITIONS {
        return Err(too_many_vertices());
    }
    if let Some(&filler) = new.first() {
        runtime.fill_to(items, len, || filler)?;
    }
    // In this order none lands on one that has yet to move.
    let down = moves.iter().filter(|(from, to)| *to < from.start);
    for (from, to) in down.chain(moves.iter().rev().filter(|(from, to)| *to > from.start)) {
        runtime.check()?;
        items.copy_within(from.clone(), *to);
    }
    for ([_, own], (_, next)) in swaps.iter().zip(&moves[1..]) {
        runtime.check()?;
        items[next - own.len()..*next].copy_from_slice(&new[own.clone()]);
    }
    items.truncate(len);
    Ok(())
}
