//! Orders parts by area, and equal ones by their coordinates, so that the order of the rows decides
//! nothing but which of two identical rows comes first.

use std::cmp::Ordering;

use super::ledger::Ledger;
use crate::base::{IdVec, Result};
use crate::geometry::{Bounds, compare_xy};
use crate::layer::{PartId, TieBreaker};
use crate::planar::{Coverage, HalfEdge, Traversal};

#[derive(Clone, Copy)]
struct Size {
    area: f64,
    /// With the other parts of its row.
    row_area: f64,
    bounds: Bounds,
    /// Of its row as it came, since repairing and snapping can make two rows the same.
    tie_breaker: TieBreaker,
}

pub struct Sizes(IdVec<PartId, Option<Size>>);

impl Sizes {
    pub fn of(
        coverage: &Coverage,
        ledger: &Ledger,
        parts: impl Iterator<Item = PartId>,
    ) -> Result<Self> {
        let Coverage { linework, runtime, .. } = coverage;
        let mut sizes = runtime.per(linework.parts.ids(), |_| None)?;
        for part in parts {
            runtime.check()?;
            if sizes[part].is_some() {
                continue;
            }
            let row = linework.row_of(part);
            let siblings = linework.parts_of(row);
            let areas =
                runtime.try_collect(siblings.clone().map(|part| area_of(coverage, part)))?;
            // An earlier batch may have settled some of the row's overlaps.
            let lost = ledger.accounts[row].overlapped;
            let row_area = areas.iter().sum::<f64>() + lost;
            let tie_breaker = ledger.tie_breakers[row];
            for (part, area) in siblings.zip(areas) {
                let positions = linework.layer.positions_of(linework.copy_of(part));
                let bounds = Bounds::around(&linework.layer.coords()[positions]);
                sizes[part] = Some(Size { area: area + lost, row_area, bounds, tie_breaker });
            }
        }
        Ok(Self(sizes))
    }

    pub fn row_area(&self, part: PartId) -> f64 {
        self.0[part].map_or(0.0, |size| size.row_area)
    }

    /// Equal only for the parts of identical rows.
    pub fn compare(&self, a: PartId, b: PartId) -> Ordering {
        let (Some(a), Some(b)) = (self.0[a], self.0[b]) else {
            return Ordering::Equal;
        };
        (a.area.total_cmp(&b.area))
            .then(compare_xy(b.bounds.min, a.bounds.min))
            .then(compare_xy(b.bounds.max, a.bounds.max))
            .then(a.tie_breaker.cmp(&b.tie_breaker))
    }
}

fn area_of(coverage: &Coverage, part: PartId) -> Result<f64> {
    let Coverage { linework, faces, .. } = coverage;
    let halves = linework.paths_of(part).flat_map(|path| {
        let is_backwards = linework.inside_turn(path) < 0;
        let half = move |traversal: &Traversal| {
            HalfEdge::along(traversal.edge, traversal.is_reversed != is_backwards)
        };
        faces.graph.traversals_of(path).iter().map(half)
    });
    coverage.area_within(halves)
}
