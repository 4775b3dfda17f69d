//! Deals chains out to the cells of a zoom.
//!
//! A piece stays strictly within its cell, and so is snapped to the cell's own grid points. Where a chain
//! crosses a border, a *link* of one step joins the two pieces. Nothing can cross a link, so the cells can
//! be generalized one by one, and still fit together.

use std::collections::BTreeMap;

use super::chains::{Chain, at_x, push_new, transposed};
use super::grid::{Cell, CellGrid, Zoom, rounded, scale_between};
use super::label::Label;
use super::sheet::{Entry, Sheet};
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Segment};

/// What a cell gets.
#[derive(Default)]
pub struct Share {
    pub pieces: Vec<Entry>,
    /// On the grid. The cell to the west or north has them in both directions, so that it sees when
    /// two cancel.
    pub links: Vec<Entry>,
    /// Where pieces were cut. These vertices must stay.
    pub cuts: Vec<Coord>,
    pub vertices: usize,
}

pub struct Cutter {
    grid: CellGrid,
    shares: BTreeMap<Cell, Share>,
}

impl Cutter {
    /// It keeps only what falls to `cells`.
    pub fn new(grid: CellGrid, cells: &[Cell]) -> Self {
        Self { grid, shares: cells.iter().map(|&cell| (cell, Share::default())).collect() }
    }

    /// `sheet` has the coordinates of `zoom`.
    pub fn add(&mut self, sheet: Sheet, zoom: Zoom, runtime: &Runtime) -> Result<()> {
        let grid = self.grid;
        for Entry { label, chains } in sheet.entries {
            for chain in chains {
                let mut cut_from = None;
                cut(chain, zoom, &grid, runtime, |cell, piece, is_last| {
                    if let Some((before, end)) = cut_from {
                        self.add_link(label, [before, cell], [end, piece[0]], runtime)?;
                    }
                    cut_from = (!is_last).then(|| (cell, piece[piece.len() - 1]));
                    let Some(share) = self.shares.get_mut(&cell) else { return Ok(()) };
                    share.vertices += piece.len();
                    push(&mut share.pieces, label, piece, runtime)
                })?;
            }
        }
        Ok(())
    }

    fn add_link(
        &mut self,
        label: Label,
        cells: [Cell; 2],
        ends: Segment,
        runtime: &Runtime,
    ) -> Result<()> {
        for (cell, end) in cells.into_iter().zip(ends) {
            let Some(share) = self.shares.get_mut(&cell) else { continue };
            runtime.push(&mut share.cuts, end)?;
            if cell == cells[0].min(cells[1]) {
                push(&mut share.links, label, ends.map(rounded).to_vec(), runtime)?;
            }
        }
        Ok(())
    }

    /// In order of cell.
    pub(super) fn into_shares(self) -> impl Iterator<Item = Share> {
        self.shares.into_values()
    }

    /// Adds the vertices of `sheet` to the counts of the cells that it passes through.
    pub fn count(
        sheet: Sheet,
        zoom: Zoom,
        grid: &CellGrid,
        counts: &mut BTreeMap<Cell, usize>,
        runtime: &Runtime,
    ) -> Result<()> {
        sheet.entries.into_iter().flat_map(|entry| entry.chains).try_for_each(|chain| {
            cut(chain, zoom, grid, runtime, |cell, piece, _| {
                *counts.entry(cell).or_default() += piece.len();
                runtime.ensure(0)
            })
        })
    }
}

fn push(entries: &mut Vec<Entry>, label: Label, chain: Chain, runtime: &Runtime) -> Result<()> {
    match entries.last_mut().filter(|last| last.label == label) {
        Some(last) => runtime.push(&mut last.chains, chain),
        None => runtime.push(entries, Entry { label, chains: vec![chain] }),
    }
}

/// Hands over the pieces in order, each with its cell and whether it is the last. Cells that follow each
/// other share a side.
fn cut(
    mut chain: Chain,
    zoom: Zoom,
    grid: &CellGrid,
    runtime: &Runtime,
    mut take: impl FnMut(Cell, Chain, bool) -> Result<()>,
) -> Result<()> {
    runtime.check()?;
    let scale = scale_between(zoom, grid.zoom);
    chain.iter_mut().for_each(|point| *point = *point * scale);
    let mut cell = grid.cell_at(chain[0]);
    let mut bounds = grid.bounds(cell);
    if chain.iter().all(|&point| bounds.contains(point)) {
        return take(cell, chain, true);
    }
    let mut piece = vec![chain[0]];
    for (index, ends) in chain.windows(2).enumerate() {
        runtime.tick(index)?;
        if bounds.contains(ends[1]) {
            runtime.push(&mut piece, ends[1])?;
            continue;
        }
        for (x, in_column) in columns([ends[0], ends[1]], grid) {
            for (y, in_cell) in columns(in_column.map(transposed), grid) {
                runtime.check()?;
                if cell != (Cell { x, y }) {
                    take(cell, std::mem::take(&mut piece), false)?;
                    cell = Cell { x, y };
                }
                in_cell
                    .into_iter()
                    .try_for_each(|end| push_new(&mut piece, transposed(end), runtime))?;
            }
        }
        bounds = grid.bounds(cell);
    }
    take(cell, piece, true)
}

/// The part of a segment in each column of cells, from its start.
fn columns(segment @ [from, to]: Segment, grid: &CellGrid) -> impl Iterator<Item = (i64, Segment)> {
    let [first, last] = [from.x, to.x].map(|x| grid.index_at(x));
    let step = if first <= last { 1 } else { -1 };
    let edge = move |column: i64, is_east: bool| {
        let point = at_x(segment, grid.border(column + i64::from(is_east)));
        Coord { x: if is_east { point.x.next_down() } else { point.x }, ..point }
    };
    (0..=(last - first).abs()).map(move |count| {
        let column = first + step * count;
        let start = if column == first { from } else { edge(column, step < 0) };
        let end = if column == last { to } else { edge(column, step > 0) };
        (column, [start, end])
    })
}
