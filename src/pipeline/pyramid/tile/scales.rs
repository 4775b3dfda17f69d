//! Finds the tiles that may be too heavy, so that only those need to be made and weighed.
//!
//! It sums an upper bound of their bytes for blocks of tiles. A block that is too heavy and larger than
//! a tile needs a closer look.

use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale};
use crate::pipeline::pyramid::figure::Figure;
use crate::pipeline::pyramid::grid::{BUFFER, EXTENT, Tile, steps_at, tiles_near, to_metres};

const BLOCKS_ACROSS: i64 = 128;
/// The longest step in x or y that takes one byte. Any other within a tile takes two.
const SHORT_STEP: f64 = 63.0;
/// Cutting a segment can make two vertices, a corner and the commands of a new path.
const CUT_BYTES: i64 = 24;
/// Its commands and its first vertex.
const PATH_BYTES: i64 = 10;
const FEATURE_BYTES: i64 = 10;
/// A ring round the whole tile.
const FRAME_BYTES: i64 = 24;
/// The headers of all layers.
const TILE_BYTES: i64 = 800;

pub struct Scales {
    /// The first and the last.
    tiles: [Tile; 2],
    /// A block is 2 to this power tiles wide.
    shift: u32,
    short_step: f64,
    /// Each block's bytes are the sum of the entries that are neither east nor south of it.
    steps: Vec<[i64; BLOCKS_ACROSS as usize + 1]>,
}

impl Scales {
    /// For the tiles from the first to the last. If `is_highest`, the bound holds for the tiles of higher
    /// zooms too, whose steps are longer.
    pub fn new(tiles @ [first, last]: [Tile; 2], is_highest: bool) -> Self {
        let span = (last.x - first.x).max(last.y - first.y).max(0);
        let shift = (span / BLOCKS_ACROSS).checked_ilog2().map_or(0, |power| power + 1);
        let short_step = if is_highest { 0.0 } else { SHORT_STEP };
        Self { tiles, shift, short_step, steps: vec![[0; _]; BLOCKS_ACROSS as usize + 1] }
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

    /// `figure` is on the zoom's grid. Its properties take no more bytes in a tile than as `jsonb`.
    pub fn add(&mut self, figure: &Figure, property_bytes: i64, runtime: &Runtime) -> Result<()> {
        let Figure { polygons, lines, points } = figure;
        let mut whole = Bounds::EMPTY;
        let chains = polygons.iter().flatten().chain(lines).map(Vec::as_slice);
        for chain in chains.chain(points.chunks(1)) {
            // The vertices in the middle of one tile are counted together.
            let mut middle = Bounds::EMPTY;
            let mut inside = 0;
            for (index, ends) in chain.windows(2).enumerate() {
                runtime.tick(index)?;
                let segment = Bounds::between(ends[0], ends[1]);
                if !middle.encloses(&segment) {
                    self.spread(middle, std::mem::take(&mut inside));
                    middle = middle_of_tile_at(ends[1]);
                }
                if middle.encloses(&segment) {
                    let Coord { x, y } = segment.size();
                    inside += 2 + i64::from(x > self.short_step) + i64::from(y > self.short_step);
                } else {
                    self.spread(segment, CUT_BYTES);
                }
            }
            let bounds = Bounds::around(chain);
            self.spread(middle, inside);
            self.spread(bounds, PATH_BYTES);
            whole = whole.union(bounds);
        }
        // Each kind is a feature of its own.
        let kinds = [polygons.len(), lines.len(), points.len()].map(|count| i64::from(count > 0));
        let is_large = whole.size().x.max(whole.size().y) > EXTENT;
        let bytes = FEATURE_BYTES
            + i64::from(is_large) * FRAME_BYTES
            + property_bytes
            + property_bytes / 32;
        self.spread(whole, kinds.iter().sum::<i64>() * bytes);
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
        let Self { tiles: [first, last], shift, steps, .. } = self;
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
