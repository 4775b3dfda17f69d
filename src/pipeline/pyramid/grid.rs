//! The grid of each zoom, its tiles, and the cells in which it is generalized.
//!
//! Coordinates count the steps of a zoom's grid from the north-west corner of the world, as tiles do.

use std::ops::RangeInclusive;

use crate::geometry::{Bounds, Coord};

pub type Zoom = i32;

pub const MAX_ZOOM: Zoom = 24;
/// Tiles above a pyramid's own zooms are cut from its finest, up to here.
pub const HIGHEST_TILE_ZOOM: Zoom = 30;
/// The source is kept on this zoom's grid, whose step of 9 nm is about the rounding of a projection.
pub const SOURCE_ZOOM: Zoom = 40;

/// The steps across a tile.
pub const EXTENT: f64 = 4096.0;
/// The steps across a pixel, of a tile that is 512 pixels wide.
pub const PIXEL: f64 = 8.0;
/// The steps that a tile shows beyond its edges, for the width of strokes.
pub const BUFFER: f64 = 64.0;
pub const WEB_MERCATOR: i32 = 3857;
/// The width of the world in EPSG:3857.
pub const WORLD_METRES: f64 = 2.0 * 20_037_508.342_789_244;

/// The steps across the world.
pub fn steps_at(zoom: Zoom) -> f64 {
    EXTENT * 2f64.powi(zoom)
}

/// What turns the coordinates of one zoom into those of another.
pub fn scale_between(from: Zoom, to: Zoom) -> f64 {
    2f64.powi(to - from)
}

/// A half goes to the greater, as in snapping.
#[inline]
pub fn rounded(point: Coord) -> Coord {
    let nearest = |value: f64| {
        // A cast, since `floor` is a function call on the baseline x86-64.
        let whole = value as i64 as f64;
        whole + f64::from(value - whole >= 0.5) - f64::from(value - whole < -0.5)
    };
    Coord { x: nearest(point.x), y: nearest(point.y) }
}

/// From a grid with that many `steps` to EPSG:3857.
#[inline]
pub fn to_metres(point: Coord, steps: f64) -> Coord {
    Coord { x: point.x - steps / 2.0, y: steps / 2.0 - point.y } * (WORLD_METRES / steps)
}

/// From the source's grid to longitude and latitude.
pub fn to_degrees(point: Coord) -> Coord {
    let Coord { x, y } = to_metres(point, steps_at(SOURCE_ZOOM)) / WORLD_METRES;
    Coord { x: 360.0 * x, y: (std::f64::consts::TAU * y).sinh().atan().to_degrees() }
}

/// From EPSG:3857 to the nearest point of a grid with that many `steps`.
#[inline]
pub fn from_metres(point: Coord, steps: f64) -> Coord {
    let own = point * (steps / WORLD_METRES);
    rounded(Coord { x: steps / 2.0 + own.x, y: steps / 2.0 - own.y })
}

/// From EPSG:3857 to a zoom's grid.
pub fn grid_bounds(Bounds { min, max }: Bounds, zoom: Zoom) -> Bounds {
    Bounds::between(from_metres(min, steps_at(zoom)), from_metres(max, steps_at(zoom)))
}

/// The rows or columns of tiles that show some of a range of coordinates.
pub fn tiles_near(from: f64, to: f64, zoom: Zoom) -> RangeInclusive<i64> {
    let first = ((from - BUFFER) / EXTENT).ceil() as i64 - 1;
    let last = ((to + BUFFER) / EXTENT).floor() as i64;
    first.max(0)..=last.min((1 << zoom) - 1)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    pub zoom: Zoom,
    pub x: i64,
    pub y: i64,
}

impl Tile {
    /// The first and the last that show some of a box on the zoom's grid.
    pub fn round(Bounds { min, max }: Bounds, zoom: Zoom) -> [Self; 2] {
        let [x, y] = [tiles_near(min.x, max.x, zoom), tiles_near(min.y, max.y, zoom)];
        [Self { zoom, x: *x.start(), y: *y.start() }, Self { zoom, x: *x.end(), y: *y.end() }]
    }

