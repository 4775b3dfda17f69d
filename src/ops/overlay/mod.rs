//! Cuts the polygons of one or two layers into the pieces that the same rows cover.
//!
//! 1. Each piece is connected and valid, and together they are a valid coverage.
//! 2. The pieces of a row add up to that row, as the rule `structure` repairs it.
//! 3. A sliver never passes a border of the first of two layers.

mod covers;
mod losses;
mod pieces;
mod slivers;

pub use pieces::Piece;

use crate::base::{Error, ErrorKind, Result, Runtime};
use crate::layer::{Cause, Distance, Layer, Loss, PartKind, RowId, Ruler, Shape};
use crate::ops::repair::{Repair, Rule};
use crate::ops::{Operation, Workspace};
use crate::planar::{Coverage, Linework, Outlines};
use covers::Covers;

pub struct Overlay {
    /// All rows, in the order in which pieces list them: those of the first layer first.
    pub order: Vec<RowId>,
    /// The first row of the second layer, if there is one.
    pub second_layer: Option<RowId>,
    pub sliver_width: Distance,
    pub ruler: Ruler,
}

impl Overlay {
    /// Any thread may `encode` a piece's shape, and this one does `take` the pieces, in order of their
    /// rows. Returns the rows that have no piece, or have lost over half of their area.
    pub fn run<T: Send>(
        &self,
        layer: Layer,
        runtime: &Runtime,
        encode: impl Fn(&Shape) -> Result<T> + Sync,
        take: impl FnMut(Piece<T>) -> Result<()>,
    ) -> Result<Vec<Loss>> {
        refuse_lines_and_points(&layer)?;
        self.ruler.check(&layer, runtime)?;
        let mut workspace = Workspace::new(layer);
        Repair::all(Rule::Structure).run(&mut workspace, runtime)?;
        let mut losses = workspace.take_emptied(Cause::NoExtent, runtime)?;
        let layer = workspace.into_layer(runtime)?;
        let source = &layer.skeleton(runtime)?;
        let Linework { parts, layer: copy, origins, .. } = self.linework(&layer, runtime)?;
        drop(layer);
        let linework = Linework { source, parts, layer: copy, origins };
        let coverage = &Coverage::new(linework, &self.ruler, runtime)?;
        let (covers, mut labels) = Covers::of(coverage, self.second_layer)?;
        if self.sliver_width > Distance::ZERO {
            let vertices = coverage.faces.graph.coords().len();
            let areas =
                runtime.per_in_parallel(labels.ids(), vertices, |face| coverage.area_of(face))?;
            let given = slivers::give_away(&covers, &labels, &areas, self.sliver_width.get())?;
            runtime.extend(&mut losses, losses::between([&labels, &given], &covers, &areas)?)?;
            labels = given;
        }
        let outlines = Outlines::trace(&coverage.faces, &{ labels }, runtime)?;
        pieces::visit(&covers, &outlines, encode, take).map(|()| losses)
    }

    fn linework<'a>(&self, layer: &'a Layer, runtime: &Runtime) -> Result<Linework<'a>> {
        let parts = self.order.iter().flat_map(|&row| layer.parts_of(row));
        Linework::copy(
            layer,
            parts.filter(|part| part.kind == PartKind::Polygons),
            |_| true,
            runtime,
        )
    }
}

fn refuse_lines_and_points(layer: &Layer) -> Result<()> {
    let Some(part) = layer
        .parts()
        .find(|part| part.kind != PartKind::Polygons && !layer.points_in(part).is_empty())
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
