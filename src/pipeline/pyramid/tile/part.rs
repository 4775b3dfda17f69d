//! Cuts one feature to a tile.
//!
//! `ST_AsMVTGeom` would do, but it rounds each polygon anew, which can bend a border on one side only.
//! Here no vertex moves, and the result follows from what lies in the tile alone. So a tile keeps its
//! bytes when a large polygon changes elsewhere.

use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale, is_counter_clockwise};
use crate::layer::{Layer, Shape};
use crate::ops::repair::defects;
use crate::pipeline::pyramid::chains::{Chain, compare_chains};
use crate::pipeline::pyramid::clip::Window;
use crate::pipeline::pyramid::figure::{Figure, Polygon};
use crate::pipeline::pyramid::grid::{BUFFER, EXTENT, Tile, from_metres, rounded, steps_at};
use crate::pipeline::pyramid::polygons::{in_order, within_any};

/// Far beyond the world, and near enough for exact sums.
const FARTHEST: f64 = (1u64 << 46) as f64;

/// `layer` has one row, in EPSG:3857. The result has the tile's coordinates; `None` if nothing is in it.
pub fn part_in_tile(layer: &Layer, tile: Tile, runtime: &Runtime) -> Result<Option<Shape>> {
    let steps = steps_at(tile.zoom);
    let corner = tile.corner();
    let range = Bounds::at(Coord::zero()).grown(FARTHEST, Scale::ONE);
    let place = |point: Coord| range.nearest_to(from_metres(point, steps) - corner);
    let whole = Figure::of_parts(layer, layer.parts(), place, runtime)?;
    let own = Bounds { min: Coord::zero(), max: Coord { x: EXTENT, y: EXTENT } };
    let window = Window { bounds: own.grown(BUFFER, Scale::ONE), place: rounded };
    let mut lines = Vec::new();
    whole.lines.iter().try_for_each(|line| window.line(line, &mut lines, runtime))?;
    let part = Figure {
        polygons: in_order(polygons_in(whole.polygons, &window, runtime)?, runtime)?,
        lines: runtime.sorted(lines, |a, b| compare_chains(a, b))?,
        points: runtime
            .collect(whole.points.into_iter().filter(|&own| window.bounds.contains(own)))?,
    };
    part.to_shape(0, |point| point, runtime)
}

fn polygons_in(polygons: Vec<Polygon>, window: &Window, runtime: &Runtime) -> Result<Vec<Polygon>> {
    let inner = window.bounds.grown(-1.0, Scale::ONE);
    let mut is_cut = false;
    let mut kept = Vec::new();
    for rings in polygons {
        runtime.check()?;
        let bounds = Bounds::around(&rings[0]);
        if inner.encloses(&bounds) {
            runtime.push(&mut kept, rings)?;
        } else if window.bounds.meets(&bounds) {
            is_cut = true;
            let own = rings.iter().filter_map(|ring| window.ring(ring, runtime).transpose());
            let own = runtime.try_collect(own)?;
            runtime.extend(&mut kept, (!own.is_empty()).then_some(own))?;
        }
    }
    let kept = Figure { polygons: kept, ..Figure::default() };
    if !is_cut || is_sound(&kept, runtime)? {
        return Ok(kept.polygons);
    }
    let rings = runtime.collect(kept.polygons.into_iter().flatten())?;
    let mut polygons = within_any(&rings, runtime)?;
    for ring in polygons.iter_mut().flatten() {
        *ring = without_stops_on_sides(ring, window, runtime)?;
    }
    Ok(polygons)
}

/// Most rings leave the tile only once, and are valid as they were cut.
fn is_sound(figure: &Figure, runtime: &Runtime) -> Result<bool> {
    let [rings] = &figure.polygons[..] else { return Ok(figure.polygons.is_empty()) };
    let [shell] = &rings[..] else { return Ok(false) };
    let Some(shape) = figure.to_shape(0, |point| point, runtime)? else { return Ok(false) };
    let layer = Layer::of_shape(&shape, runtime)?;
    Ok(is_counter_clockwise(shell.iter().copied())
        && defects(&layer, layer.rows().start, runtime)?.is_empty())
}

/// Those vertices come from how the rings ran outside the tile.
fn without_stops_on_sides(ring: &[Coord], window: &Window, runtime: &Runtime) -> Result<Chain> {
    let open = &ring[..ring.len() - 1];
    let before = |index: usize| open[(index + open.len() - 1) % open.len()];
    let is_corner =
        |&index: &usize| !window.are_on_one_side([before(index), ring[index], ring[index + 1]]);
    let corners = (0..open.len()).filter(is_corner).map(|index| ring[index]);
    runtime.collect(corners.clone().chain(corners.take(1)))
}