    pub fn corner(self) -> Coord {
        Coord { x: self.x as f64, y: self.y as f64 } * EXTENT
    }

    pub fn children(self) -> [Self; 4] {
        [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(x, y)| Self {
            zoom: self.zoom + 1,
            x: 2 * self.x + x,
            y: 2 * self.y + y,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    pub x: i64,
    pub y: i64,
}

/// The cells of one zoom. Their borders lie midway between grid points, and a third of a cell from those
/// of the next zoom, so what one zoom has cut lies inside a cell of the next.
#[derive(Clone, Copy)]
pub struct CellGrid {
    pub zoom: Zoom,
    size: f64,
    /// The west and north border of the cell 0, 0.
    start: f64,
}

impl CellGrid {
    /// A cell is as large as a tile of `cell_zoom`, or of `zoom` if that is larger.
    pub fn new(zoom: Zoom, cell_zoom: Zoom) -> Self {
        let finer = (zoom - cell_zoom).max(0);
        let size = steps_at(finer);
        let thirds = if finer % 2 == 0 { 2.0 } else { 1.0 };
        Self { zoom, size, start: -(size * thirds / 3.0).floor() - 0.5 }
    }

    /// A cell holds its west and north borders, but not the other two.
    pub fn cell_at(&self, point: Coord) -> Cell {
        Cell { x: self.index_at(point.x), y: self.index_at(point.y) }
    }

    pub(super) fn index_at(&self, value: f64) -> i64 {
        let guess = ((value - self.start) / self.size).floor() as i64;
        // The subtraction may have rounded a value just short of a border onto it.
        guess - i64::from(value < self.border(guess))
    }

    /// The one before the cells with that index.
    pub(super) fn border(&self, index: i64) -> f64 {
        self.start + index as f64 * self.size
    }

    /// Round all points that the cell holds.
    pub fn bounds(&self, Cell { x, y }: Cell) -> Bounds {
        Bounds {
            min: Coord { x: self.border(x), y: self.border(y) },
            max: Coord { x: self.border(x + 1).next_down(), y: self.border(y + 1).next_down() },
        }
    }

    /// The cell in the coordinates of `zoom`, with the step by which a neighbour's chains may enter it.
    pub fn reach_of(&self, cell: Cell, zoom: Zoom) -> Bounds {
        let Bounds { min, max } = self.bounds(cell);
        let step = Coord { x: 1.0, y: 1.0 };
        let scale = scale_between(self.zoom, zoom);
        Bounds { min: (min - step) * scale, max: (max + step) * scale }
    }

    /// Those that meet a box in the coordinates of `zoom`.
    pub fn cells_in(&self, bounds: Bounds, zoom: Zoom) -> impl Iterator<Item = Cell> + use<> {
        let scale = scale_between(zoom, self.zoom);
        let [first, last] = [bounds.min, bounds.max].map(|corner| self.cell_at(corner * scale));
        (first.x..=last.x).flat_map(move |x| (first.y..=last.y).map(move |y| Cell { x, y }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_border_lies_near_one_of_the_next_zoom() {
        for zoom in 1..=MAX_ZOOM {
            let [fine, coarse] = [zoom, zoom - 1].map(|zoom| CellGrid::new(zoom, 9));
            for index in 0..50 {
                let border = 2.0 * coarse.border(index);
                let share = (border - fine.border(fine.index_at(border))) / fine.size;
                assert!((0.3..0.7).contains(&share), "zoom {zoom}: {share}");
            }
        }
    }

    #[test]
    fn a_cell_holds_its_own_bounds() {
        let grid = CellGrid::new(20, 3);
        for cell in (0..9).map(|index| Cell { x: index, y: 8 - index }) {
            let Bounds { min, max } = grid.bounds(cell);
            assert_eq!([grid.cell_at(min), grid.cell_at(max)], [cell; 2]);
        }
    }
}
