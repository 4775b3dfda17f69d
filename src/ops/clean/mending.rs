//! Takes a layer through the steps of a cleaning.
//!
//! The first pass snaps freely and settles the overlaps. Closing one crack can make the next, so
//! passes follow until nothing changes. These only add area, between vertices that are there already
//! and their feet, so they come to an end; and what they leave alone, a first pass leaves alone too.
//! Then crumbs and spare vertices go, and after each the passes come to rest again.

use super::cracks::{Snap, Snapping};
use super::crumbs::Crumbs;
use super::detail::tiny_distance;
use super::ledger::Ledger;
use super::loss_tracker::LossTracker;
use super::pinned::Pinned;
use super::reasons::Reason;
use super::settings::{Clean, CrumbSize};
use super::single_types::SingleTypes;
use super::spare_vertices::SpareVertices;
use super::{arcs, pass};
use crate::base::{Error, Result, Runtime};
use crate::geometry::Bounds;
use crate::geometry::index::PointSet;
use crate::layer::{Cause, Layer, Part, PartKind, PathId};
use crate::ops::repair::{Repair, Rule};
use crate::ops::{Operation, Workspace};

/// A pass fills at least one triangle, and a map has about two for each vertex.
const MAX_PASSES_PER_VERTEX: usize = 8;

impl Operation for Clean {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        let mut ledger = Ledger::new(workspace.layer(runtime)?, &self.ranks, None, runtime)?;
        self.mend(workspace, None, &mut ledger, runtime)
    }
}

impl Clean {
    /// `came` has the rows as they came, if an earlier batch has changed any. A batch is told of no
    /// losses, since it may not be the last to change a row.
    pub fn mend(
        &self,
        workspace: &mut Workspace,
        came: Option<&Layer>,
        ledger: &mut Ledger,
        runtime: &Runtime,
    ) -> Result<()> {
        let layer = workspace.layer(runtime)?;
        self.ruler.check(layer, runtime)?;
        let arcs = runtime.collect(layer.arcs().iter().copied())?;
        let needs_copy = ledger.has_ranks || came.is_none() && self.crumb_size != CrumbSize::NONE;
        let loaded = if needs_copy { layer.try_clone(runtime)? } else { Layer::default() };
        let came = came.unwrap_or(&loaded);
        let rows = layer.rows();
        let types = SingleTypes::of(if came.row_count() > 0 { came } else { layer }, runtime)?;
        let wanted = |part: &Part| part.kind == PartKind::Polygons;
        Repair { rule: Rule::Structure, wanted }.run(workspace, runtime)?;
        for row in rows.filter(|&row| workspace.is_changed(row)) {
            ledger.accounts[row].reasons.add(Reason::Invalid);
        }
        let mut losses = workspace.take_emptied(Cause::NoExtent, runtime)?;
        let mut loss_tracker = LossTracker::new(&self.ruler, runtime);
        let mut spare =
            ledger.has_ranks.then(|| SpareVertices::new(came, ledger, runtime)).transpose()?;
        self.bring_to_rest(workspace, came, &mut loss_tracker, &mut spare, ledger, runtime)?;
        let emptied = workspace.take_emptied(Cause::NoExtent, runtime)?;
        types.restore(workspace, ledger, runtime)?;
        let cleaned = workspace.layer(runtime)?;
        runtime.extend(&mut losses, loss_tracker.losses(cleaned, emptied, ledger)?)?;
        losses.retain(|loss| !ledger.rank(loss.row).is_pinned() && !ledger.is_batch());
        if let Some(spare) = spare {
            let removed = PointSet::of(spare.removed, runtime)?;
            let pinned = Pinned { came, loaded: &loaded, cleaned, removed, runtime };
            let faults = pinned.faults(ledger)?;
            let restored = pinned.restore(ledger)?;
            workspace.report.pinned_faults = faults;
            workspace.put_rows(restored, runtime)?;
        }
        workspace.report_losses(losses, runtime)?;
        arcs::straighten_neighbours(workspace, arcs, ledger, runtime)
    }

    fn bring_to_rest(
        &self,
        workspace: &mut Workspace,
        came: &Layer,
        loss_tracker: &mut LossTracker,
        spare: &mut Option<SpareVertices>,
        ledger: &mut Ledger,
        runtime: &Runtime,
    ) -> Result<()> {
        let mut crumbs = Vec::new();
        for passes in 0.. {
            if passes > MAX_PASSES_PER_VERTEX * (8 + workspace.layer(runtime)?.coords().len()) {
                return Err(Error::internal("the coverage does not come to rest"));
            }
            let snapping = if passes == 0 { Snapping::Free } else { Snapping::Outward };
            let has_changed = workspace.edit(runtime, |layer| {
                let distance = self.snap_distance_for(layer);
                let snap = Snap { distance, snapping, ruler: &self.ruler };
                let changed = pass::run(layer, self, snap, &crumbs, ledger, runtime)?;
                if snapping == Snapping::Free && !ledger.is_batch() {
                    let takes_crumbs = self.crumb_size != CrumbSize::NONE;
                    loss_tracker.find_suspects(layer, distance, takes_crumbs, ledger)?;
                }
                Ok(changed)
            })?;
            let has_tried_crumbs = !std::mem::take(&mut crumbs).is_empty();
            if has_changed {
                continue;
            }
            if !has_tried_crumbs {
                crumbs = self.due_crumbs(workspace.layer(runtime)?, came, ledger, runtime)?;
            }
            if crumbs.is_empty() {
                let Some(spare) = spare else { break };
                if !workspace.edit(runtime, |layer| spare.remove(layer, ledger))? {
                    break;
                }
            }
        }
        Ok(())
    }

    fn snap_distance_for(&self, layer: &Layer) -> f64 {
        let tiny = || tiny_distance(layer.extent_of_polygons(), &self.ruler);
        self.snap_distance.map_or_else(tiny, |distance| distance.get())
    }

    fn due_crumbs(
        &self,
        layer: &Layer,
        came: &Layer,
        ledger: &Ledger,
        runtime: &Runtime,
    ) -> Result<Vec<(PathId, f64)>> {
        if self.crumb_size == CrumbSize::NONE {
            return Ok(Vec::new());
        }
        let crumbs = Crumbs { came, size: self.crumb_size, ruler: &self.ruler, runtime };
        runtime.gather_over(layer.rows(), layer.coords().len(), |row, found| {
            let may_have_any = !ledger.rank(row).is_pinned()
                && ledger.is_due(row, || Bounds::EVERYTHING)
                && layer.points_of(row) != came.points_of(row);
            let own = if may_have_any { crumbs.of_row(layer, row)? } else { Vec::new() };
            let is_due = |&(shell, _): &(PathId, f64)| {
                ledger.is_due(row, || Bounds::around(layer.chain(shell)))
            };
            runtime.extend(found, own.into_iter().filter(is_due))
        })
    }
}
