//! What a cleaning knows of each row from pass to pass: what it was, and what it has lost.

use crate::error::Result;
use crate::geometry::Coord;
use crate::layer::{Cause, Layer, Loss, RowId, Ruler, is_over_half};
use crate::runtime::Runtime;

struct Start {
    row: RowId,
    area: f64,
    place: Option<Coord>,
}

pub struct Ledger {
    /// For each row as it came, to settle ties.
    pub lots: Vec<u64>,
    overlapped: Vec<f64>,
    is_opened: Vec<bool>,
    /// The rows that have changed, as they were before.
    starts: Vec<Start>,
}

impl Ledger {
    pub fn new(layer: &Layer, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            lots: layer.lots(runtime)?,
            overlapped: runtime.filled(layer.row_count(), || 0.0)?,
            is_opened: runtime.filled(layer.row_count(), || false)?,
            starts: Vec::new(),
        })
    }

    pub fn book_overlap(&mut self, row: usize, area: f64) {
        self.overlapped[row] += area;
    }

    /// For a row of `layer` that is about to change.
    pub fn open(
        &mut self,
        row: RowId,
        layer: &Layer,
        ruler: &Ruler,
        runtime: &Runtime,
    ) -> Result<()> {
        if std::mem::replace(&mut self.is_opened[row.index()], true) {
            return Ok(());
        }
        let area = area_of(row, layer, ruler, runtime)?;
        runtime.push(&mut self.starts, Start { row, area, place: layer.place_of(row) })
    }

    /// The rows that have lost over half of their area by the time of `layer`.
    pub fn losses(&self, layer: &Layer, ruler: &Ruler, runtime: &Runtime) -> Result<Vec<Loss>> {
        runtime.gather(self.starts.len(), layer.coords().len(), |index, losses| {
            let Start { row, area, place } = self.starts[index];
            let overlapped = self.overlapped[row.index()];
            // A filled gap does not make up for an overlap.
            let lost = overlapped.max(area - area_of(row, layer, ruler, runtime)?);
            let is_empty = layer.paths_of(row).is_empty();
            if !is_empty && !is_over_half(lost, area) {
                return Ok(());
            }
            let cause =
                if is_over_half(overlapped, lost) { Cause::Overlap } else { Cause::Snapping };
            let share_left = (!is_empty).then(|| (1.0 - lost / area).max(0.0));
            runtime.push(losses, Loss { row, place, share_left, cause })
        })
    }
}

fn area_of(row: RowId, layer: &Layer, ruler: &Ruler, runtime: &Runtime) -> Result<f64> {
    let mut area = 0.0;
    for part in layer.parts_of(row) {
        for (ring, path) in layer.polygons_of(&part).flat_map(Iterator::enumerate) {
            runtime.check()?;
            area += ruler.ring_area(layer.chain(path)) * if ring == 0 { 1.0 } else { -1.0 };
        }
    }
    Ok(area)
}
