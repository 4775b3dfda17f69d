//! Cuts the polygons of one or two layers into the pieces that the same rows cover.
//!
//! 1. Each piece is connected and valid, and together they are a valid coverage.
//! 2. The pieces of a row add up to that row, as the rule `structure` repairs it.
//! 3. A sliver never passes a border of the first of two layers.

mod covers;
mod losses;
mod slivers;

use crate::base::{Error, ErrorKind, IdRange, Result, Runtime};
use crate::layer::{Cause, Distance, Layer, Loss, PartKind, RowId, Ruler, Shape};
use crate::ops::repair::{Repair, Rule};
use crate::ops::{Operation, Workspace};
use crate::planar::{Coverage, Linework, Outlines, Ring, Workbench};
use covers::{CoverId, Covers};

/// Pieces are handed over in batches of about this many vertices, so that few are held at a time.
const BATCH_VERTICES: usize = 1 << 16;

pub struct Overlay {
    /// All rows, in the order in which pieces list them: those of the first layer first.
    pub order: Vec<RowId>,
    /// The first row of the second layer, if there is one.
    pub second_layer: Option<RowId>,
    pub sliver_width: Distance,
    pub ruler: Ruler,
}

pub struct Piece<'a> {
    /// Of the first layer and of the second.
    pub rows: [&'a [RowId]; 2],
    pub area: f64,
    pub shape: Shape,
}

impl Overlay {
    /// Any thread may `prepare` a piece, and this one does `take` them, in order of their rows. Returns the
    /// rows that have no piece, or have lost over half of their area.
    pub fn run<T: Send>(
        &self,
        layer: Layer,
        runtime: &Runtime,
        prepare: impl Fn(Piece) -> Result<T> + Sync,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<Vec<Loss>> {
        refuse_lines_and_points(&layer)?;
        self.ruler.check(&layer, runtime)?;
        let mut workspace = Workspace::new(layer);
        Repair::all(Rule::Structure).run(&mut workspace, runtime)?;
        let mut losses = workspace.take_emptied(Cause::NoExtent, runtime)?;
        let layer = workspace.layer(runtime)?;
        let parts = self.order.iter().flat_map(|&row| layer.parts_of(row));
        let linework = Linework::copy(
            layer,
            parts.filter(|part| part.kind == PartKind::Polygons),
            |_| true,
            runtime,
        )?;
        let coverage = &Coverage::new(linework, &self.ruler, runtime)?;
        let (covers, mut labels) = Covers::of(coverage, self.second_layer)?;
        if self.sliver_width > Distance::ZERO {
            let areas = runtime.per_in_parallel(labels.ids(), layer.coords().len(), |face| {
                coverage.area_of(face)
            })?;
            let given =
                slivers::give_away(coverage, &covers, &labels, &areas, self.sliver_width.get())?;
            runtime.extend(
                &mut losses,
                losses::between([&labels, &given], &covers, &areas, layer, runtime)?,
            )?;
            labels = given;
        }
        let outlines = Outlines::trace(&coverage.faces, &{ labels }, runtime)?;
        let mut pieces = outlines.polygons();
        loop {
            let mut vertices = 0;
            let mut batch = Vec::new();
            while vertices < BATCH_VERTICES
                && let Some(rings) = pieces.next()
            {
                runtime.push(&mut batch, rings)?;
                vertices += rings
                    .iter()
                    .map(|ring| outlines.vertices_of(ring, &coverage.faces))
                    .sum::<usize>();
            }
            if batch.is_empty() {
                return Ok(losses);
            }
            let prepared = runtime.map_ranges(batch.len(), vertices, |range| {
                let mut bench = Workbench::default();
                let piece = |&rings| piece(coverage, &covers, &outlines, rings, &mut bench);
                runtime.try_collect(batch[range].iter().map(piece).map(|piece| prepare(piece?)))
            })?;
            prepared.into_iter().flatten().try_for_each(&mut take)?;
        }
    }
}

fn piece<'a>(
    coverage: &'a Coverage,
    covers: &'a Covers,
    outlines: &'a Outlines<CoverId>,
    rings: &'a [Ring<CoverId>],
    bench: &mut Workbench<'a>,
) -> Result<Piece<'a>> {
    let cover = rings[0].label;
    let models = covers.models_of(cover)?;
    let mut shape = coverage.linework.source.blank_shape(coverage.linework.row_of(models[0]));
    coverage.assembler(outlines).new_polygons([rings].into_iter(), &models, bench, &mut shape)?;
    let halves = rings.iter().flat_map(|ring| outlines.halves_of(ring)).copied();
    Ok(Piece { rows: covers.rows_of(cover), area: coverage.area_within(halves)?.max(0.0), shape })
}

fn refuse_lines_and_points(layer: &Layer) -> Result<()> {
    let has_vertices = |paths: &IdRange<_>| !layer.positions_in(paths.clone()).is_empty();
    let Some(part) =
        layer.parts().find(|part| part.kind != PartKind::Polygons && has_vertices(&part.paths))
    else {
        return Ok(());
    };
    let found = if part.kind == PartKind::Lines { "a line" } else { "a point" };
    let error = Error::new(
        ErrorKind::UnsupportedGeometry,
        format!("seam_overlay takes only polygons, but found {found}"),
        "Leave lines and points out with ST_CollectionExtract(geom, 3), or give them area with ST_Buffer.",
    );
    Err(error.in_row(part.row.index()))
}
