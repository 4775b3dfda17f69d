//! The areas of the faces that several parts cover, in whole numbers.
//!
//! Those add up exactly, so a sum does not depend on the order of the rows, and that over a stay is the
//! difference of two that are known.

use crate::base::{IdVec, Result};
use crate::geometry::sum_in_any_order;
use crate::planar::{Cover, Coverage, FaceId, Stay, Tally};

/// The largest face has about two to this power of units, which leaves room to add up all faces.
const LARGEST_BITS: i32 = 94;
/// A row of fewer units than this is measured face by face.
const LEAST_UNITS: f64 = (1u64 << 58) as f64;

pub struct ContestedAreas<'a> {
    cover: &'a Cover,
    areas: IdVec<FaceId, f64>,
    unit: f64,
    tally: Tally,
}

impl<'a> ContestedAreas<'a> {
    /// The faces that do not `count` have no area.
    pub fn of(coverage: &'a Coverage, counts: impl Fn(FaceId) -> bool + Sync) -> Result<Self> {
        let Coverage { faces, cover, runtime, .. } = coverage;
        let counted = faces.ids().filter(|&face| counts(face)).count();
        let areas = runtime.per_in_parallel(faces.ids(), 8 * counted, |face| {
            Ok(if counts(face) { coverage.area_of(face)?.max(0.0) } else { 0.0 })
        })?;
        let largest = areas.iter().copied().fold(1e-270, f64::max);
        let power_of_two = f64::from_bits(largest.to_bits() & 0x7ff << 52);
        let unit = power_of_two / 2f64.powi(LARGEST_BITS);
        let tally = cover.tally(|face| (areas[face] / unit) as i128, runtime)?;
        Ok(Self { cover, areas, unit, tally })
    }

    pub fn units_of(&self, face: FaceId) -> i128 {
        (self.areas[face] / self.unit) as i128
    }

    /// The area of the faces in `stays` but for those that are `left_out`, which have `left_out_units`.
    /// `whole` is about that of a row that covers them all.
    pub fn within(
        &self,
        stays: &[Stay],
        left_out: impl Fn(FaceId) -> bool,
        left_out_units: i128,
        whole: f64,
    ) -> f64 {
        if whole >= LEAST_UNITS * self.unit {
            return (self.tally.over(stays) - left_out_units) as f64 * self.unit;
        }
        let faces = self.cover.faces_in(stays).filter(|&face| !left_out(face));
        sum_in_any_order(faces.map(|face| self.areas[face]), whole)
    }
}
