//! Region quadtrees on one global grid: approximate, small, and made to be stored.
//!
//! A cell of height `h` is `2^h` smallest cells wide, and holds its western and southern borders but
//! not the other two. So every point lies in one cell of each height.

mod build;
mod compare;
mod format;
mod leaf;
mod leaves;

pub use compare::may_overlap;
pub use format::Tree;
pub use leaves::Leaves;

use crate::base::{Error, Result, sql_number};
use crate::geometry::{Bounds, Coord};

/// The root is centred on the origin. Up to this height, the corners of all cells are exact.
const MAX_HEIGHT: u32 = 54;

/// The size of the smallest cells, as a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    exponent: i16,
}

impl Grid {
    /// Within these, every corner is a coordinate that the predicates take.
    const EXPONENTS: std::ops::RangeInclusive<i16> = -430..=430;

    pub fn new(cell_size: f64) -> Result<Self> {
        let exponent = (cell_size.to_bits() >> 52) as i16 - 1023;
        Self::EXPONENTS.contains(&exponent).then_some(Self { exponent }).ok_or_else(|| {
            Error::invalid_argument(
                format!(
                    "cell_size must be between 1e-129 and 1e129, but is {}",
                    sql_number(cell_size)
                ),
                "Give the side of the smallest cells, in the unit of the coordinates.",
            )
        })
    }

    pub fn cell_size(self) -> f64 {
        f64::from_bits(((self.exponent + 1023) as u64) << 52)
    }

    pub fn bounds(self, cell: Cell) -> Bounds {
        let corner = |offset: i64| {
            Coord { x: (cell.x + offset) as f64, y: (cell.y + offset) as f64 } * self.cell_size()
        };
        Bounds { min: corner(0), max: corner(1 << cell.height) }
    }
}

/// Its south-western corner is counted in smallest cells from the origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    x: i64,
    y: i64,
    height: u32,
}

impl Cell {
    fn root(height: u32) -> Self {
        let corner = -((1 << height) >> 1);
        Self { x: corner, y: corner, height }
    }

    /// South-west, south-east, north-west, north-east.
    fn quarter(self, index: usize) -> Self {
        let height = self.height - 1;
        let index = index as i64;
        Self { x: self.x + ((index & 1) << height), y: self.y + ((index >> 1) << height), height }
    }
}

/// What a quarter of a cell holds. The numbers are those of the stored form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Content {
    Nothing = 0,
    /// Linework or a point, in a smallest cell.
    Linework = 1,
    Inside = 2,
    Split = 3,
}
