//! Tells from four bytes of a box that none of some points is in it, most of the time.
//!
//! A box is known by its south-western corner's cell, in the finest of several grids whose cells are larger
//! than the box. A point can only be in boxes that start in its own cell, or next to it to the south or west.

use super::hash_pair;
use crate::base::{Flags, Id, IdRange, Result, Runtime};
use crate::geometry::{Bounds, Coord};

/// The cells of a grid are twice as wide as those of the one before. A key has the number of the grid, and
/// this many bits of a hash of the cell.
const CELL_BITS: u32 = 22;
/// The exponent, as a double stores it, of the cells of the finest grid. A coordinate is a finite number of them.
const FINEST: u64 = 512;
const GRIDS: usize = 1 << (32 - CELL_BITS);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BoxKey(u32);

impl BoxKey {
    /// No box has these, since no coordinate is large enough for the last grid.
    pub const SPARE: [Self; 2] = [Self(u32::MAX), Self(u32::MAX - 1)];

    #[inline]
    pub fn of(bounds: &Bounds) -> Self {
        let exponent = bounds.size().x.max(bounds.size().y).to_bits() >> 52;
        let grid = (exponent + 1).saturating_sub(FINEST) as u32;
        Self::new(grid, cell_of(bounds.min, grid))
    }

    #[inline]
    fn new(grid: u32, [column, row]: [i64; 2]) -> Self {
        let hash = hash_pair(column.cast_unsigned(), row.cast_unsigned() ^ u64::from(grid) << 48);
        Self(grid << CELL_BITS | (hash >> (64 - CELL_BITS)) as u32)
    }

    #[inline]
    fn cell(self) -> usize {
        (self.0 % (1 << CELL_BITS)).index()
    }
}

/// Multiplying by a power of two is exact.
#[inline]
fn cell_of(point: Coord, grid: u32) -> [i64; 2] {
    let cells_per_unit = f64::from_bits((2046 - FINEST - u64::from(grid)) << 52);
    [point.x, point.y].map(|value| (value * cells_per_unit) as i64)
}

/// The grids that some boxes are known in.
pub struct Grids([bool; GRIDS]);

impl Default for Grids {
    fn default() -> Self {
        Self([false; GRIDS])
    }
}

impl Grids {
    #[inline]
    pub fn add(&mut self, key: BoxKey) {
        self.0[(key.0 >> CELL_BITS).index()] = true;
    }
}

pub struct BoxSieve {
    is_near: Flags<usize>,
    mask: usize,
}

impl BoxSieve {
    pub fn new(points: &[Coord], grids: &Grids, runtime: &Runtime) -> Result<Self> {
        let grids: Vec<u32> = (0..GRIDS).filter(|&grid| grids.0[grid]).map(u32::new).collect();
        let flags = (256 * grids.len() * points.len()).next_power_of_two().min(1 << CELL_BITS);
        let sieve =
            Self { is_near: Flags::lowered(IdRange::below(flags), runtime)?, mask: flags - 1 };
        runtime.gather(
            points.len(),
            2 * grids.len() * points.len(),
            |index, _: &mut Vec<()>| {
                for &grid in &grids {
                    let [column, row] = cell_of(points[index], grid);
                    for (west, south) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                        let cell = [column.wrapping_sub(west), row.wrapping_sub(south)];
                        sieve.is_near.raise(BoxKey::new(grid, cell).cell() & sieve.mask);
                    }
                }
                Ok(())
            },
        )?;
        Ok(sieve)
    }

    /// The key must be of one of the grids.
    #[inline]
    pub fn may_hold_a_point(&self, key: BoxKey) -> bool {
        self.is_near.is_raised(key.cell() & self.mask)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lets_through_each_box_that_holds_a_point_and_few_others() {
        let runtime = Runtime::unlimited(1);
        for (unit, origin) in [(1.0, -500.0), (0.37, 0.0), (1e-125, 0.0), (1e120, 0.0), (1e-9, 1e7)]
        {
            let random =
                |index: u64, salt: u64, below: u64| (hash_pair(index, salt) % below) as f64;
            let place = |index, salt| Coord {
                x: origin + unit * random(index, salt, 1000),
                y: origin + unit * random(index, salt + 1, 1000),
            };
            let size = |index| Coord { x: random(index, 2, 17), y: random(index, 3, 17) } * unit;
            let around = |index| Bounds::between(place(index, 0), place(index, 0) + size(index));
            let boxes: Vec<Bounds> = (0..50_000).map(around).collect();
            let points: Vec<Coord> = (0..10).map(|index| place(index, 4)).collect();
            let mut grids = Grids::default();
            boxes.iter().for_each(|own| grids.add(BoxKey::of(own)));
            let sieve = BoxSieve::new(&points, &grids, &runtime).unwrap();
            let passes = |own: &&Bounds| sieve.may_hold_a_point(BoxKey::of(own));
            let holding = || boxes.iter().filter(|own| points.iter().any(|&at| own.contains(at)));
            assert!(holding().count() > 10 && holding().all(|own| passes(&own)), "{unit}");
            assert!(boxes.iter().filter(passes).count() < boxes.len() / 5, "{unit}");
        }
    }
}
