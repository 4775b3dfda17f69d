//! A layer with the changes that operations have made to it so far.

use std::borrow::Cow;

use super::{Layer, Member, Part, RowId, Shape};
use crate::error::Result;
use crate::runtime::Runtime;

pub struct Draft {
    layer: Layer,
    /// Not in `layer` yet, so that the last step of a chain is never copied. Sorted by row.
    pending: Vec<(RowId, Shape)>,
    /// The rows that `layer` holds changed.
    changed: Vec<bool>,
}

impl Draft {
    pub fn new(layer: Layer) -> Self {
        Self { layer, pending: Vec::new(), changed: Vec::new() }
    }

    /// The layer with all changes in it.
    pub fn layer(&mut self, runtime: &Runtime) -> Result<&Layer> {
        if !self.pending.is_empty() {
            runtime.fill_to(&mut self.changed, self.layer.row_count(), || false)?;
            let mut next = Layer { srid: self.layer.srid, ..Layer::admitting_non_finite() };
            let mut pending = std::mem::take(&mut self.pending).into_iter().peekable();
            for row in self.layer.rows() {
                let shape = match pending.next_if(|(changed, _)| *changed == row) {
                    Some((_, shape)) => {
                        self.changed[row.index()] = true;
                        shape
                    }
                    None => self.layer.shape_with(row, &[], runtime)?,
                };
                next.push_shape(&shape, runtime)?;
            }
            self.layer = next;
        }
        Ok(&self.layer)
    }

    pub fn into_layer(mut self, runtime: &Runtime) -> Result<Layer> {
        self.layer(runtime)?;
        Ok(self.layer)
    }

    /// Runs an operation that returns replacements for parts, in order. Tells whether there were any.
    pub fn edit(
        &mut self,
        runtime: &Runtime,
        operation: impl FnOnce(&Layer) -> Result<Vec<(Part, Shape)>>,
    ) -> Result<bool> {
        let mut replaced = operation(self.layer(runtime)?)?;
        while let Some(row) = replaced.last().map(|(part, _)| part.row) {
            runtime.check()?;
            let first = replaced.partition_point(|(part, _)| part.row < row);
            let is_whole = !matches!(self.layer.members_of(row)[0], Member::Collection(_));
            let shape = match replaced.pop_if(|_| is_whole) {
                Some((_, shape)) => shape,
                None => self.layer.shape_with(row, &replaced[first..], runtime)?,
            };
            replaced.truncate(first);
            runtime.push(&mut self.pending, (row, shape))?;
        }
        self.pending.reverse();
        Ok(!self.pending.is_empty())
    }

    /// As [`Self::edit`], for an operation that replaces whole rows.
    pub fn edit_rows(
        &mut self,
        runtime: &Runtime,
        operation: impl FnOnce(&Layer) -> Result<Vec<(RowId, Shape)>>,
    ) -> Result<()> {
        self.pending = operation(self.layer(runtime)?)?;
        Ok(())
    }

    /// `None` if the row stays as it came.
    pub fn row(&self, row: RowId, runtime: &Runtime) -> Result<Option<Cow<'_, Shape>>> {
        if let Ok(index) = self.pending.binary_search_by_key(&row, |(row, _)| *row) {
            return Ok(Some(Cow::Borrowed(&self.pending[index].1)));
        }
        let is_changed = self.changed.get(row.index()).is_some_and(|&is_changed| is_changed);
        is_changed.then(|| self.layer.shape_with(row, &[], runtime).map(Cow::Owned)).transpose()
    }

    /// How many rows have lost all their vertices.
    pub fn emptied_rows(&self) -> usize {
        let is_pending =
            |row: RowId| self.pending.binary_search_by_key(&row, |(row, _)| *row).is_ok();
        let earlier = self.layer.rows().zip(&self.changed).filter(|&(row, &is_changed)| {
            is_changed && self.layer.paths_of(row).is_empty() && !is_pending(row)
        });
        earlier.count() + self.pending.iter().filter(|(_, shape)| shape.vertices.is_empty()).count()
    }
}
