//! Gives each narrow polygon of a row its centerline, and the zoom from which on that stands for it.

use super::chains::Chain;
use super::figure::Figure;
use super::grid::{MAX_ZOOM, PIXEL, SOURCE_ZOOM, Zoom, rounded, scale_between};
use super::label::{Kind, Label};
use super::polygons::within_unrounded;
use super::sheet::{Entry, Sheet};
use crate::base::{Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{Distance, Layer, Member, RowId, Ruler, Shape};
use crate::ops::collapse::{Collapse, Elongation, LineUse};
use crate::pipeline::generalize::COLLAPSE_PIXELS;

pub struct Neighbour {
    /// As it came from the source.
    pub sheet: Sheet,
    pub may_collapse: bool,
}

/// The sheet of each row, with its centerlines. They are right for a row whose neighbours are all here.
pub fn with_centerlines(
    rows: Vec<Neighbour>,
    min_zoom: Zoom,
    runtime: &Runtime,
) -> Result<Vec<Sheet>> {
    let widest_at = |zoom: Zoom| COLLAPSE_PIXELS * PIXEL * scale_between(zoom, SOURCE_ZOOM);
    let widest = Distance::new("max_width", widest_at(min_zoom))?;
    let mut layer = Layer::default();
    let mut max_widths = Vec::new();
    let mut labels = Vec::new();
    for Neighbour { sheet, may_collapse } in rows {
        runtime.push(&mut labels, sheet.entries.first().map(|entry| entry.label))?;
        runtime.push(&mut max_widths, if may_collapse { widest } else { Distance::ZERO })?;
        layer.push_shape(&shape_of(sheet, runtime)?, runtime)?;
    }
    let collapse = Collapse {
        max_widths: max_widths.into(),
        min_elongation: Elongation::OF_A_RIVER,
        line_use: LineUse::Followed,
        ruler: Ruler::STORED,
    };
    let mut centerlines = collapse.centerlines_in(&layer, runtime)?.into_iter().peekable();
    runtime.try_collect(layer.rows().map(|row: RowId| {
        let mut entries = Vec::new();
        for piece in
            runtime.collect(layer.parts_of(row))?.iter().flat_map(|own| layer.pieces_of(own))
        {
            let Some(label) = labels[row.index()] else { continue };
            let kind = Kind::of(layer.paths()[piece.start].kind);
            let mut label = Label { kind, ..label };
            if let Some(own) = centerlines.next_if(|own| own.shell == piece.start) {
                label.collapses_at = (0..=MAX_ZOOM).rfind(|&zoom| own.width <= widest_at(zoom));
                let chains = lines_of(&own.lines, runtime)?;
                let label = Label { kind: Kind::Line, ..label };
                runtime
                    .extend(&mut entries, label.collapses_at.map(|_| Entry { label, chains }))?;
            }
            let chain = |path| {
                let mut own = runtime.collect(layer.chain(path).iter().copied().map(rounded))?;
                own.dedup();
                Ok(own)
            };
            runtime.push(
                &mut entries,
                Entry { label, chains: runtime.try_collect(piece.map(chain))? },
            )?;
        }
        Sheet::of(entries, runtime)
    }))
}

fn shape_of(sheet: Sheet, runtime: &Runtime) -> Result<Shape> {
    let mut figure = Figure::default();
    for Entry { label, chains } in sheet.entries {
        match label.kind {
            Kind::Area => figure.polygons = within_unrounded(&chains, runtime)?,
            Kind::Line | Kind::Border => figure.lines = chains,
            Kind::Point => figure.points = runtime.collect(chains.into_iter().flatten())?,
        }
    }
    let shape = figure.to_shape(0, |point| point, runtime)?;
    shape.map_or_else(|| Shape::flat(0, Member::Line, &[], runtime), Ok)
}

fn lines_of(shape: &Shape, runtime: &Runtime) -> Result<Vec<Chain>> {
    let layer = Layer::of_shape(shape, runtime)?;
    let on_grid = |line: &[Coord]| runtime.collect(line.iter().copied().map(rounded));
    Ok(Figure::redrawn(&layer, layer.parts(), on_grid, runtime)?.lines)
}
