//! What holds for a whole pyramid: the size of its cells, and what each zoom leaves out.
//!
//! A refresh keeps the plan, since any change to it changes the map far from the edit.

use serde::{Deserialize, Serialize};

use super::cell::Style;
use super::grid::{CellGrid, MAX_ZOOM, PIXEL, SOURCE_ZOOM, Zoom, scale_between, steps_at};
use super::label::{FeatureId, Level};
use crate::base::{Result, Runtime};
use crate::geometry::index::hash_pair;
use crate::geometry::{Bounds, Coord};
use crate::ops::simplify::Method;

/// A cell with this many vertices of the source is redone in some tens of milliseconds.
const CELL_VERTICES: f64 = 32_768.0;
/// Above this, the work starts at a zoom beyond `max_zoom`, whose cells are smaller.
const MOST_CELL_VERTICES: f64 = 262_144.0;
/// Cells are so large that the rows cross their borders at most once for this many vertices, or
/// `FEW_CELLS` times.
const VERTICES_PER_CUT: f64 = 16.0;
const FEW_CELLS: f64 = 4096.0;
const VERTICES_PER_SAMPLE: f64 = 4096.0;
const MOST_SAMPLES: f64 = 262_144.0;
/// In pixels. A level whose median member is smaller is too fine to read.
const READABLE_SIZE: f64 = 6.0;
/// Each step of coarseness takes in √2 times the area. This one merges what is under half a tile wide.
const MOST_COARSENESS: u32 = 33;
/// A source that has grown or shrunk by this factor gets a new plan.
const OUTGROWN: i64 = 4;

/// What the user asks for.
pub struct Wishes {
    pub min_zoom: Zoom,
    pub max_zoom: Zoom,
    /// For each level, the first zoom if it is set by hand.
    pub first_zooms: Vec<Option<Zoom>>,
    pub method: Method,
}

/// Pyramids store this, as JSON.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub struct Plan {
    /// Cells are as large as this zoom's tiles.
    cell_zoom: Zoom,
    /// The one that is drawn from the source. Those above `max_zoom` are only steps on the way.
    pub top_zoom: Zoom,
    /// For each level.
    pub first_zooms: Vec<Zoom>,
    /// For each zoom from 0; 0 where nothing is merged for the sake of weight.
    coarseness: Vec<u32>,
    /// Of the source, when the plan was made.
    rows: i64,
    vertices: i64,
}

/// What was done about a heavy tile.
#[derive(PartialEq)]
pub enum Remedy {
    /// The zoom must be drawn again.
    Redraw,
    /// The top zoom has moved up, and must be drawn from the source.
    StartHigher,
}

impl Plan {
    /// `sizes` are those of each level's median member, in steps of the source's grid.
    pub fn new(
        wishes: &Wishes,
        sampler: Sampler,
        sizes: &[Option<f64>],
        runtime: &Runtime,
    ) -> Result<Self> {
        let Wishes { min_zoom, max_zoom, .. } = *wishes;
        let Sampler { rows, vertices, span, .. } = sampler;
        let mut heaviest = sampler.heaviest_tiles(runtime)?;
        // One dense spot must not have the long lines of the rest cut into countless cells.
        let most_cells = (vertices as f64 / VERTICES_PER_CUT).max(FEW_CELLS);
        let is_coarse = |&zoom: &Zoom| span / steps_at(SOURCE_ZOOM - zoom) <= most_cells;
        heaviest.truncate((0..=MAX_ZOOM).take_while(is_coarse).count().max(1));
        let first_within = |most: f64| {
            // What the smallest cells cannot part is not worth parting at all.
            let most = most.max(2.0 * heaviest[heaviest.len() - 1]);
            (0..).zip(&heaviest).find(|(_, own)| **own <= most).map_or(MAX_ZOOM, |own| own.0)
        };
        let mut first_zooms = Vec::<Zoom>::new();
        for (level, (size, wished)) in sizes.iter().zip(&wishes.first_zooms).enumerate() {
            let is_readable = |&zoom: &Zoom| {
                let least = READABLE_SIZE * PIXEL * scale_between(zoom, SOURCE_ZOOM);
                level + 1 == sizes.len() || size.is_none_or(|size| size >= least)
            };
            let readable = (min_zoom..max_zoom).find(is_readable).unwrap_or(max_zoom);
            let first = first_zooms.iter().copied().fold(readable, Zoom::min);
            first_zooms.push(wished.unwrap_or(first).max(min_zoom));
        }
        Ok(Self {
            cell_zoom: first_within(CELL_VERTICES),
            top_zoom: first_within(MOST_CELL_VERTICES).max(max_zoom),
            first_zooms,
            coarseness: vec![0; max_zoom.unsigned_abs() as usize + 1],
            rows,
            vertices,
        })
    }

