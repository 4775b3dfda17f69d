//! The steps from a cell's share of the zoom above to its own sheet.

use super::borders::borders;
use super::changes::Changes;
use super::lines::{Lines, is_short};
use super::points;
use super::reshape::reshape;
use super::sides::Sides;
use super::small_faces::Patches;
use super::style::Style;
use crate::base::{Result, Runtime};
use crate::geometry::Bounds;
use crate::pipeline::pyramid::cutter::{Cutter, Share};
use crate::pipeline::pyramid::grid::Cell;
use crate::pipeline::pyramid::label::FeatureId;
use crate::pipeline::pyramid::sheet::{Entry, Sheet};
use crate::planar::Faces;

pub struct Drawn {
    pub bytes: Vec<u8>,
    /// Those that it has something of, ascending.
    pub features: Vec<FeatureId>,
    /// Those that it had otherwise before, ascending.
    pub changed: Vec<FeatureId>,
    /// Round all that differs.
    pub changed_bounds: Bounds,
    /// How many it was drawn from, and how many it has.
    pub vertices: [usize; 2],
    pub has_overlap: bool,
}

/// `cells` are those of the cutter, ascending, each with the bytes of its last sheet.
pub fn draw_cells(
    cutter: Cutter,
    cells: &[(Cell, Vec<u8>)],
    style: &Style,
    runtime: &Runtime,
) -> Result<Vec<Drawn>> {
    let shares = runtime.collect(cutter.into_shares().zip(cells))?;
    let vertices = shares.iter().map(|(share, _)| share.vertices).sum();
    runtime.map_owned(shares, vertices, |(share, (cell, old))| {
        let read = share.vertices;
        let (sheet, has_overlap) = draw(share, style.grid.bounds(*cell), style, runtime)?;
        let changes = Changes::between(&Sheet::read(old, runtime)?, &sheet, runtime)?;
        Ok(Drawn {
            bytes: sheet.to_bytes(runtime)?,
            features: sheet.features(style.grid.zoom, runtime)?,
            changed: changes.features,
            changed_bounds: changes.bounds,
            vertices: [read, sheet.vertices()],
            has_overlap,
        })
    })
}

/// Also tells whether areas overlap.
fn draw(share: Share, cell: Bounds, style: &Style, runtime: &Runtime) -> Result<(Sheet, bool)> {
    let mut sheet = Sheet::of(share.pieces, runtime)?;
    let has_crossings = reshape(&mut sheet, &share.cuts, cell, style, runtime)?;
    runtime.extend(&mut sheet.entries, share.links)?;
    let mut kinds = [Vec::new(), Vec::new(), Vec::new()];
    for entry in sheet.entries {
        runtime.push(&mut kinds[entry.label.kind as usize], entry)?;
    }
    let [areas, lines, points] = kinds;
    let has_lines = !lines.is_empty();
    let mut drawn = Vec::new();
    draw_lines(Sheet::of(lines, runtime)?.entries, cell, style, &mut drawn, runtime)?;
    draw_points(Sheet::of(points, runtime)?.entries, style, &mut drawn, runtime)?;
    let mut drawn = Sheet::of(drawn, runtime)?.entries;
    let areas = Sheet::unlinked(areas, runtime)?.entries;
    let has_overlap = draw_areas(areas, cell, style, &mut drawn, runtime)?;
    Ok((Sheet::unlinked(drawn, runtime)?, has_overlap || (has_crossings && !has_lines)))
}

/// What it adds is linked already.
fn draw_areas(
    areas: Vec<Entry>,
    cell: Bounds,
    style: &Style,
    drawn: &mut Vec<Entry>,
    runtime: &Runtime,
) -> Result<bool> {
    let (mut sides, graph) = Sides::of(&{ areas }, runtime)?;
    let faces = Faces::new(graph, runtime)?;
    let mut patches = Patches::new(&faces, &mut sides, style, runtime)?;
    let has_overlap = patches.have_overlap()?;
    patches.merge_small()?;
    if has_overlap && style.least_side > 0.0 {
        patches.drop_small_overlapping(cell)?;
    }
    runtime.extend(drawn, sides.outlines(&faces.graph, runtime)?)?;
    for &level in &style.levels[1..] {
        runtime.extend(drawn, sides.raised(level, runtime)?.outlines(&faces.graph, runtime)?)?;
    }
    if style.has_borders {
        runtime.extend(drawn, borders(&sides, &faces.graph, cell, style, runtime)?)?;
    }
    Ok(has_overlap)
}

fn draw_lines(
    entries: Vec<Entry>,
    cell: Bounds,
    style: &Style,
    drawn: &mut Vec<Entry>,
    runtime: &Runtime,
) -> Result<()> {
    let mut chains = entries.iter().flat_map(|entry| &entry.chains);
    let has_specks = chains.any(|chain| is_short(chain, style.speck_length(), cell));
    if entries.is_empty() || (style.levels == [0] && style.least_side == 0.0 && !has_specks) {
        return runtime.extend(drawn, entries);
    }
    let mut lines = Lines::of(entries, runtime)?;
    if has_specks {
        lines.drop_specks(style.speck_length(), cell, runtime)?;
    }
    if style.least_side > 0.0 {
        lines.thin(style.least_length(), cell, runtime)?;
    }
    for &level in style.levels.iter().filter(|&&level| level > 0) {
        runtime.extend(drawn, lines.dissolved(level, runtime)?)?;
    }
    runtime.extend(drawn, lines.into_entries().filter(|entry| entry.label.level == 0))
}

fn draw_points(
    mut entries: Vec<Entry>,
    style: &Style,
    drawn: &mut Vec<Entry>,
    runtime: &Runtime,
) -> Result<()> {
    if style.least_side > 0.0 {
        points::thin(&mut entries, style.least_length(), runtime)?;
    }
    for &level in &style.levels {
        for Entry { label, chains } in &entries {
            let chains = runtime.collect(chains.iter().cloned())?;
            runtime.push(drawn, Entry { label: label.raised(level), chains })?;
        }
    }
    Ok(())
}
