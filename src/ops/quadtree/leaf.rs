//! One leaf of a quadtree, as a number.

use super::{Cell, MAX_HEIGHT};

/// In sorted order, leaves come depth first, and a cell just before those within it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Leaf(u128);

impl Leaf {
    const ORIGIN: i64 = 1 << (MAX_HEIGHT - 1);

    pub fn new(cell: Cell, is_inside: bool) -> Self {
        let spread = |value: i64| {
            let widths = [32, 16, 8, 4, 2, 1].into_iter();
            widths.fold((value + Self::ORIGIN) as u128, |bits, width| {
                (bits | bits << width) & (u128::MAX / ((1 << width) + 1))
            })
        };
        Self(
            (spread(cell.x) | spread(cell.y) << 1) << 8
                | u128::from(MAX_HEIGHT - cell.height) << 1
                | u128::from(!is_inside),
        )
    }

    pub fn height(self) -> u32 {
        MAX_HEIGHT - u32::from(self.0 as u8 >> 1)
    }

    /// Which quarter of its parent the cell of `height` is that holds this leaf.
    pub fn quarter_at(self, height: u32) -> usize {
        (self.0 >> (8 + 2 * height)) as usize & 3
    }

    pub fn is_inside(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn holds(self, other: Self) -> bool {
        (self.0 ^ other.0) >> (8 + 2 * self.height()) == 0
    }

    /// The least height of a root that has it within one quarter.
    pub fn root_height(self) -> u32 {
        let towards_origin = 3 - self.quarter_at(MAX_HEIGHT - 1);
        let strays = (self.height()..MAX_HEIGHT - 1)
            .rev()
            .find(|&height| self.quarter_at(height) != towards_origin);
        strays.map_or(self.height(), |height| height + 1) + 1
    }
}