    /// Whether it is a plan for these wishes at all. A stored one may have been tampered with.
    pub fn fits(&self, wishes: &Wishes) -> bool {
        self.first_zooms.len() == wishes.first_zooms.len()
            && Zoom::try_from(self.coarseness.len()) == Ok(wishes.max_zoom + 1)
            && (0..=MAX_ZOOM).contains(&self.cell_zoom)
            && (wishes.max_zoom..=MAX_ZOOM + 1).contains(&self.top_zoom)
    }

    pub fn is_outgrown_by(&self, rows: i64, vertices: i64) -> bool {
        let room = self.vertices.max(CELL_VERTICES as i64).saturating_mul(OUTGROWN);
        rows > self.rows.saturating_mul(OUTGROWN) || rows < self.rows / OUTGROWN || vertices > room
    }

    pub fn grid_at(&self, zoom: Zoom) -> CellGrid {
        CellGrid::new(zoom, self.cell_zoom)
    }

    /// Those that have something to draw, descending.
    pub fn zooms(&self) -> impl Iterator<Item = Zoom> + use<> {
        (self.first_zooms.iter().copied().min().unwrap_or_default().max(0)..=self.top_zoom).rev()
    }

    fn levels_at(&self, zoom: Zoom, wishes: &Wishes) -> Vec<Level> {
        let is_there = |&level: &Level| zoom > wishes.max_zoom || zoom >= self.first_zooms[level];
        (0..self.first_zooms.len()).filter(is_there).collect()
    }

    /// In pixels. What is smaller is merged for the sake of weight.
    pub fn least_side_at(&self, zoom: Zoom) -> f64 {
        match self.coarseness.get(zoom.unsigned_abs() as usize) {
            None | Some(0) => 0.0,
            Some(&steps) => {
                let quarters = [1.0, 1.1875, 1.4375, 1.6875];
                quarters[(steps as usize - 1) % 4] * 2f64.powi((steps.cast_signed() - 1) / 4)
            }
        }
    }

    pub fn style_at(&self, zoom: Zoom, wishes: &Wishes) -> Style {
        Style {
            grid: self.grid_at(zoom),
            method: wishes.method,
            levels: self.levels_at(zoom, wishes),
            level_count: self.first_zooms.len(),
            has_borders: zoom <= wishes.max_zoom,
            drops_specks: zoom < wishes.max_zoom,
            least_side: self.least_side_at(zoom),
        }
    }

