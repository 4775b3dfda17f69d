//! Brings a source row into Web Mercator: valid, within the world, and as chains.

use std::f64::consts::PI;

use super::chains::{Chain, start_at_least};
use super::clip::Window;
use super::figure::{Figure, turn_to_left};
use super::grid::{SOURCE_ZOOM, WORLD_METRES, from_metres, rounded, steps_at};
use super::label::{Ids, Kind, Label};
use super::sheet::{Entry, Sheet};
use crate::base::{Error, ErrorKind, Result, Runtime, sql_number};
use crate::geometry::{Bounds, Coord, swept_area};
use crate::layer::{Layer, Part, PathId, RowId, Ruler};
use crate::ops::repair::{Rule, repair_part};
use crate::planar::{Graph, Linework};

/// Where the square of Web Mercator ends.
const LAST_LATITUDE: f64 = 85.051_128_779_806_59;
/// Rounding may put a pole a little beyond 90°.
const HIGHEST_LATITUDE: f64 = 90.001;
/// In widths of the world: far enough for longitudes from 0 to 360, or from -360 to 0.
const FARTHEST: f64 = 1.5;

/// What the coordinates of a layer are.
#[derive(Clone, Copy, PartialEq)]
pub enum Coordinates {
    WebMercator,
    /// A segment is as long as its longitudes say.
    Degrees,
    /// A segment takes the shorter way round the world.
    DegreesOnGlobe,
}

#[derive(Default)]
pub struct Projected {
    pub sheet: Sheet,
    /// In steps of the source's grid.
    pub area: f64,
    pub length: f64,
    pub is_multi: bool,
    pub was_invalid: bool,
    /// Whether some of it lay beyond Mercator's latitudes.
    pub was_cut: bool,
}

pub fn project(
    layer: &Layer,
    row: RowId,
    ids: Ids,
    coordinates: Coordinates,
    runtime: &Runtime,
) -> Result<Projected> {
    let mut projected = Projected::default();
    let mut entries = Vec::new();
    let world = coordinates.world();
    for part in layer.parts_of(row) {
        projected.is_multi |= part.is_multi(layer);
        coordinates.check(layer.points_in(&part))?;
        let Figure { polygons, lines, points } =
            if coordinates == Coordinates::DegreesOnGlobe && has_jump(layer, &part) {
                unwrapped(layer, &part, runtime)?
            } else {
                let repaired = repair_part(layer, &part, Rule::Structure, runtime)?;
                projected.was_invalid |= repaired.is_some();
                match repaired.map(|shape| Layer::of_shape(&shape, runtime)).transpose()? {
                    Some(own) => Figure::of_parts(&own, own.parts(), runtime)?,
                    None => Figure::of_parts(layer, [part], runtime)?,
                }
            };
        let rings = polygons.into_iter().flatten().map(|ring| (Kind::Area, ring));
        let lines = lines.into_iter().map(|line| (Kind::Line, line));
        let points = points.into_iter().map(|point| (Kind::Point, vec![point]));
        for (kind, chain) in rings.chain(lines).chain(points) {
            let bounds = Bounds::around(&chain);
            projected.was_cut |= bounds.min.y < world.min.y || bounds.max.y > world.max.y;
            let mut chains = within_world(chain, kind, world, runtime)?;
            chains.iter_mut().try_for_each(|own| coordinates.put_on_grid(own, kind, runtime))?;
            chains.retain(|chain| kind == Kind::Point || chain.len() > 1);
            for chain in &mut chains {
                match kind {
                    Kind::Area => {
                        start_at_least(chain);
                        projected.area += swept_area(chain.iter().copied(), chain[0]) / 2.0;
                    }
                    _ => projected.length += Ruler::STORED.length(chain),
                }
            }
            runtime.push(&mut entries, Entry { label: Label::of_row(ids, kind), chains })?;
        }
    }
    Ok(Projected { sheet: Sheet::of(entries, runtime)?, ..projected })
}

/// Whether some border has a vertex on one side only. Projecting takes that off the other side.
pub fn has_unmatched_borders(layer: &Layer, runtime: &Runtime) -> Result<bool> {
    let mut rings = Linework::of_polygons(layer, runtime)?.layer;
    let vertices = rings.coords().len();
    Graph::of(&rings, runtime)?.with_borders_matched(&mut rings, runtime)?;
    Ok(rings.coords().len() > vertices)
}

impl Coordinates {
    fn world(self) -> Bounds {
        let max = match self {
            Self::WebMercator => Coord { x: WORLD_METRES, y: WORLD_METRES } / 2.0,
            Self::Degrees | Self::DegreesOnGlobe => Coord { x: 180.0, y: LAST_LATITUDE },
        };
        Bounds { min: -max, max }
    }

