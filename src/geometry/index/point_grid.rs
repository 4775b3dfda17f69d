//! Points in the cells of a grid without borders. It is built and searched in a fraction of a tree's time,
//! but only where the boxes that are looked up have about the size of a cell, and hold few points.

use super::hash_pair;
use crate::base::{Id, Result, Runtime};
use crate::geometry::{Bounds, Coord};

const POINTS_PER_BUCKET: usize = 2;

pub struct PointGrid {
    cells_per_unit: f64,
    /// By bucket. The cells of a row go into buckets that follow each other, from a hash of the row on.
    points: Vec<Coord>,
    /// One more than there are buckets, whose number is a power of two.
    starts: Vec<u32>,
}

impl PointGrid {
    /// `point` gives each of `count` points by its index.
    pub fn new(
        count: usize,
        point: impl Fn(usize) -> Coord + Sync,
        cell_size: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let buckets = (count / POINTS_PER_BUCKET).next_power_of_two();
        let starts = runtime.filled(buckets + 1, || 0)?;
        let mut grid = Self { cells_per_unit: cell_size.recip(), points: Vec::new(), starts };
        let mut places: Vec<u32> = runtime.zeroed(count, |zero| zero)?;
        runtime.change_each(&mut places, count, |index, bucket| {
            let Coord { x, y } = point(index);
            *bucket = u32::new(grid.bucket_of(grid.cell_of(x), grid.cell_of(y)));
            Ok(())
        })?;
        for (step, bucket) in places.iter().enumerate() {
            runtime.tick(step)?;
            grid.starts[bucket.index()] += 1;
        }
        (0..buckets).for_each(|bucket| grid.starts[bucket + 1] += grid.starts[bucket]);
        let mut order: Vec<u32> = runtime.zeroed(count, |zero| zero)?;
        for (index, bucket) in places.into_iter().enumerate() {
            runtime.tick(index)?;
            let start = &mut grid.starts[bucket.index()];
            *start -= 1;
            order[start.index()] = u32::new(index);
        }
        grid.points = runtime.zeroed(count, <[f64; 2]>::into)?;
        runtime.change_each(&mut grid.points, count, |place, own| {
            *own = point(order[place].index());
            Ok(())
        })?;
        Ok(grid)
    }

    pub fn into_points(self) -> Vec<Coord> {
        self.points
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// The cast saturates, so the order of coordinates is kept at any size.
    #[inline]
    fn cell_of(&self, value: f64) -> i64 {
        (value * self.cells_per_unit) as i64
    }

    #[inline]
    fn bucket_of(&self, column: i64, row: i64) -> usize {
        let row_start = hash_pair(row.cast_unsigned(), 0);
        row_start.wrapping_add_signed(column) as usize & (self.starts.len() - 2)
    }

    /// Offers `accepts` slices that have all points in `region` between them, and some others, until it takes
    /// one. It is offered one for each row of cells, even if that is empty.
    #[inline]
    pub fn any(
        &self,
        region: &Bounds,
        mut accepts: impl FnMut(&[Coord]) -> Result<bool>,
    ) -> Result<bool> {
        let [west, east, south, north] =
            [region.min.x, region.max.x, region.min.y, region.max.y].map(|at| self.cell_of(at));
        let buckets = self.starts.len() - 1;
        let columns = east.abs_diff(west).saturating_add(1);
        if columns.saturating_mul(north.abs_diff(south).saturating_add(1)) >= buckets as u64 {
            return accepts(&self.points);
        }
        let between = |first: usize, end: usize| {
            &self.points[self.starts[first].index()..self.starts[end].index()]
        };
        for row in south..=north {
            let first = self.bucket_of(west, row);
            let end = first + columns as usize;
            if accepts(between(first, end.min(buckets)))?
                || (end > buckets && accepts(between(0, end - buckets))?)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