    /// Makes a zoom lighter whose heaviest tile has `excess` times the bytes that it may have. `earlier`
    /// was that factor at the last try. `None` if nothing more can be done.
    pub fn lighten(
        &mut self,
        zoom: Zoom,
        excess: f64,
        earlier: Option<f64>,
        wishes: &Wishes,
    ) -> Option<Remedy> {
        if let [finest, _, ..] = self.levels_at(zoom, wishes)[..]
            && wishes.first_zooms[finest].is_none()
        {
            self.first_zooms[finest] = zoom + 1;
            // The source has only rows. Their parents come from a zoom that has both.
            let starts_higher = zoom == self.top_zoom;
            self.top_zoom += Zoom::from(starts_higher);
            return Some(if starts_higher { Remedy::StartHigher } else { Remedy::Redraw });
        }
        let index = zoom.unsigned_abs() as usize;
        let own = self.coarseness[index];
        // What the zoom above has merged away is a quarter of the area here.
        let inherited = self.coarseness.get(index + 1).map_or(0, |above| above.saturating_sub(4));
        let has_stalled = earlier.is_some_and(|earlier| excess > 0.95 * earlier);
        let steps = (2.5 * excess.log2()).ceil().clamp(if has_stalled { 3.0 } else { 1.0 }, 8.0);
        // What the highest zoom loses is in no tile, so there the specks alone go first.
        let is_first_loss = own == 0 && zoom == wishes.max_zoom;
        let next = if is_first_loss { 1 } else { own.max(inherited).max(1) + steps as u32 };
        self.coarseness[index] = next.min(MOST_COARSENESS);
        (own < MOST_COARSENESS).then_some(Remedy::Redraw)
    }
}

/// Estimates where the vertices of a source lie, from a bounded number of points.
pub struct Sampler {
    rows: i64,
    vertices: i64,
    /// The widths and heights of all boxes together.
    span: f64,
    /// Each point's place along the Z-order curve, and the vertices that it stands for.
    samples: Vec<(u64, f64)>,
}

impl Sampler {
    /// For a source of that size.
    pub fn new(rows: i64, vertices: i64) -> Self {
        Self { rows, vertices, span: 0.0, samples: Vec::new() }
    }

    /// `bounds` are on the source's grid.
    pub fn add(
        &mut self,
        id: FeatureId,
        bounds: Bounds,
        vertices: f64,
        runtime: &Runtime,
    ) -> Result<()> {
        // In whole tiles of the highest zoom, so that the sum is exact in any order.
        let unit = steps_at(SOURCE_ZOOM - MAX_ZOOM);
        self.span += ((bounds.size().x + bounds.size().y) / unit).floor() * unit;
        let least = self.vertices as f64 / MOST_SAMPLES;
        let lot = hash_pair(id.cast_unsigned(), 1) as f64 / u64::MAX as f64;
        if vertices < lot * least {
            return Ok(());
        }
        let count = (vertices / VERTICES_PER_SAMPLE.max(least)).ceil().max(1.0);
        for index in 0..count as usize {
            // An outline runs round its box.
            let (sin, cos) = (std::f64::consts::TAU * index as f64 / count).sin_cos();
            let reach = if count > 1.0 { bounds.size() / 2.0 } else { Coord::zero() };
            let point = bounds.centre() + Coord { x: reach.x * cos, y: reach.y * sin };
            runtime
                .push(&mut self.samples, (z_order(point), (vertices.max(least) / count).ceil()))?;
        }
        Ok(())
    }

    /// For each zoom, the most vertices in one tile.
    fn heaviest_tiles(mut self, runtime: &Runtime) -> Result<Vec<f64>> {
        runtime.sum_by_key(&mut self.samples)?;
        runtime.try_collect((0..=MAX_ZOOM).map(|zoom| {
            let tile = |sample: &(u64, f64)| sample.0 >> (2 * (MAX_ZOOM - zoom));
            let tiles = self.samples.chunk_by(|a, b| tile(a) == tile(b));
            Ok(tiles.map(|own| own.iter().map(|sample| sample.1).sum()).fold(0.0, f64::max))
        }))
    }
}

/// Of the tile at the highest zoom.
fn z_order(point: Coord) -> u64 {
    let [x, y] = [point.x, point.y].map(|value| value as u64 >> (12 + SOURCE_ZOOM - MAX_ZOOM));
    (0..MAX_ZOOM).map(|bit| (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1)).sum()
}
