//! A set of places, in which `-0.0` is `0.0`.

use super::{IdTable, hash_coord};
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, is_finite};

pub struct PointSet {
    table: IdTable<usize>,
    points: Vec<Coord>,
}

impl PointSet {
    pub fn of(points: impl IntoIterator<Item = Coord>, runtime: &Runtime) -> Result<Self> {
        let points = runtime.collect(points)?;
        let mut table = IdTable::for_count(points.len(), runtime)?;
        // A NaN equals nothing, so each would take a slot of its own.
        for (index, &point) in points.iter().enumerate().filter(|(_, point)| is_finite(**point)) {
            runtime.tick(index)?;
            table.intern(hash_coord(point), index, |other| points[other] == point);
        }
        Ok(Self { table, points })
    }

    #[inline]
    pub fn has(&self, point: Coord) -> bool {
        self.index_of(point).is_some()
    }

    /// Where it first came among the points.
    #[inline]
    pub fn index_of(&self, point: Coord) -> Option<usize> {
        self.table.find(hash_coord(point), |other| self.points[other] == point)
    }
}
