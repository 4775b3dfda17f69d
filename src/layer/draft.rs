//! A layer with the changes that operations have made to it so far.

use std::borrow::Cow;

use super::{Cause, Layer, Loss, Member, Part, RowId, Shape};
use crate::base::{Result, Runtime};
use crate::geometry::Coord;

pub struct Draft {
    layer: Layer,
    /// Not in `layer` yet, so that the last step of a chain is never copied. Sorted by row.
    pending: Vec<(RowId, Shape)>,
    /// The rows that `layer` holds changed.
    changed: Vec<bool>,
    /// Each with a place where it was.
    emptied: Vec<(RowId, Option<Coord>)>,
}

impl Draft {
    pub fn new(layer: Layer) -> Self {
        Self { layer, pending: Vec::new(), changed: Vec::new(), emptied: Vec::new() }
    }

    /// A draft from which no row comes back curved, so that both sides of an arc have its segments.
    pub fn straightened(layer: Layer, runtime: &Runtime) -> Result<Self> {
        let changed = runtime.collect(layer.rows().map(|row| layer.is_curved(row)))?;
        Ok(Self { changed, ..Self::new(layer) })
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
            if shape.vertices.is_empty() {
                runtime.push(&mut self.emptied, (row, self.layer.place_of(row)))?;
            }
            runtime.push(&mut self.pending, (row, shape))?;
        }
        self.pending.reverse();
        Ok(!self.pending.is_empty())
    }

    /// As [`Self::edit`], for an operation that replaces whole rows and empties none.
    pub fn edit_rows(
        &mut self,
        runtime: &Runtime,
        operation: impl FnOnce(&Layer) -> Result<Vec<(RowId, Shape)>>,
    ) -> Result<()> {
        self.pending = operation(self.layer(runtime)?)?;
        Ok(())
    }

    /// Makes the row come back as it is here: as its linear twin, if it was curved.
    pub fn mark_changed(&mut self, row: RowId, runtime: &Runtime) -> Result<()> {
        runtime.fill_to(&mut self.changed, self.layer.row_count(), || false)?;
        self.changed[row.index()] = true;
        Ok(())
    }

    pub fn is_changed(&self, row: RowId) -> bool {
        self.pending_for(row).is_some() || self.changed.get(row.index()) == Some(&true)
    }

    fn pending_for(&self, row: RowId) -> Option<&Shape> {
        let index = self.pending.binary_search_by_key(&row, |(row, _)| *row).ok()?;
        Some(&self.pending[index].1)
    }

    /// `None` if the row stays as it came.
    pub fn row(&self, row: RowId, runtime: &Runtime) -> Result<Option<Cow<'_, Shape>>> {
        if let Some(shape) = self.pending_for(row) {
            return Ok(Some(Cow::Borrowed(shape)));
        }
        let shape = || self.layer.shape_with(row, &[], runtime).map(Cow::Owned);
        self.is_changed(row).then(shape).transpose()
    }

    /// The rows that edits have left empty since the last call.
    pub fn take_emptied(&mut self, cause: Cause, runtime: &Runtime) -> Result<Vec<Loss>> {
        let loss = |(row, place)| Loss { row, place, share_left: None, cause };
        runtime.collect(std::mem::take(&mut self.emptied).into_iter().map(loss))
    }
}
