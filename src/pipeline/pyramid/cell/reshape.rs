//! Simplifies the chains of a cell together, and snaps them to the grid.

use super::style::Style;
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale};
use crate::layer::{Dimensions, Distance, Layer, Member, PathId, Ruler, Shape, Vertex};
use crate::ops::simplify::{Settings, Simplify};
use crate::ops::snap::{Lattice, snap_paths};
use crate::ops::{Operation, Workspace};
use crate::pipeline::pyramid::chains::is_closed;
use crate::pipeline::pyramid::label::Kind;
use crate::pipeline::pyramid::sheet::Sheet;
use crate::planar::{Graph, node_known};
use crate::reshape::RowRule;

/// In steps. Snapping adds up to 0.71, and each zoom inherits half the error of the one above, so the
/// whole stays under 2 × (3.25 + 0.71): less than a pixel.
const TOLERANCE: f64 = 3.25;
/// Between the cell and the frame that keeps new vertices in it. The cuts must not touch the frame.
const FRAME_GAP: f64 = 1.0 / 1024.0;

/// Afterwards the chains meet only at their vertices. Tells whether any crossed.
pub fn reshape(
    sheet: &mut Sheet,
    cuts: &[Coord],
    cell: Bounds,
    style: &Style,
    runtime: &Runtime,
) -> Result<bool> {
    let mut workspace = Workspace::new(layer_of(sheet, cuts, runtime)?);
    if style.method.moves_vertices() {
        let Bounds { min, max } = cell.grown(FRAME_GAP, Scale::ONE);
        let corners = [min, Coord { x: max.x, ..min }, max, Coord { x: min.x, ..max }, min];
        let (layer, _) = workspace.open(runtime)?;
        for side in corners.windows(2) {
            layer.push_shape(&Shape::flat(0, Member::Line, side, runtime)?, runtime)?;
        }
    }
    let rule = RowRule { tolerance: Distance::new("tolerance", TOLERANCE)?, pinned: false };
    Simplify {
        rules: runtime.per(workspace.layer(runtime)?.rows(), |_| rule)?,
        settings: Settings {
            method: style.method,
            simplify_boundary: true,
            ruler: Ruler::STORED,
            options: Default::default(),
        },
    }
    .run(&mut workspace, runtime)?;

    let (layer, known) = workspace.open(runtime)?;
    let mut without_frame = None;
    if style.method.moves_vertices() {
        copy_back(layer, sheet, |point| cell.nearest_to(point), runtime)?;
        without_frame = Some(layer_of(sheet, cuts, runtime)?);
        *known = None;
    }
    let layer = without_frame.as_mut().unwrap_or(layer);
    let noded = node_known(Graph::unless_known(known.take(), layer, runtime)?, layer, runtime)?;
    snap_paths(layer, noded.graph, &Lattice::WHOLE_NUMBERS, runtime)?;
    copy_back(layer, sheet, |point| point, runtime)?;
    Ok(!noded.crossings.is_empty())
}

/// A row for each chain, and then one for each cut.
fn layer_of(sheet: &Sheet, cuts: &[Coord], runtime: &Runtime) -> Result<Layer> {
    let mut layer = Layer::default();
    let mut shape = Shape::new(0, Dimensions::default());
    let own = sheet.entries.iter().flat_map(|entry| {
        entry.chains.iter().map(|chain| (entry.label.kind == Kind::Area, chain.as_slice()))
    });
    for (is_outline, chain) in own.chain(cuts.chunks(1).map(|cut| (false, cut))) {
        shape.clear(Dimensions::default());
        shape.members.push(match chain {
            [_] => Member::Point,
            _ if is_outline && is_closed(chain) => Member::Polygon(1),
            _ => Member::Line,
        });
        shape.push_path(chain.iter().copied().map(Vertex::flat), runtime)?;
        layer.push_shape(&shape, runtime)?;
    }
    Ok(layer)
}

/// Leaves out the lines and outlines that have no length.
fn copy_back(
    layer: &Layer,
    sheet: &mut Sheet,
    place: impl Fn(Coord) -> Coord,
    runtime: &Runtime,
) -> Result<()> {
    let mut path = PathId::new(0);
    for entry in &mut sheet.entries {
        runtime.check()?;
        for chain in &mut entry.chains {
            *chain = runtime.collect(layer.chain(path).iter().map(|&point| place(point)))?;
            chain.dedup();
            path = path + 1;
        }
        entry.chains.retain(|chain| chain.len() > 1 || entry.label.kind == Kind::Point);
    }
    Ok(())
}
