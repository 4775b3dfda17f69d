//! Gives the pinned rows back as they came, but for the vertices at which a neighbour's border ends.
//!
//! The passes work on a copy of each, which they repair, and of which they give an overlap with
//! another pinned row away. So the other rows fit to the ground that the pinned ones cover.

use super::ledger::Ledger;
use super::reasons::{Reason, Reasons};
use crate::base::{Result, Runtime};
use crate::geometry::index::{ChainIndex, PointSet};
use crate::geometry::{
    Bounds, Coord, Scale, compare_along, compare_xy, is_finite, is_rounded_onto, rounding_margin,
};
use crate::layer::{Insertion, Layer, Position, RowId, Shape};
use crate::ops::PinnedFault;
use crate::ops::repair::defects;

const ONLY_ROW: RowId = RowId::new(0);

pub struct Pinned<'a> {
    pub came: &'a Layer,
    /// As this cleaning got them, which in a batch may be with vertices from earlier ones.
    pub loaded: &'a Layer,
    pub cleaned: &'a Layer,
    /// The spare vertices that were taken out.
    pub removed: PointSet,
    pub runtime: &'a Runtime,
}

impl Pinned<'_> {
    pub fn faults(&self, ledger: &Ledger) -> Result<Vec<PinnedFault>> {
        let pinned = self.came.rows().filter(|&row| ledger.rank(row).is_pinned());
        let faults = pinned.map(|row| PinnedFault {
            row,
            place: self.came.place_of(row),
            is_invalid: ledger.accounts[row].reasons.has(Reason::Invalid),
            overlaps: ledger.accounts[row].overlaps_pinned,
        });
        self.runtime.collect(faults.filter(|fault| fault.is_invalid || fault.overlaps))
    }

    /// The rows whose copies have changed, each with whether it now differs from the row as it came.
    pub fn restore(&self, ledger: &mut Ledger) -> Result<Vec<(RowId, Shape, bool)>> {
        let Self { came, cleaned, runtime, .. } = *self;
        let is_pinned = |&row: &RowId| ledger.rank(row).is_pinned();
        let is_due = |&row: &RowId| ledger.is_changed(row) || ledger.accounts[row].overlaps_pinned;
        let rows = runtime.collect(cleaned.rows().filter(is_pinned).filter(is_due))?;
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let points_of = |row| cleaned.points_of(row).iter().copied();
        let of_others = cleaned
            .rows()
            .filter(|row| !is_pinned(row) && cleaned.polygons_in(*row).next().is_some());
        let of_others = PointSet::of(of_others.flat_map(points_of), runtime)?;
        let shared = cleaned.rows().filter(is_pinned).flat_map(points_of);
        let mut shared = runtime.collect(shared.filter(|&point| of_others.has(point)))?;
        runtime.sort_by(&mut shared, |a, b| compare_xy(*a, *b))?;
        shared.dedup();
        let restored = runtime.gather(rows.len(), came.coords().len(), |index, restored| {
            let row = rows[index];
            let account = &ledger.accounts[row];
            let is_invalid = account.reasons.has(Reason::Invalid);
            let in_copy = PointSet::of(points_of(row), runtime)?;
            let is_whole = came.points_of(row).iter().all(|&point| in_copy.has(point));
            let shape = if is_whole && !is_invalid && !account.overlaps_pinned {
                self.copy_if_needed(row, &of_others)?
            } else {
                self.with_shared_vertices(row, &shared, is_invalid)?
            };
            let is_changed = shape.is_some();
            let shape = shape.map_or_else(|| came.shape_with(row, &[], runtime), Ok)?;
            runtime.push(restored, (row, shape, is_changed))
        })?;
        for &(row, ..) in &restored {
            ledger.accounts[row].reasons = Reasons::default();
            ledger.accounts[row].reasons.add(Reason::Unmatched);
        }
        Ok(restored)
    }

    /// Noding also gives the copy a vertex where its own rings touch, which only a neighbour needs.
    fn copy_if_needed(&self, row: RowId, of_others: &PointSet) -> Result<Option<Shape>> {
        let Self { came, cleaned, runtime, .. } = *self;
        let old = PointSet::of(came.points_of(row).iter().copied(), runtime)?;
        let shared_corners = |layer: &Layer| {
            let segments = layer.paths_of(row).flat_map(|path| layer.chain(path).windows(2));
            segments.filter(|ends| ends[0] != ends[1] && of_others.has(ends[0])).count()
        };
        let is_needed = cleaned.points_of(row).iter().any(|&point| !old.has(point))
            || shared_corners(cleaned) != shared_corners(came);
        is_needed.then(|| cleaned.shape_with(row, &[], runtime)).transpose()
    }

    /// For a row whose copy has another shape. `shared` is sorted.
    fn with_shared_vertices(
        &self,
        row: RowId,
        shared: &[Coord],
        is_invalid: bool,
    ) -> Result<Option<Shape>> {
        let Self { came, loaded, removed, runtime, .. } = self;
        if !came.points_of(row).iter().all(|&point| is_finite(point)) {
            return Ok(None);
        }
        let mut own = Layer::of_shape(&came.shape_with(row, &[], runtime)?, runtime)?;
        let bounds = Bounds::around(own.coords());
        let margin = rounding_margin([bounds.min, bounds.max]);
        let bounds = bounds.grown(margin, Scale::ONE);
        let first = shared.partition_point(|point| point.x < bounds.min.x);
        let near = shared[first..].iter().take_while(|point| point.x <= bounds.max.x);
        let old = PointSet::of(own.coords().iter().copied(), runtime)?;
        let earlier =
            loaded.points_of(row).iter().filter(|&&point| !old.has(point) && !removed.has(point));
        let points = own.coords();
        let rings = own.paths().iter().filter(|path| path.bounds_area());
        let index = ChainIndex::of_unnamed(points, rings.map(|path| path.positions()), runtime)?;
        let mut insertions = Vec::new();
        for &point in near.filter(|&&point| bounds.contains(point)).chain(earlier) {
            index.visit_near(point, margin, Scale::ONE, runtime, |run| {
                let is_inside = |&after: &Position| {
                    let segment = points.segment(after);
                    !segment.contains(&point)
                        && compare_along(segment, segment[0], point).is_lt()
                        && compare_along(segment, point, segment[1]).is_lt()
                        && segment[0] != segment[1]
                        && is_rounded_onto(segment, point)
                };
                let found = run.starts().filter(is_inside).map(|after| Insertion { after, point });
                runtime.extend(&mut insertions, found).map(|()| margin)
            })?;
        }
        runtime.sort_by(&mut insertions, |a, b| {
            a.after
                .cmp(&b.after)
                .then_with(|| compare_along(points.segment(a.after), a.point, b.point))
        })?;
        insertions.dedup();
        drop(index);
        own.insert(&insertions, runtime)?;
        own.forget_edits();
        let is_usable =
            !insertions.is_empty() && (is_invalid || defects(&own, ONLY_ROW, runtime)?.is_empty());
        is_usable.then(|| own.shape_with(ONLY_ROW, &[], runtime)).transpose()
    }
}