    fn check(self, points: &[Coord]) -> Result<()> {
        let highest = if self == Self::WebMercator { f64::INFINITY } else { HIGHEST_LATITUDE };
        let farthest = FARTHEST * self.world().size().x;
        let is_on_earth = |point: &&Coord| point.x.abs() <= farthest && point.y.abs() <= highest;
        let Some(point) = points.iter().find(|point| !is_on_earth(point)) else { return Ok(()) };
        Err(Error::new(
            ErrorKind::CoordinateOutOfRange,
            format!(
                "({} {}) is no place on Earth in its SRID",
                sql_number(point.x),
                sql_number(point.y)
            ),
            "The SRID may be wrong, or x and y exchanged. Mend that with ST_SetSRID or ST_FlipCoordinates.",
        ))
    }

    fn put_on_grid(self, chain: &mut Chain, kind: Kind, runtime: &Runtime) -> Result<()> {
        let steps = steps_at(SOURCE_ZOOM);
        let grid = Bounds { min: Coord::zero(), max: Coord { x: steps, y: steps } };
        for (index, point) in chain.iter_mut().enumerate() {
            runtime.tick(index)?;
            *point = grid.nearest_to(if self == Self::WebMercator {
                from_metres(*point, steps)
            } else {
                let north = point.y.to_radians().sin().atanh() / (2.0 * PI);
                rounded(Coord { x: point.x / 360.0 + 0.5, y: 0.5 - north } * steps)
            });
        }
        chain.dedup();
        // On the grid y grows southward, which exchanges left and right.
        if kind == Kind::Area {
            chain.reverse();
        }
        Ok(())
    }
}

/// What lies east or west of the world comes in on its other side.
fn within_world(chain: Chain, kind: Kind, world: Bounds, runtime: &Runtime) -> Result<Vec<Chain>> {
    let bounds = Bounds::around(&chain);
    if world.encloses(&bounds) {
        return Ok(vec![chain]);
    }
    let window = Window { bounds: world, place: |point| point };
    let mut pieces = Vec::new();
    let lap_of = |x: f64| (x / world.size().x).round() as i64;
    for lap in lap_of(bounds.min.x)..=lap_of(bounds.max.x) {
        let shift = Coord { x: lap as f64 * world.size().x, y: 0.0 };
        let shifted = runtime.collect(chain.iter().map(|&point| point - shift))?;
        match kind {
            Kind::Area => runtime.extend(&mut pieces, window.ring(&shifted, runtime)?)?,
            Kind::Point => pieces.extend(world.contains(shifted[0]).then_some(shifted)),
            Kind::Line | Kind::Border => window.line(&shifted, &mut pieces, runtime)?,
        }
    }
    Ok(pieces)
}

/// In laps of the world. A side from -180° to 180° is meant as it stands.
fn jump(from: Coord, to: Coord) -> f64 {
    let is_across = from.x.abs() == 180.0 && to.x == -from.x;
    let laps = (from.x - to.x) / 360.0;
    if is_across || laps.abs() <= 0.5 { 0.0 } else { laps.round() }
}

fn has_jump(layer: &Layer, part: &Part) -> bool {
    let mut segments = part.paths.clone().flat_map(|path| layer.chain(path).windows(2));
    segments.any(|ends| jump(ends[0], ends[1]) != 0.0)
}

/// Lets the longitudes run on beyond ±180°, and closes a ring that goes round the world by way of the
/// nearer pole. It is not repaired, since its rings may then lie in different laps.
fn unwrapped(layer: &Layer, part: &Part, runtime: &Runtime) -> Result<Figure> {
    let unwrap = |path: PathId| {
        let chain = layer.chain(path);
        let closing = chain.first().filter(|_| layer.paths()[path].bounds_area());
        let mut laps = 0.0;
        let mut earlier = chain.first().copied().unwrap_or_default();
        let mut own = runtime.collect(chain.iter().chain(closing).map(|&point| {
            laps += jump(std::mem::replace(&mut earlier, point), point);
            Coord { x: point.x + 360.0 * laps, ..point }
        }))?;
        if let (Some(&first), Some(&last)) = (closing, own.last())
            && first != last
        {
            let y = 90f64.copysign(chain.iter().map(|point| point.y).sum());
            runtime.extend(&mut own, [Coord { y, ..last }, Coord { y, ..first }, first])?;
        }
        Ok(own)
    };
    let mut figure = Figure::default();
    for piece in layer.pieces_of(part) {
        let paths = piece.clone().filter(|&path| !layer.chain(path).is_empty());
        let mut chains = runtime.try_collect(paths.map(unwrap))?;
        if layer.paths()[piece.start].bounds_area() {
            for (index, ring) in chains.iter_mut().enumerate() {
                let model = runtime.collect(ring.iter().copied())?;
                turn_to_left(ring, &model, index == 0);
            }
            runtime.push(&mut figure.polygons, chains)?;
        } else {
            runtime.extend(&mut figure.lines, chains)?;
        }
    }
    Ok(figure)
}
