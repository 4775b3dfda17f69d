//! The tiles that differ between two versions of some features.

use crate::base::{Error, ErrorKind, Result, Runtime};
use crate::geometry::{Bounds, Coord, Segment};
use crate::layer::Layer;
use crate::pipeline::pyramid::chains::{at_x, segment_bits, transposed};
use crate::pipeline::pyramid::figure::Figure;
use crate::pipeline::pyramid::grid::{BUFFER, EXTENT, Tile, Zoom, tiles_near};

/// The list goes to a temporary file, which this keeps to about a gigabyte.
const MOST_TILES: i64 = 50_000_000;

/// Tiles side by side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    zoom: Zoom,
    y: i64,
    first: i64,
    last: i64,
}

#[derive(Default)]
pub struct TileSet {
    runs: Vec<Run>,
    /// How many there were after they were last merged.
    merged: usize,
}

/// A segment, and what tells it from an equal one that is drawn otherwise: for a line, the vertex before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stroke {
    ends: [[u64; 2]; 2],
    before: Option<[u64; 2]>,
    is_outline: bool,
}

impl TileSet {
    /// Adds the tiles in which two geometries differ. Each is a layer in EPSG:3857, of one row or none.
    pub fn add(&mut self, zoom: Zoom, versions: [&Layer; 2], runtime: &Runtime) -> Result<()> {
        let mut strokes = Vec::new();
        for (layer, count) in versions.into_iter().zip([1.0, -1.0]) {
            let figure = Figure::on_grid(layer, zoom, runtime)?;
            runtime.extend(&mut strokes, strokes_of(&figure).map(|stroke| (stroke, count)))?;
        }
        if versions.iter().all(|layer| !layer.coords().is_empty()) {
            runtime.sum_by_key(&mut strokes)?;
        }
        // Where the outlines cross the middle of each row of tiles.
        let mut crossings = Vec::new();
        for (stroke, count) in strokes.into_iter().filter(|own| own.1 != 0.0) {
            let segment: Segment = stroke.ends.map(|point| point.map(f64::from_bits).into());
            let Bounds { min, max } = Bounds::between(segment[0], segment[1]);
            let x_at = |y: f64| at_x(segment.map(transposed), y).y;
            for y in tiles_near(min.y, max.y, zoom) {
                runtime.check()?;
                let top = y as f64 * EXTENT;
                let [a, b] = match min.y == max.y {
                    true => [min.x, max.x],
                    false => {
                        [top - BUFFER, top + EXTENT + BUFFER].map(|y| x_at(y.clamp(min.y, max.y)))
                    }
                };
                // A cut is rounded, and may thereby reach the tile.
                let (first, last) = tiles_near(a.min(b) - 1.0, a.max(b) + 1.0, zoom).into_inner();
                self.push(Run { zoom, y, first, last }, runtime)?;
                let middle = top + EXTENT / 2.0;
                if stroke.is_outline && min.y <= middle && middle < max.y {
                    let turn = count * (segment[1].y - segment[0].y).signum();
                    runtime.push(&mut crossings, ((y, (x_at(middle) / EXTENT) as i64), turn))?;
                }
            }
        }
        runtime.sum_by_key(&mut crossings)?;
        let mut winding = 0.0;
        for pair in crossings.windows(2) {
            let [((y, first), turn), ((_, next), _)] = [pair[0], pair[1]];
            winding += turn;
            if winding != 0.0 {
                self.push(Run { zoom, y, first, last: next - 1 }, runtime)?;
            }
        }
        Ok(())
    }

    fn push(&mut self, run: Run, runtime: &Runtime) -> Result<()> {
        if self.runs.last() != Some(&run) {
            runtime.push(&mut self.runs, run)?;
        }
        if self.runs.len() > 2 * self.merged + (1 << 16) { self.merge(runtime) } else { Ok(()) }
    }

    fn merge(&mut self, runtime: &Runtime) -> Result<()> {
        runtime.sort_unique(&mut self.runs)?;
        self.runs.dedup_by(|next, run| {
            let goes_on = (next.zoom, next.y) == (run.zoom, run.y) && next.first <= run.last + 1;
            run.last = if goes_on { run.last.max(next.last) } else { run.last };
            goes_on
        });
        self.merged = self.runs.len();
        Ok(())
    }

    /// Each once, by zoom, then from north to south, then from west to east.
    pub fn into_tiles(mut self, runtime: &Runtime) -> Result<impl Iterator<Item = Tile>> {
        self.merge(runtime)?;
        let count: i64 = self.runs.iter().map(|run| run.last + 1 - run.first).sum();
        if count > MOST_TILES {
            return Err(Error::new(
                ErrorKind::LimitExceeded,
                format!("{count} tiles have changed, and a list may have {MOST_TILES}"),
                "Purge the whole cache.",
            ));
        }
        let tiles = |Run { zoom, y, first, last }| (first..=last).map(move |x| Tile { zoom, x, y });
        Ok(self.runs.into_iter().flat_map(tiles))
    }
}

fn strokes_of(figure: &Figure) -> impl Iterator<Item = Stroke> {
    let bits = |a: Coord, b: Coord| segment_bits([a, b]);
    let outlines = figure.polygons.iter().flatten().flat_map(|ring| ring.windows(2));
    let outlines = outlines.map(move |ends| Stroke {
        ends: bits(ends[0], ends[1]),
        before: None,
        is_outline: true,
    });
    let lines = figure.lines.iter().flat_map(move |line| {
        (1..line.len()).map(move |end| Stroke {
            ends: bits(line[end - 1], line[end]),
            before: end.checked_sub(2).map(|index| bits(line[index], line[index])[0]),
            is_outline: false,
        })
    });
    let points = figure.points.iter();
    let points =
        points.map(move |&own| Stroke { ends: bits(own, own), before: None, is_outline: false });
    outlines.chain(lines).chain(points)
}
