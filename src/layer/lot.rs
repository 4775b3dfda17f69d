//! Settles ties by coordinates, so that the order of the rows and the way that their rings run do not.

use std::ops::Range;

use super::{Dimensions, Layer, RowId, Vertex};
use crate::base::{Result, Runtime};
use crate::geometry::index::{hash_coord, hash_pair};
use crate::geometry::{Coord, hash_chain};

/// Z and M decide only between shapes that are the same in the plane.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lot {
    flat: u64,
    heights: u64,
}

impl Lot {
    /// The lot of a piece, told apart from its like in other rows.
    #[must_use]
    pub fn within(self, row: Self) -> Self {
        Self { flat: hash_pair(self.flat, row.flat), heights: hash_pair(self.heights, row.heights) }
    }
}

impl Layer {
    pub fn lot_of(&self, paths: Range<usize>) -> Lot {
        let in_space = |Vertex { xy, z, m }| hash_coord(xy) ^ hash_coord(Coord { x: z, y: m });
        let mut lot = Lot::default();
        for path in paths {
            let flat = hash_chain(self.chain(path).iter().copied().map(hash_coord));
            lot.flat = lot.flat.wrapping_add(flat);
            if self.dimensions_of(self.paths[path].row) != Dimensions::default() {
                lot.heights =
                    lot.heights.wrapping_add(hash_chain(self.vertices_of(path).map(in_space)));
            }
        }
        lot
    }

    /// One for each row.
    pub fn lots(&self, runtime: &Runtime) -> Result<Vec<Lot>> {
        runtime.gather(self.row_count(), self.coords.len(), |row, lots| {
            runtime.push(lots, self.lot_of(self.paths_of(RowId(row as u32))))
        })
    }
}
