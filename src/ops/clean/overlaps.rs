//! Gives each face that several parts cover to one of them.

use super::loss_tracker::LossTracker;
use super::sizes::Sizes;
use crate::base::{Groups, IdVec, Result, choose};
use crate::geometry::sum_in_any_order;
use crate::layer::{PartId, RowId, is_over_half};
use crate::planar::{Coverage, FaceId, HalfEdge, Labels};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverlapRule {
    LongestBorder,
    MaxArea,
    MinArea,
    First,
}

impl OverlapRule {
    pub fn named(name: &str) -> Result<Self> {
        let choices = [
            ("longest_border", Self::LongestBorder),
            ("max_area", Self::MaxArea),
            ("min_area", Self::MinArea),
            ("first", Self::First),
            ("merge_longest_border", Self::LongestBorder),
            ("merge_max_area", Self::MaxArea),
            ("merge_min_area", Self::MinArea),
            ("merge_min_index", Self::First),
        ];
        choose("overlap_rule", name, &choices)
    }
}

/// The owner of each face.
pub fn assign(
    coverage: &Coverage,
    rule: OverlapRule,
    loss_tracker: &mut LossTracker,
) -> Result<Labels<PartId>> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let mut owners = runtime
        .per(faces.ids(), |face| if let &[part] = cover.of(face) { Some(part) } else { None })?;
    let contested = runtime.collect(faces.ids().filter(|&face| cover.of(face).len() > 1))?;
    if contested.is_empty() {
        return Ok(owners);
    }
    let mut has_own_face = runtime.per(linework.parts.ids(), |_| false)?;
    owners.iter().flatten().for_each(|&owner| has_own_face[owner] = true);
    let sizes = Sizes::of(
        coverage,
        &loss_tracker.tie_breakers,
        contested.iter().flat_map(|&face| cover.of(face)).copied(),
    )?;
    let smaller = |a: &PartId, b: &PartId| sizes.compare(*a, *b).then(a.cmp(b));
    let larger = |a: &PartId, b: &PartId| sizes.compare(*b, *a).then(a.cmp(b));
    for &face in &contested {
        runtime.check()?;
        let parts = cover.of(face).iter().copied();
        owners[face] = match rule {
            OverlapRule::First => parts.min(),
            OverlapRule::MaxArea => parts.min_by(larger),
            OverlapRule::MinArea => parts.min_by(smaller),
            // A part with no face of its own is an enclave, and would otherwise vanish.
            OverlapRule::LongestBorder => parts.filter(|&part| !has_own_face[part]).min_by(smaller),
        };
    }
    let open = runtime.collect(contested.iter().copied().filter(|&face| owners[face].is_none()))?;
    spread(coverage, &sizes, open, &mut owners)?;
    for &face in &contested {
        owners[face] = owners[face].or_else(|| cover.of(face).iter().copied().min_by(larger));
    }
    settle_rows(coverage, &sizes, &contested.into(), rule, &mut owners, loss_tracker)?;
    Ok(owners)
}

/// Notes what each row has lost. Under `longest_border`, a row that would lose over half of its area
/// first takes back what larger rows got of it, which is a smaller share of theirs. The smallest goes
/// first, so none has to give up anything after its turn.
fn settle_rows(
    coverage: &Coverage,
    sizes: &Sizes,
    contested: &IdVec<u32, FaceId>,
    rule: OverlapRule,
    owners: &mut Labels<PartId>,
    loss_tracker: &mut LossTracker,
) -> Result<()> {
    let Coverage { linework, cover, runtime, .. } = coverage;
    let row_of = |part: PartId| linework.parts[part].row;
    let claimants = |face: FaceId| cover.of(face).chunk_by(|&a, &b| row_of(a) == row_of(b));
    let areas = runtime.per_in_parallel(contested.ids(), 8 * contested.len(), |index| {
        Ok(coverage.area_of(contested[index])?.max(0.0))
    })?;
    // Each row's contested faces, as indexes into `contested`.
    let claims = contested
        .entries()
        .flat_map(|(index, &face)| claimants(face).map(move |own| (row_of(own[0]), index)));
    let claims = Groups::new(linework.source.rows(), claims, runtime)?;
    let part_in = |row: RowId, index: u32| {
        let parts = cover.of(contested[index]);
        parts[parts.partition_point(|&part| row_of(part) < row)]
    };
    let mut rows =
        runtime.collect(claims.keys().filter_map(|row| {
            Some((sizes.row_area(part_in(row, *claims.of(row).first()?)), row))
        }))?;
    let rank = |row: RowId| (loss_tracker.tie_breakers[row], row);
    runtime.sort_by(&mut rows, |a, b| a.0.total_cmp(&b.0).then(rank(a.1).cmp(&rank(b.1))))?;
    for (whole, row) in rows {
        runtime.check()?;
        let lost = |owners: &Labels<PartId>| {
            let taken = claims
                .of(row)
                .iter()
                .filter(|&&index| owners[contested[index]].map(row_of) != Some(row));
            sum_in_any_order(taken.map(|&index| areas[index]), whole)
        };
        if rule == OverlapRule::LongestBorder && is_over_half(lost(owners), whole) {
            for &index in claims.of(row) {
                let owner = &mut owners[contested[index]];
                if owner.is_some_and(|owner| sizes.row_area(owner) > whole) {
                    *owner = Some(part_in(row, index));
                }
            }
        }
        loss_tracker.add_overlap(row, lost(owners));
    }
    Ok(())
}

/// Decides the faces beside owned ones, then those beside these, and so on. Each wave sees only the
/// waves before it, so the order of the faces does not matter.
fn spread(
    coverage: &Coverage,
    sizes: &Sizes,
    mut wave: Vec<FaceId>,
    owners: &mut Labels<PartId>,
) -> Result<()> {
    let Coverage { faces, cover, runtime, .. } = coverage;
    while !wave.is_empty() {
        let mut decided = Vec::new();
        for face in wave.drain(..) {
            let borders = borders_by_owner(coverage, face, owners)?;
            let claims =
                borders.iter().filter(|(owner, _)| cover.of(face).binary_search(owner).is_ok());
            let best = claims.max_by(|a, b| {
                a.1.total_cmp(&b.1).then_with(|| sizes.compare(a.0, b.0)).then(b.0.cmp(&a.0))
            });
            runtime.extend(&mut decided, best.map(|&(owner, _)| (face, owner)))?;
        }
        decided.iter().for_each(|&(face, owner)| owners[face] = Some(owner));
        let beside = decided
            .iter()
            .flat_map(|&(face, _)| faces.border_of(face))
            .map(|&half| faces.right_of(half));
        runtime.extend(
            &mut wave,
            beside.filter(|&face| owners[face].is_none() && !cover.of(face).is_empty()),
        )?;
        runtime.sort_unique(&mut wave)?;
    }
    Ok(())
}

/// The owners of the faces beside `face`, each with the length of its border.
pub fn borders_by_owner(
    coverage: &Coverage,
    face: FaceId,
    owners: &Labels<PartId>,
) -> Result<Vec<(PartId, f64)>> {
    let Coverage { faces, runtime, .. } = coverage;
    runtime.check()?;
    let border = |&half: &HalfEdge| Some((owners[faces.right_of(half)]?, coverage.length_of(half)));
    let mut borders = runtime.collect(faces.border_of(face).iter().filter_map(border))?;
    runtime.sum_by_key(&mut borders)?;
    Ok(borders)
}
