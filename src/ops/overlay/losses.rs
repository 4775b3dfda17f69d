//! Finds the rows that lose over half of their area as slivers.

use super::covers::{CoverId, Covers};
use crate::base::{IdVec, Result};
use crate::layer::{Cause, Loss, is_over_half};
use crate::planar::{Coverage, FaceId, Labels};

pub fn between(
    labellings: [&Labels<CoverId>; 2],
    covers: &Covers,
    areas: &IdVec<FaceId, f64>,
) -> Result<Vec<Loss>> {
    let Coverage { linework, runtime, .. } = covers.coverage;
    let rows = linework.source.rows();
    let areas_under = |labels: &Labels<CoverId>| -> Result<IdVec<_, Option<f64>>> {
        let mut sums = runtime.per(rows.clone(), |_| None)?;
        for (face, &label) in labels.entries() {
            runtime.check()?;
            for &row in label.into_iter().flat_map(|cover| covers.rows_of(cover)).flatten() {
                *sums[row].get_or_insert(0.0) += areas[face];
            }
        }
        Ok(sums)
    };
    let before = areas_under(labellings[0])?;
    let after = areas_under(labellings[1])?;
    runtime.collect(rows.filter_map(|row| {
        let whole = before[row]?;
        let share_left = after[row].map(|left| left / whole);
        after[row].is_none_or(|left| is_over_half(whole - left, whole)).then(|| Loss {
            row,
            place: covers.place_of(row),
            share_left,
            cause: Cause::Slivers,
        })
    }))
}
