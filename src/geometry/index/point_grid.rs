//! Points in the cells of a grid without borders. It is built and searched in a fraction of a tree's time,
//! but only where the boxes that are looked up have about the size of a cell, and hold few points.

use std::ops::Range;

use super::hash_pair;
use crate::base::{Id, Result, Runtime};
use crate::geometry::{Bounds, Coord};

const POINTS_PER_BUCKET: usize = 2;
/// A cell is this many steps wide, as a power of two.
const STEP_BITS: u32 = 8;

#[derive(Clone, Copy)]
struct Entry {
    /// The lowest bits of its place in steps, which rule out nearly all points outside a box.
    steps: [u16; 2],
    name: u32,
}

/// It holds only the names of the points.
pub struct PointGrid {
    steps_per_unit: f64,
    /// By bucket. The cells of a row go into buckets that follow each other, from a hash of the row on.
    entries: Vec<Entry>,
    /// One more than there are buckets, whose number is a power of two.
    starts: Vec<u32>,
}

impl PointGrid {
    pub fn new(
        names: Vec<u32>,
        point: impl Fn(u32) -> Coord + Sync,
        cell_size: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let count = names.len();
        let buckets = (count / POINTS_PER_BUCKET).next_power_of_two();
        let starts = runtime.filled(buckets + 1, || 0)?;
        let steps_per_unit = f64::from(1 << STEP_BITS) / cell_size;
        let mut grid = Self { steps_per_unit, entries: Vec::new(), starts };
        let no_entry = |zero: [u32; 2]| Entry { steps: [0; 2], name: zero[1] };
        // Until an entry is in its place, it has its bucket for a name.
        let mut unsorted = runtime.zeroed(count, no_entry)?;
        runtime.change_each(&mut unsorted, count, |index, entry| {
            let [x, y] = grid.steps_to(point(names[index]));
            let bucket = grid.bucket_of(x >> STEP_BITS, y >> STEP_BITS);
            *entry = Entry { steps: [x as u16, y as u16], name: u32::new(bucket) };
            Ok(())
        })?;
        for (step, entry) in unsorted.iter().enumerate() {
            runtime.tick(step)?;
            grid.starts[entry.name.index()] += 1;
        }
        (0..buckets).for_each(|bucket| grid.starts[bucket + 1] += grid.starts[bucket]);
        grid.entries = runtime.zeroed(count, no_entry)?;
        for (step, (entry, name)) in unsorted.into_iter().zip(names).enumerate() {
            runtime.tick(step)?;
            let start = &mut grid.starts[entry.name.index()];
            *start -= 1;
            grid.entries[start.index()] = Entry { name, ..entry };
        }
        Ok(grid)
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = u32> {
        self.entries.iter().map(|entry| entry.name)
    }

    /// The cast saturates, so the order of coordinates is kept at any size.
    #[inline]
    fn steps_to(&self, point: Coord) -> [i64; 2] {
        [point.x, point.y].map(|value| (value * self.steps_per_unit) as i64)
    }

    #[inline]
    fn bucket_of(&self, column: i64, row: i64) -> usize {
        let row_start = hash_pair(row.cast_unsigned(), 0);
        row_start.wrapping_add_signed(column) as usize & (self.starts.len() - 2)
    }

    /// Offers `accepts` all points in `region`, and some others, until it takes one. Adds the rows and the
    /// points that it looks at to `effort`.
    #[inline]
    pub fn any(
        &self,
        region: &Bounds,
        effort: &mut usize,
        mut accepts: impl FnMut(u32) -> Result<bool>,
    ) -> Result<bool> {
        let [low, high] = [region.min, region.max].map(|corner| self.steps_to(corner));
        let sizes =
            [0, 1].map(|axis| u16::try_from(high[axis].abs_diff(low[axis])).unwrap_or(u16::MAX));
        let [[west, south], [east, north]] =
            [low, high].map(|corner| corner.map(|own| own >> STEP_BITS));
        let mut any_in = |buckets: Range<usize>| -> Result<bool> {
            let entries =
                &self.entries[self.starts[buckets.start].index()..self.starts[buckets.end].index()];
            *effort += 1 + entries.len();
            for entry in entries {
                let is_within =
                    |axis: usize| entry.steps[axis].wrapping_sub(low[axis] as u16) <= sizes[axis];
                if is_within(0) & is_within(1) && accepts(entry.name)? {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let buckets = self.starts.len() - 1;
        let columns = east.abs_diff(west) + 1;
        if columns.saturating_mul(north.abs_diff(south) + 1) >= buckets as u64 {
            return any_in(0..buckets);
        }
        for row in south..=north {
            let first = self.bucket_of(west, row);
            let end = first + columns as usize;
            if any_in(first..end.min(buckets))? || (end > buckets && any_in(0..end - buckets)?) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
