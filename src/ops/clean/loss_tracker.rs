//! Finds the rows of a window that a cleaning has cost over half of their area, and the cause.

use std::f64::consts::PI;

use super::contested::ContestedAreas;
use super::ledger::Ledger;
use crate::base::{IdVec, Result, Runtime};
use crate::layer::{Cause, Layer, Loss, PartId, RowId, Ruler, is_over_half};
use crate::planar::{Coverage, Linework};

/// A row that may have lost over half of its area.
struct Suspect {
    row: RowId,
    area: f64,
    /// The most that snapping can have taken.
    margin: f64,
}

pub struct LossTracker<'a> {
    suspects: Vec<Suspect>,
    /// The layer before the first pass; empty if there is no suspect.
    original: Layer,
    ruler: &'a Ruler,
    runtime: &'a Runtime,
}

impl<'a> LossTracker<'a> {
    pub fn new(ruler: &'a Ruler, runtime: &'a Runtime) -> Self {
        Self { suspects: Vec::new(), original: Layer::default(), ruler, runtime }
    }

    /// After the first pass over `layer`. Only that takes area away, but for crumbs, which any row that
    /// has changed may come to lose.
    pub fn find_suspects(
        &mut self,
        layer: &Layer,
        snap_distance: f64,
        takes_crumbs: bool,
        ledger: &Ledger,
    ) -> Result<()> {
        let Self { ruler, runtime, .. } = *self;
        // A border may be bent to a vertex that then moves.
        let reach = 2.0 * snap_distance;
        let rows = runtime.collect(
            layer.rows().filter(|&row| !ledger.rank(row).is_pinned() && ledger.is_changed(row)),
        )?;
        self.suspects = runtime.gather(rows.len(), layer.coords().len(), |index, suspects| {
            let row = rows[index];
            let mut area = 0.0;
            let mut margin = 0.0;
            for part in layer.parts_of(row) {
                for (ring, path) in layer.polygons_of(&part).flat_map(Iterator::enumerate) {
                    runtime.check()?;
                    area += ruler.ring_area(layer.chain(path)) * if ring == 0 { 1.0 } else { -1.0 };
                    margin += reach * (ruler.length(layer.chain(path)) + PI * reach);
                }
            }
            let is_suspect =
                takes_crumbs || 2.0 * (ledger.accounts[row].overlapped + margin) >= area;
            runtime.extend(suspects, is_suspect.then_some(Suspect { row, area, margin }))
        })?;
        if !self.suspects.is_empty() {
            self.original = layer.try_clone(runtime)?;
        }
        Ok(())
    }

    /// The rows that have under half of their old ground left in `cleaned`. `emptied` are those that
    /// the passes have left empty, which a sliver can be by rounding alone.
    pub fn losses(
        &self,
        cleaned: &Layer,
        mut emptied: Vec<Loss>,
        ledger: &Ledger,
    ) -> Result<Vec<Loss>> {
        let Self { suspects, original, ruler, runtime, .. } = self;
        let losers = runtime.gather(suspects.len(), original.coords().len(), |index, losers| {
            let suspect = &suspects[index];
            let account = &ledger.accounts[suspect.row];
            if 2.0 * (account.overlapped + account.crumbled + suspect.margin) < suspect.area {
                return Ok(());
            }
            let lost = suspect.area - self.kept_by(suspect.row, cleaned)?;
            runtime.extend(losers, is_over_half(lost, suspect.area).then_some((suspect, lost)))
        })?;
        let is_in_doubt = |&(suspect, lost): &(&Suspect, f64)| 2.0 * suspect.margin >= lost;
        let shared = if losers.iter().any(is_in_doubt) {
            shared_areas(original, ruler, runtime)?
        } else {
            IdVec::default()
        };
        emptied.retain(|loss| losers.binary_search_by_key(&loss.row, |(own, _)| own.row).is_err());
        let losses = losers.iter().map(|loser @ &(&Suspect { row, area, .. }, lost)| {
            let is_overlap = !is_in_doubt(loser) || is_over_half(shared[row], lost);
            Loss {
                row,
                place: original.place_of(row),
                share_left: (!cleaned.paths_of(row).is_empty())
                    .then(|| (1.0 - lost / area).max(0.0)),
                cause: if is_over_half(ledger.accounts[row].crumbled, lost) {
                    Cause::Crumbs
                } else if is_overlap {
                    Cause::Overlap
                } else {
                    Cause::Snapping
                },
            }
        });
        runtime.collect(losses.chain(emptied))
    }

    /// The area that the row covers both as it was and in `cleaned`.
    fn kept_by(&self, row: RowId, cleaned: &Layer) -> Result<f64> {
        let Self { ruler, runtime, .. } = *self;
        if cleaned.paths_of(row).is_empty() {
            return Ok(0.0);
        }
        let mut both = Layer::admitting_non_finite();
        for layer in [&self.original, cleaned] {
            both.push_shape(&layer.shape_with(row, &[], runtime)?, runtime)?;
        }
        Ok(shared_areas(&both, ruler, runtime)?[RowId::new(0)])
    }
}

/// For each row, the area of it that other rows cover too.
fn shared_areas(layer: &Layer, ruler: &Ruler, runtime: &Runtime) -> Result<IdVec<RowId, f64>> {
    let coverage = Coverage::new(Linework::of_polygons(layer, runtime)?, ruler, runtime)?;
    let Coverage { linework, cover, .. } = &coverage;
    let row_of = |part: Option<PartId>| part.map(|part| linework.row_of(part));
    let last = cover.first_of(linework.parts.ids().rev(), runtime)?;
    let shared =
        ContestedAreas::of(&coverage, |face| row_of(cover.first(face)) != row_of(last[face]))?;
    let areas = layer.rows().map(|row| {
        let stays = cover.stays_of_all(linework.parts_of(row), runtime)?;
        let size = layer.bounds_of(row).map_or(0.0, |own| ruler.size_of(&[own.min, own.max]));
        Ok(shared.within(&stays, |_| false, 0, size * size))
    });
    runtime.try_collect(areas).map(IdVec::from)
}
