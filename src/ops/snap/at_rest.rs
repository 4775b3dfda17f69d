//! Finds the vertices that cannot go to the grid, since some rows stay off it.
//!
//! Snapping moves nothing by more than half a cell's diagonal. So a vertex cannot cross a segment that
//! is over a diagonal away, nor one if both are at rest. A segment with an end at rest is not routed,
//! and so all that is nearer to it stays at rest too.

use super::spread::spread;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::Coord;
use crate::geometry::index::PointSet;
use crate::layer::{Layer, RowId};
use crate::planar::{Graph, Slot};

/// A cell's diagonal, and some more for rounding.
const REACH_IN_CELLS: f64 = 1.5;

pub struct AtRest {
    pub slots: Flags<Slot>,
    /// `None` if there are none.
    points: Option<PointSet>,
}

impl AtRest {
    /// The vertices of the rows that `stay`, and what must stay with them.
    pub fn find(
        layer: &Layer,
        graph: &Graph,
        stays: impl Fn(RowId) -> bool,
        cell_size: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let coords = graph.coords();
        let slots = Flags::lowered(coords.ids(), runtime)?;
        let staying = layer.rows().filter(|&row| stays(row));
        let given = runtime.collect(staying.flat_map(|row| layer.points_of(row)).copied())?;
        if given.is_empty() {
            return Ok(Self { slots, points: None });
        }
        let given = PointSet::of(given, runtime)?;
        spread(graph, &given, REACH_IN_CELLS * cell_size, &slots, runtime)?;
        let points = PointSet::of(slots.raised_in(coords.ids()).map(|slot| coords[slot]), runtime)?;
        Ok(Self { slots, points: Some(points) })
    }

    #[inline]
    pub fn has(&self, point: Coord) -> bool {
        self.points.as_ref().is_some_and(|points| points.has(point))
    }

    #[inline]
    pub fn has_end_of(&self, segment: Slot) -> bool {
        self.slots.is_raised(segment) || self.slots.is_raised(segment + 1)
    }
}
