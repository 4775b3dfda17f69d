//! A hash table of ids whose keys live elsewhere: four bytes a cell.

use std::marker::PhantomData;

use crate::base::{Id, Result, Runtime};
use crate::geometry::{Coord, Segment, normalized};

const VACANT: u32 = u32::MAX;

#[inline]
pub fn hash_pair(a: u64, b: u64) -> u64 {
    let fold = |value: u64, factor: u64| {
        let product = u128::from(value) * u128::from(factor);
        (product >> 64) as u64 ^ product as u64
    };
    fold(fold(a ^ 0x243f_6a88_85a3_08d3, 0x9e37_79b9_7f4a_7c15) ^ b, 0xd134_2543_de82_ef95)
}

#[inline]
pub fn hash_coord(point: Coord) -> u64 {
    let point = normalized(point);
    hash_pair(point.x.to_bits(), point.y.to_bits())
}

#[inline]
pub fn hash_segment([a, b]: Segment) -> u64 {
    hash_coord(a).rotate_left(1) ^ hash_coord(b)
}

pub struct IdTable<I> {
    cells: Vec<u32>,
    id: PhantomData<fn(I)>,
}

impl<I> Default for IdTable<I> {
    fn default() -> Self {
        Self { cells: Vec::new(), id: PhantomData }
    }
}

impl<I: Id> IdTable<I> {
    /// A table that the caller will put at most `count` ids in.
    pub fn for_count(count: usize, runtime: &Runtime) -> Result<Self> {
        let mut table = Self::default();
        table.reset(count, runtime)?;
        Ok(table)
    }

    /// Empties the table and sizes it for at most `count` ids.
    pub fn reset(&mut self, count: usize, runtime: &Runtime) -> Result<()> {
        self.cells.clear();
        runtime.fill_to(&mut self.cells, 2 * count + 1, || VACANT)
    }

    /// The index of the cell with the id that `matches`, else of the vacant one where it belongs.
    #[inline]
    fn probe(&self, hash: u64, matches: impl Fn(I) -> bool) -> usize {
        let mut index = ((u128::from(hash) * self.cells.len() as u128) >> 64) as usize;
        while self.id_in(index).is_some_and(|id| !matches(id)) {
            index += 1;
            if index == self.cells.len() {
                index = 0;
            }
        }
        index
    }

    #[inline]
    fn id_in(&self, cell: usize) -> Option<I> {
        (self.cells[cell] != VACANT).then(|| I::new(self.cells[cell].index()))
    }

    #[inline]
    pub fn find(&self, hash: u64, matches: impl Fn(I) -> bool) -> Option<I> {
        self.id_in(self.probe(hash, matches))
    }

    /// The id that `matches`; if there is none, `new_id` is stored and returned.
    #[inline]
    pub fn intern(&mut self, hash: u64, new_id: I, matches: impl Fn(I) -> bool) -> I {
        let index = self.probe(hash, matches);
        self.id_in(index).unwrap_or_else(|| {
            self.cells[index] = u32::new(new_id.index());
            new_id
        })
    }
}
