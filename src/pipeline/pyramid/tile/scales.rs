//! Finds the tiles that may be too heavy, so that only those need to be made and weighed.
//!
//! It sums an upper bound of their bytes for blocks of tiles. A block that is too heavy and larger than
//! a tile needs a closer look.

use super::set::tiles_near;
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale};
use crate::layer::Layer;
use crate::pipeline::pyramid::grid::{
    BUFFER, EXTENT, Tile, Zoom, from_metres, steps_at, to_metres,
};

const BLOCKS_ACROSS: i64 = 128;
/// A step within a tile takes two bytes each way at most.
const VERTEX_BYTES: i64 = 4;
/// Cutting a segment can make two vertices, a corner and the commands of a new path.
const CUT_BYTES: i64 = 20;
const PATH_BYTES: i64 = 8;
/// Its header, and a ring round the whole tile.
const FEATURE_BYTES: i64 = 36;
/// The headers of all layers.
const TILE_BYTES: i64 = 800;

pub struct Scales {
    /// The first and the last.
    tiles: [Tile; 2],
    /// A block is 2 to this power tiles wide.
    shift: u32,
    /// Each block's bytes are the sum of the entries that are neither east nor south of it.
    steps: Vec<[i64; BLOCKS_ACROSS as usize + 1]>,
}

impl Scales {
    /// For the tiles that show some of a box on the zoom's grid.
    pub fn round(Bounds { min, max }: Bounds, zoom: Zoom) -> Self {
        let [x, y] = [tiles_near(min.x, max.x, zoom), tiles_near(min.y, max.y, zoom)];
        Self::new([(*x.start(), *y.start()), (*x.end(), *y.end())].map(|(x, y)| Tile {
            zoom,
            x,
            y,
        }))
    }

    pub fn new(tiles @ [first, last]: [Tile; 2]) -> Self {
        let span = (last.x - first.x).max(last.y - first.y).max(0);
        let shift = (span / BLOCKS_ACROSS).checked_ilog2().map_or(0, |power| power + 1);
        Self { tiles, shift, steps: vec![[0; _]; BLOCKS_ACROSS as usize + 1] }
    }

    /// Round all that its tiles show, in EPSG:3857.
    pub fn extent(&self) -> Bounds {
        let [first, last] = self.tiles;
        let own =
            Bounds { min: first.corner(), max: last.corner() + Coord { x: EXTENT, y: EXTENT } };
        let Bounds { min, max } = own.grown(BUFFER + 1.0, Scale::ONE);
        let steps = steps_at(first.zoom);
        Bounds::between(to_metres(min, steps), to_metres(max, steps))
    }

    /// `layer` has one feature, in EPSG:3857. `property_bytes` is the length of its properties as JSON.
    pub fn add(&mut self, layer: &Layer, property_bytes: i64, runtime: &Runtime) -> Result<()> {
        let steps = steps_at(self.tiles[0].zoom);
        let mut whole = Bounds::EMPTY;
        for path in layer.paths().ids() {
            let mut points = layer.chain(path).iter().map(|&point| from_metres(point, steps));
            let Some(mut earlier) = points.next() else { continue };
            let mut bounds = Bounds::at(earlier);
            // The vertices in the middle of one tile are counted together.
            let mut middle = Bounds::EMPTY;
            let mut inside = 0;
            for (index, point) in points.enumerate() {
                runtime.tick(index)?;
                let segment = Bounds::between(std::mem::replace(&mut earlier, point), point);
                bounds = bounds.union(segment);
                if !middle.encloses(&segment) {
                    self.spread(middle, VERTEX_BYTES * std::mem::take(&mut inside));
                    middle = middle_of_tile_at(point);
                }
                if middle.encloses(&segment) {
                    inside += 1;
                } else {
                    self.spread(segment, VERTEX_BYTES + CUT_BYTES);
                }
            }
            self.spread(middle, VERTEX_BYTES * inside);
            self.spread(bounds, VERTEX_BYTES + PATH_BYTES);
            whole = whole.union(bounds);
        }
        // A short number takes more bytes in a tile than as text, and each kind is a feature of its own.
        let kinds = layer.parts().count() as i64;
        self.spread(whole, kinds * (FEATURE_BYTES + 2 * property_bytes));
        Ok(())
    }

    fn spread(&mut self, Bounds { min, max }: Bounds, bytes: i64) {
        let [first, last] = self.tiles;
        let blocks = |from: f64, to: f64, first_tile: i64, last_tile: i64| {
            let (from, to) = tiles_near(from, to, first.zoom).into_inner();
            let [from, to] = [from.max(first_tile), to.min(last_tile)];
            let block = |tile: i64| ((tile - first_tile) >> self.shift) as usize;
            (from <= to).then(|| [block(from), block(to) + 1])
        };
        if bytes > 0
            && let Some([west, east]) = blocks(min.x, max.x, first.x, last.x)
            && let Some([north, south]) = blocks(min.y, max.y, first.y, last.y)
        {
            self.steps[north][west] += bytes;
            self.steps[north][east] -= bytes;
            self.steps[south][west] -= bytes;
            self.steps[south][east] += bytes;
        }
    }

    /// The blocks that may be over `limit` bytes, by their first and last tiles; the heaviest last.
    pub fn blocks_over(self, limit: i64) -> Vec<[Tile; 2]> {
        let Self { tiles: [first, last], shift, steps } = self;
        let mut above = [0; BLOCKS_ACROSS as usize + 1];
        let mut heavy = Vec::new();
        for (row, steps) in (0..).zip(steps) {
            let mut sum = 0;
            for ((column, step), bytes) in (0..).zip(steps).zip(&mut above) {
                sum += step;
                *bytes += sum;
                if *bytes > 0 && TILE_BYTES + *bytes > limit {
                    let [x, y] = [first.x + (column << shift), first.y + (row << shift)];
                    let end = |start: i64, last: i64| (start + (1 << shift) - 1).min(last);
                    let ends = [(x, y), (end(x, last.x), end(y, last.y))];
                    heavy.push((*bytes, ends.map(|(x, y)| Tile { x, y, ..first })));
                }
            }
        }
        heavy.sort_by_key(|own| own.0);
        heavy.into_iter().map(|own| own.1).collect()
    }
}

/// What no other tile shows.
fn middle_of_tile_at(point: Coord) -> Bounds {
    let min = Coord { x: (point.x / EXTENT).floor(), y: (point.y / EXTENT).floor() } * EXTENT;
    Bounds { min, max: min + Coord { x: EXTENT, y: EXTENT } }.grown(-BUFFER - 1.0, Scale::ONE)
}
