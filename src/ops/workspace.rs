//! A layer on its way through operations, with its graph for as long as that is true.

use std::borrow::Cow;

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{Cause, Layer, Loss, Member, Part, RowId, Shape};
use crate::planar::Graph;
use crate::reshape::{ConstrainedGraph, Constraints, Reshaped, RowBuffer};

pub struct Workspace {
    layer: Layer,
    /// The last change. It goes into the layer only if another operation follows.
    pending: Pending,
    /// Of `layer`, which then has no repeated vertices.
    graph: Option<Graph>,
    /// Empty while no row is.
    is_changed: IdVec<RowId, bool>,
    /// Each with a place where it was.
    emptied: Vec<(RowId, Option<Coord>)>,
    pub report: Report,
}

/// What the user must be told.
#[derive(Default)]
pub struct Report {
    pub losses: Vec<Loss>,
    pub pinned_faults: Vec<PinnedFault>,
    /// How often rings that were to be reshaped crossed themselves or each other.
    pub ring_crossings: u64,
}

/// A pinned row that keeps a fault.
#[derive(Clone, Copy)]
pub struct PinnedFault {
    pub row: RowId,
    /// One of its vertices, to find it by.
    pub place: Option<Coord>,
    pub is_invalid: bool,
    pub overlaps: bool,
}

#[derive(Default)]
enum Pending {
    #[default]
    Nothing,
    /// In order of row.
    Rows(Vec<(RowId, Shape)>),
    Edges(Box<Reshaped>),
}

impl Workspace {
    pub fn new(layer: Layer) -> Self {
        Self {
            layer,
            pending: Pending::Nothing,
            graph: None,
            is_changed: IdVec::default(),
            emptied: Vec::new(),
            report: Report::default(),
        }
    }

    /// The layer with all changes in it.
    pub fn layer(&mut self, runtime: &Runtime) -> Result<&Layer> {
        match std::mem::take(&mut self.pending) {
            Pending::Nothing => {}
            Pending::Rows(shapes) => self.layer.replace_rows(shapes, runtime)?,
            Pending::Edges(reshaped) => {
                let changed;
                (changed, self.graph) = reshaped.apply(&mut self.layer, runtime)?;
                changed.into_iter().try_for_each(|row| self.mark_changed(row, runtime))?;
            }
        }
        Ok(&self.layer)
    }

    pub fn into_layer(mut self, runtime: &Runtime) -> Result<Layer> {
        self.layer(runtime)?;
        Ok(self.layer)
    }

    /// The layer and its graph, if that is known, for an operation that works on the two in place. It
    /// leaves the graph only if that is still true, and marks the rows that it changes.
    pub fn open(&mut self, runtime: &Runtime) -> Result<(&mut Layer, &mut Option<Graph>)> {
        self.layer(runtime)?;
        Ok((&mut self.layer, &mut self.graph))
    }

    /// Lets `change` reshape the edges.
    pub fn reshape(
        &mut self,
        constraints: &Constraints,
        runtime: &Runtime,
        change: impl FnOnce(ConstrainedGraph) -> Result<Reshaped>,
    ) -> Result<()> {
        self.layer(runtime)?;
        let edges =
            ConstrainedGraph::new(&mut self.layer, self.graph.take(), constraints, runtime)?;
        self.report.ring_crossings += edges.ring_crossings;
        self.pending = Pending::Edges(Box::new(change(edges)?));
        Ok(())
    }

    /// Lets `change` give replacements for parts, in order. Tells whether there were any.
    pub fn edit(
        &mut self,
        runtime: &Runtime,
        change: impl FnOnce(&Layer) -> Result<Vec<(Part, Shape)>>,
    ) -> Result<bool> {
        let replaced = change(self.layer(runtime)?)?;
        replaced.iter().try_for_each(|(part, _)| self.mark_changed(part.row, runtime))?;
        let is_changed = !replaced.is_empty();
        self.put_parts(replaced, runtime).map(|()| is_changed)
    }

