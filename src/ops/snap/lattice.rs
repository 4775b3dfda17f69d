//! The points of a square grid through the origin, and the cell round each.

use crate::base::{Error, Result, Runtime, sql_number};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Distance, Layer};

/// Farther from the origin, a cell would be only a few floating-point steps wide.
const MOST_CELLS: f64 = (1u64 << 46) as f64;
/// Up to here, whole numbers are exact.
const EXACT: f64 = (1u64 << 53) as f64;

#[derive(Clone, Copy)]
pub struct Lattice {
    size: f64,
    /// A whole number over a power of ten, if the size is a short decimal. Dividing gives the
    /// coordinates that print short, where multiplying would not.
    fraction: [f64; 2],
}

impl Lattice {
    pub const WHOLE_NUMBERS: Self = Self { size: 1.0, fraction: [1.0, 1.0] };

    /// `None` for a size of zero.
    pub fn new(size: Distance) -> Result<Option<Self>> {
        let size = size.get();
        if size != 0.0 && !(1e-129..=1e129).contains(&size) {
            let message =
                format!("grid_size must be between 1e-129 and 1e129, but is {}", sql_number(size));
            return Err(Error::invalid_argument(
                message,
                "Give the side of a cell, in the unit of the coordinates.",
            ));
        }
        let mut powers = std::iter::successors(Some(1.0), |power| Some(power * 10.0)).take(23);
        let is_binary = size.to_bits().trailing_zeros() >= 52;
        let power = powers
            .find(|power| (size * power).round() / power == size)
            .filter(|power| size * power < 1e9 && !is_binary);
        let fraction = power.map_or([size, 1.0], |power| [(size * power).round(), power]);
        Ok((size > 0.0).then_some(Self { size, fraction }))
    }

    pub fn size(&self) -> f64 {
        self.size
    }

    /// One with a tenth of the size, which is a power of ten, if that still fits the layer.
    pub fn finer(&self, layer: &Layer, runtime: &Runtime) -> Option<Self> {
        let size = format!("1e{}", self.size.log10().round() - 1.0).parse().ok()?;
        let finer = Self::new(Distance::new("grid_size", size).ok()?).ok()??;
        finer.check(layer, runtime).is_ok().then_some(finer)
    }

    pub fn check(&self, layer: &Layer, runtime: &Runtime) -> Result<()> {
        runtime.check()?;
        let magnitude = Bounds::around(layer.coords()).magnitude();
        if magnitude / self.size < MOST_CELLS {
            return Ok(());
        }
        Err(Error::invalid_argument(
            format!(
                "grid_size {} is too fine for coordinates as large as {}",
                sql_number(self.size),
                sql_number(magnitude)
            ),
            format!(
                "A grid_size of {} fits.",
                sql_number(10f64.powf((magnitude / MOST_CELLS).log10().ceil()))
            ),
        ))
    }

    /// The coordinate at a whole or half number of cells.
    #[inline]
    fn at(&self, cells: f64) -> f64 {
        let [whole, power] = self.fraction;
        if 2.0 * cells.abs() * whole < EXACT {
            cells * whole / power + 0.0
        } else {
            cells * self.size
        }
    }

    /// A coordinate halfway between two grid points goes to the greater.
    #[inline]
    fn index(&self, value: f64) -> f64 {
        let cells = value / self.size + 0.5;
        // A cast, since `floor` is a function call on the baseline x86-64.
        let guess = (cells + MOST_CELLS) as i64 as f64 - MOST_CELLS;
        if (0.05..0.95).contains(&(cells - guess)) {
            return guess;
        }
        guess + f64::from(value >= self.at(guess + 0.5)) - f64::from(value < self.at(guess - 0.5))
    }

    /// In whole numbers of cells.
    #[inline]
    pub fn cell_of(&self, point: Coord) -> Coord {
        Coord { x: self.index(point.x), y: self.index(point.y) }
    }

    #[inline]
    pub fn centre(&self, cell: Coord) -> Coord {
        Coord { x: self.at(cell.x), y: self.at(cell.y) }
    }

    #[inline]
    pub fn nearest(&self, point: Coord) -> Coord {
        self.centre(self.cell_of(point))
    }

    #[inline]
    pub fn has(&self, point: Coord) -> bool {
        self.nearest(point) == point
    }

    /// A cell holds its western and southern borders, but not the other two.
    #[inline]
    pub fn bounds(&self, cell: Coord) -> Bounds {
        let half = Coord { x: 0.5, y: 0.5 };
        Bounds { min: self.centre(cell - half), max: self.centre(cell + half) }
    }
}
