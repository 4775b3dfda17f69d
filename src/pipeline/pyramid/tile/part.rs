//! Cuts one feature to a tile.
//!
//! `ST_AsMVTGeom` would do, but it rounds each polygon anew, which can bend a border on one side only.
//! Here no vertex moves, and the result follows from what lies in the tile alone. So a tile keeps its
//! bytes when a large polygon changes elsewhere.

use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale, Segment, Side, is_counter_clockwise, side};
use crate::layer::{Layer, Shape};
use crate::pipeline::pyramid::chains::{Chain, compare_chains};
use crate::pipeline::pyramid::clip::Window;
use crate::pipeline::pyramid::figure::{Figure, Polygon};
use crate::pipeline::pyramid::grid::{
    BUFFER, EXTENT, Tile, from_metres, rounded, steps_at, to_metres,
};
use crate::pipeline::pyramid::polygons::{in_order, within_any};

/// In vertices.
const SMALL_RING: usize = 256;
/// Far beyond the world, and near enough for exact sums.
const FARTHEST: f64 = (1u64 << 46) as f64;

/// `layer` has one row, in EPSG:3857. The result has the tile's coordinates; `None` if nothing is in it.
pub fn part_in_tile(layer: &Layer, tile: Tile, runtime: &Runtime) -> Result<Option<Shape>> {
    let steps = steps_at(tile.zoom);
    let corner = tile.corner();
    let range = Bounds::at(Coord::zero()).grown(FARTHEST, Scale::ONE);
    let place = |point: Coord| range.nearest_to(from_metres(point, steps) - corner);
    let own = Bounds { min: Coord::zero(), max: Coord { x: EXTENT, y: EXTENT } };
    let window = Window { bounds: own.grown(BUFFER, Scale::ONE), place: rounded };
    let Bounds { min, max } = window.bounds.grown(2.0, Scale::ONE);
    let near = Bounds::between(to_metres(min + corner, steps), to_metres(max + corner, steps));
    let draw = |chain: &[Coord]| {
        let mut kept = without_detours(chain, near, runtime)?;
        kept.iter_mut().for_each(|point| *point = place(*point));
        Ok(kept)
    };
    let whole = Figure::redrawn(layer, layer.parts(), draw, runtime)?.mirrored();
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

/// Leaves out each vertex that lies beyond the same side of `near` as its neighbours. That is most of a
/// large polygon, and changes nothing within the box.
fn without_detours(chain: &[Coord], near: Bounds, runtime: &Runtime) -> Result<Chain> {
    let Bounds { min, max } = near;
    let sides_of = |Coord { x, y }: Coord| {
        u8::from(x < min.x)
            | u8::from(x > max.x) << 1
            | u8::from(y < min.y) << 2
            | u8::from(y > max.y) << 3
    };
    let mut kept = runtime.with_capacity(chain.len().min(SMALL_RING))?;
    // The sides that the last vertex kept, and all since, lie beyond.
    let mut common = 0;
    for (index, pair) in chain.windows(2).enumerate() {
        runtime.tick(index)?;
        let next = sides_of(pair[1]);
        common &= next;
        if common == 0 {
            runtime.push(&mut kept, pair[0])?;
            common = sides_of(pair[0]) & next;
        }
    }
    runtime.extend(&mut kept, chain.last().copied()).map(|()| kept)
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
    if !is_cut || is_sound(&kept, window) {
        return Ok(kept);
    }
    let rings = runtime.collect(kept.into_iter().flatten())?;
    let mut polygons = within_any(&rings, runtime)?;
    for ring in polygons.iter_mut().flatten() {
        *ring = without_stops_on_sides(ring, window, runtime)?;
    }
    Ok(polygons)
}

/// Most rings leave the tile only once. Such a ring is valid unless rounding has turned one of the two
/// segments that were cut into another.
fn is_sound(polygons: &[Polygon], window: &Window) -> bool {
    let [rings] = polygons else { return polygons.is_empty() };
    let [ring] = &rings[..] else { return false };
    let inner = window.bounds.grown(-1.0, Scale::ONE);
    let segments = || ring.windows(2).map(|ends| [ends[0], ends[1]]);
    let is_cut = |[from, to]: &Segment| inner.contains(*from) != inner.contains(*to);
    let is_across = |[from, to]: Segment| {
        !inner.contains(from) && !inner.contains(to) && !window.are_on_one_side([from, from, to])
    };
    let meeting =
        |own: Segment| segments().filter(move |&other| have_common_point(own, other)).count();
    // Each meets itself and its two neighbours. The run along the frame must not go round it again.
    segments().filter(is_cut).count() == 2
        && ring.iter().skip(1).filter(|&&point| !inner.contains(point)).count() <= 5
        && ring.len() > 4
        && !segments().any(is_across)
        && segments().filter(is_cut).all(|own| meeting(own) == 3)
        && is_counter_clockwise(ring.iter().copied())
}

fn have_common_point(a: Segment, b: Segment) -> bool {
    let straddles = |[from, to]: Segment, ends: Segment| {
        let [first, second] = ends.map(|end| side(from, to, end));
        first != second || first == Side::On
    };
    Bounds::around(&a).meets(&Bounds::around(&b)) && straddles(a, b) && straddles(b, a)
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
