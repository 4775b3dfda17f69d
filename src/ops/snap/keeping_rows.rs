//! Snaps to a grid that is finer round the rows which it would empty.

use super::{Lattice, Snap};
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::Bounds;
use crate::layer::{Layer, RowId, Ruler};
use crate::ops::{Operation, Workspace};

/// Sparing one row seldom dooms another. After this many tries, all that may be doomed are spared.
const PATIENT_TRIES: usize = 3;

pub struct SnapKeepingRows<'a> {
    /// Its size is a power of ten, so each finer grid has all its points.
    pub lattice: Option<Lattice>,
    pub stays: &'a dyn Fn(RowId) -> bool,
}

impl Operation for SnapKeepingRows<'_> {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.straighten(runtime)?;
        let mut next = self.lattice;
        while let Some(lattice) = next {
            if !self.snap_sparing(workspace, lattice, runtime)? {
                break;
            }
            next = lattice.finer(workspace.layer(runtime)?, runtime);
        }
        Ok(())
    }
}

impl SnapKeepingRows<'_> {
    /// Tells whether it has left some row off the grid, so as not to empty it.
    fn snap_sparing(
        &self,
        workspace: &mut Workspace,
        lattice: Lattice,
        runtime: &Runtime,
    ) -> Result<bool> {
        let layer = workspace.layer(runtime)?;
        let is_at_risk = runtime.per(layer.rows(), |row| may_vanish(layer, row, lattice.size()))?;
        let mut is_spared: IdVec<RowId, bool> = runtime.per(layer.rows(), |_| false)?;
        for tries in 0.. {
            let stays = |row: RowId| is_spared[row] || (self.stays)(row);
            let snap = Snap { lattice: Some(lattice), stays: &stays };
            if is_spared.entries().all(|(row, &is_spared)| is_spared || !is_at_risk[row]) {
                snap.run(workspace, runtime)?;
                break;
            }
            let mut trial = workspace.try_clone(runtime)?;
            snap.run(&mut trial, runtime)?;
            if trial.report.losses.is_empty() {
                trial.report = std::mem::take(&mut workspace.report);
                *workspace = trial;
                break;
            }
            trial.report.losses.iter().for_each(|loss| is_spared[loss.row] = true);
            if tries >= PATIENT_TRIES {
                is_at_risk.entries().for_each(|(row, &is_at_risk)| is_spared[row] |= is_at_risk);
            }
        }
        Ok(is_spared.contains(&true))
    }
}

/// A line that is longer than a cell survives, and so does a polygon with a point that is farther than a
/// cell from its border.
fn may_vanish(layer: &Layer, row: RowId, cell_size: f64) -> bool {
    let ruler = Ruler::STORED;
    let is_wide = layer.polygons_in(row).any(|rings| {
        let border: f64 = rings.clone().map(|ring| ruler.length(layer.chain(ring))).sum();
        let near_border = cell_size * (2.0 * border + 4.0 * cell_size * rings.len() as f64);
        ruler.polygon_area(layer, rings) > near_border
    });
    let is_long = layer.paths_of(row).any(|path| {
        let size = Bounds::around(layer.chain(path)).size();
        !layer.paths()[path].bounds_area() && size.x.max(size.y) > 2.0 * cell_size
    });
    !is_wide && !is_long && !layer.points_of(row).is_empty()
}
