//! Draws some zooms of a pyramid as the procedure does, with no tables between the steps.

use std::collections::{BTreeMap, BTreeSet};

use pg_seam::base::{Result, Runtime};
use pg_seam::geometry::Bounds;
use pg_seam::layer::{Layer, Shape};
use pg_seam::ops::simplify::Method;
use pg_seam::pipeline::pyramid::{
    CellGrid, Coordinates, Cutter, EXTENT, Feature, FeatureId, Ids, SOURCE_ZOOM, Sheet, Style,
    Tile, WORLD_METRES, Zoom, draw_cells, grid_bounds, part_in_tile, project,
};

use super::{layer_from, run, validity};

const TOP_ZOOM: Zoom = 10;
/// In steps of the top zoom's grid: from under one step to more than a cell for the whole map.
const SPACINGS: [f64; 6] = [0.3, 1.0, 2.5, 8.0, 30.0, 700.0];
/// In steps from the middle of the world: a corner of tiles, and borders of cells along x and along y.
const CENTRES: [f64; 3] = [0.0, 1365.5, -1365.5];

pub fn pyramid(bytes: &[u8]) -> bool {
    let &[variant, placing, ref rest @ ..] = bytes else { return false };
    let flag = |bit: u8| variant >> bit & 1 == 1;
    let metres = WORLD_METRES / (EXTENT * 2f64.powi(TOP_ZOOM));
    let spacing = SPACINGS[usize::from(placing) % SPACINGS.len()];
    let origin = CENTRES[usize::from(placing) / SPACINGS.len() % CENTRES.len()] - 7.0 * spacing;
    run(|runtime| {
        let layer = layer_from(rest, (origin * metres, spacing * metres), runtime)?;
        let mut sheets = Vec::new();
        for row in layer.rows() {
            let mut ids = Ids::default();
            ids[0] = 10 + row.index() as FeatureId;
            ids[1] = 1 + ids[0] % 3;
            sheets.push(project(&layer, row, ids, Coordinates::WebMercator, runtime)?.sheet);
        }
        let mut above = SOURCE_ZOOM;
        for zoom in (TOP_ZOOM - 3..=TOP_ZOOM).rev() {
            let style = Style {
                grid: CellGrid::new(zoom, TOP_ZOOM),
                method: Method::named(if flag(0) { "equal_area" } else { "sleeve" })?,
                levels: vec![0, 1],
                level_count: 2,
                has_borders: true,
                drops_specks: zoom < TOP_ZOOM,
                least_side: if flag(1) { f64::from(variant >> 4) } else { 0.0 },
            };
            let rows_above = rows_in(&sheets);
            sheets = drawn(sheets, above, &style, runtime)?;
            assert!(rows_in(&sheets).is_subset(&rows_above), "a row flickers");
            check_features(&sheets, zoom, runtime)?;
            above = zoom;
        }
        Ok(())
    })
}

fn rows_in(sheets: &[Sheet]) -> BTreeSet<FeatureId> {
    let labels = sheets.iter().flat_map(|sheet| &sheet.entries).map(|entry| entry.label);
    labels
        .filter(|label| label.level == 0)
        .map(|label| label.feature())
        .filter(|&id| id > 0)
        .collect()
}

fn drawn(sheets: Vec<Sheet>, above: Zoom, style: &Style, runtime: &Runtime) -> Result<Vec<Sheet>> {
    let bounds: Bounds = sheets.iter().map(Sheet::bounds).collect();
    if sheets.iter().all(|sheet| sheet.vertices() == 0) {
        return Ok(Vec::new());
    }
    let cells: Vec<_> = style.grid.cells_in(bounds, above).collect();
    let mut cutter = Cutter::new(style.grid, &cells);
    for mut sheet in sheets {
        sheet.entries.retain(|entry| style.reads(&entry.label));
        cutter.add(sheet, above, runtime)?;
    }
    let cells: Vec<_> = cells.into_iter().map(|cell| (cell, Vec::new())).collect();
    let drawn = draw_cells(cutter, &cells, style, runtime)?;
    drawn.iter().map(|cell| Sheet::read(&cell.bytes, runtime)).collect()
}

fn check_features(sheets: &[Sheet], zoom: Zoom, runtime: &Runtime) -> Result<()> {
    let mut features = BTreeMap::<FeatureId, Feature>::new();
    for entry in sheets.iter().flat_map(|sheet| &sheet.entries) {
        features.entry(entry.label.feature()).or_default().add(entry.clone(), runtime)?;
    }
    let is_valid = |shape: &Shape| {
        validity(&Layer::of_shape(shape, runtime)?, runtime).map(|rows| rows == [true])
    };
    for feature in features.into_values() {
        let Some(shape) = feature.into_figure(runtime)?.in_metres(zoom, runtime)? else { continue };
        assert!(is_valid(&shape)?, "a feature is invalid");
        let layer = Layer::of_shape(&shape, runtime)?;
        for tile in Tile::round(grid_bounds(Bounds::around(layer.coords()), zoom), zoom) {
            if let Some(part) = part_in_tile(&layer, tile, runtime)? {
                assert!(is_valid(&part)?, "a tile's part of a feature is invalid");
            }
        }
    }
    Ok(())
}
