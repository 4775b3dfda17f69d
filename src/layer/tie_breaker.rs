//! Settles ties by coordinates, so that the order of the rows and the way that their rings run do not.

use super::{Dimensions, Layer, PathId, RowId, Vertex};
use crate::base::{IdRange, IdVec, Result, Runtime};
use crate::geometry::index::{hash_coord, hash_pair};
use crate::geometry::{Coord, hash_chain};

/// Z and M decide only between shapes that are the same in the plane.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct TieBreaker {
    flat: u64,
    heights: u64,
}

impl TieBreaker {
    /// That of a piece, told apart from its like in other rows.
    #[must_use]
    pub fn within(self, row: Self) -> Self {
        Self { flat: hash_pair(self.flat, row.flat), heights: hash_pair(self.heights, row.heights) }
    }
}

impl Layer {
    pub fn tie_breaker_of(&self, paths: IdRange<PathId>) -> TieBreaker {
        let in_space = |Vertex { xy, z, m }| hash_coord(xy) ^ hash_coord(Coord { x: z, y: m });
        let mut tie_breaker = TieBreaker::default();
        for path in paths {
            let flat = hash_chain(self.chain(path).iter().copied().map(hash_coord));
            tie_breaker.flat = tie_breaker.flat.wrapping_add(flat);
            if self.dimensions_of(self.paths[path].row) != Dimensions::default() {
                tie_breaker.heights = tie_breaker
                    .heights
                    .wrapping_add(hash_chain(self.vertices_of(path).map(in_space)));
            }
        }
        tie_breaker
    }

    /// One for each row.
    pub fn tie_breakers(&self, runtime: &Runtime) -> Result<IdVec<RowId, TieBreaker>> {
        let of_row = |row| Ok(self.tie_breaker_of(self.paths_of(row)));
        runtime.per_in_parallel(self.rows(), self.coords.len(), of_row)
    }
}