    /// Replaces parts of the opened layer, given in order, and marks no row.
    pub fn put_parts(&mut self, mut replaced: Vec<(Part, Shape)>, runtime: &Runtime) -> Result<()> {
        let mut shapes = Vec::new();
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
            runtime.push(&mut shapes, (row, shape))?;
        }
        if !shapes.is_empty() {
            shapes.reverse();
            self.pending = Pending::Rows(shapes);
            self.graph = None;
        }
        Ok(())
    }

    /// Replaces whole rows, given in order. Each comes with whether it differs from the row as it came.
    pub fn put_rows(&mut self, rows: Vec<(RowId, Shape, bool)>, runtime: &Runtime) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        self.layer(runtime)?;
        for &(row, _, is_changed) in &rows {
            self.mark_changed(row, runtime)?;
            self.is_changed[row] = is_changed;
        }
        let shapes = runtime.collect(rows.into_iter().map(|(row, shape, _)| (row, shape)))?;
        self.pending = Pending::Rows(shapes);
        self.graph = None;
        Ok(())
    }

    /// Makes the row come back as it is here: as its linear twin, if it was curved.
    pub fn mark_changed(&mut self, row: RowId, runtime: &Runtime) -> Result<()> {
        runtime.tick(row)?;
        runtime.fill_to(&mut self.is_changed, self.layer.row_count(), || false)?;
        self.is_changed[row] = true;
        Ok(())
    }

    /// Lets the rows that are pinned come back as they came. No operation has changed their shapes.
    pub fn restore(&mut self, is_pinned: impl Fn(RowId) -> bool) {
        self.is_changed.ids().for_each(|row| self.is_changed[row] &= !is_pinned(row));
    }

    /// A copy to try an operation on. Its report is empty.
    pub fn try_clone(&mut self, runtime: &Runtime) -> Result<Self> {
        let layer = self.layer(runtime)?.try_clone(runtime)?;
        let is_changed = runtime.collect(self.is_changed.iter().copied())?.into();
        Ok(Self { is_changed, ..Self::new(layer) })
    }

    /// Lets no row come back curved, so that both sides of an arc have its segments.
    pub fn straighten(&mut self, runtime: &Runtime) -> Result<()> {
        for row in self.layer.rows() {
            if self.layer.is_curved(row) {
                self.mark_changed(row, runtime)?;
            }
        }
        Ok(())
    }

    /// Knows of reshaped edges only once [`Self::layer`] has taken them in.
    pub fn is_changed(&self, row: RowId) -> bool {
        self.is_changed.get(row) == Some(&true)
    }

    /// `None` if the row stays as it came.
    pub fn row<'a>(
        &'a self,
        row: RowId,
        buffer: &'a mut RowBuffer,
        runtime: &Runtime,
    ) -> Result<Option<&'a Shape>> {
        if let Some(shape) = self.replacement_of(row) {
            return Ok(Some(shape));
        }
        if let Pending::Edges(reshaped) = &self.pending
            && reshaped.row(&self.layer, row, buffer, runtime)?
        {
            return Ok(Some(&buffer.shape));
        }
        if !self.is_changed(row) {
            return Ok(None);
        }
        buffer.shape = self.layer.shape_without_inserted(row, runtime)?;
        Ok(Some(&buffer.shape))
    }

    /// [`Self::row`] for a shape that is kept.
    pub fn shape_of(&self, row: RowId, runtime: &Runtime) -> Result<Option<Cow<'_, Shape>>> {
        if let Some(shape) = self.replacement_of(row) {
            return Ok(Some(Cow::Borrowed(shape)));
        }
        let mut buffer = RowBuffer::default();
        let is_changed = self.row(row, &mut buffer, runtime)?.is_some();
        Ok(is_changed.then_some(Cow::Owned(buffer.shape)))
    }

    fn replacement_of(&self, row: RowId) -> Option<&Shape> {
        let Pending::Rows(shapes) = &self.pending else { return None };
        let index = shapes.binary_search_by_key(&row, |(row, _)| *row).ok()?;
        self.is_changed(row).then(|| &shapes[index].1)
    }

    /// The ends of the new segments that the last operation has given the row.
    pub fn pins_of(&self, row: RowId, runtime: &Runtime) -> Result<Vec<Coord>> {
        match &self.pending {
            Pending::Edges(reshaped) => reshaped.pins_of(&self.layer, row, runtime),
            _ => Ok(Vec::new()),
        }
    }

    /// The rows that replaced parts have left empty since the last call.
    pub fn take_emptied(&mut self, cause: Cause, runtime: &Runtime) -> Result<Vec<Loss>> {
        let loss = |(row, place)| Loss { row, place, share_left: None, cause };
        runtime.collect(std::mem::take(&mut self.emptied).into_iter().map(loss))
    }

    pub fn report_losses(&mut self, losses: Vec<Loss>, runtime: &Runtime) -> Result<()> {
        runtime.extend(&mut self.report.losses, losses)
    }
}
