//! Gives each face that several parts cover to one of them.

use super::loss_tracker::LossTracker;
use super::sizes::Sizes;
use crate::base::{Groups, Result, choose};
use crate::geometry::sum_in_any_order;
use crate::layer::is_over_half;
use crate::planar::{Coverage, NOBODY};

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
) -> Result<Vec<u32>> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let sole = |face| if let &[part] = cover.of(face) { part } else { NOBODY };
    let mut owners = runtime.collect((0..faces.count()).map(sole))?;
    let contested = runtime.collect((0..faces.count()).filter(|&face| cover.of(face).len() > 1))?;
    if contested.is_empty() {
        return Ok(owners);
    }
    let mut has_own_face = runtime.filled(linework.parts.len(), || false)?;
    owners
        .iter()
        .filter(|&&owner| owner != NOBODY)
        .for_each(|&owner| has_own_face[owner as usize] = true);
    let sizes = Sizes::of(
        coverage,
        &loss_tracker.tie_breakers,
        contested.iter().flat_map(|&face| cover.of(face)).copied(),
    )?;
    let smaller = |a: &&u32, b: &&u32| sizes.compare(**a, **b).then(a.cmp(b));
    let larger = |a: &&u32, b: &&u32| sizes.compare(**b, **a).then(a.cmp(b));
    for &face in &contested {
        runtime.check()?;
        let parts = cover.of(face).iter();
        let winner = match rule {
            OverlapRule::First => parts.min(),
            OverlapRule::MaxArea => parts.min_by(larger),
            OverlapRule::MinArea => parts.min_by(smaller),
            // A part with no face of its own is an enclave, and would otherwise vanish.
            OverlapRule::LongestBorder => {
                parts.filter(|&&part| !has_own_face[part as usize]).min_by(smaller)
            }
        };
        owners[face] = winner.copied().unwrap_or(NOBODY);
    }
    let open = runtime.collect(contested.iter().copied().filter(|&face| owners[face] == NOBODY))?;
    spread(coverage, &sizes, open, &mut owners)?;
    for &face in &contested {
        if owners[face] == NOBODY {
            owners[face] = cover.of(face).iter().min_by(larger).copied().unwrap_or(NOBODY);
        }
    }
    settle_rows(coverage, &sizes, &contested, rule, &mut owners, loss_tracker)?;
    Ok(owners)
}

/// Books what each row has lost. Under `longest_border`, a row that would lose over half of its area
/// first takes back what larger rows got of it, which is a smaller share of theirs. The smallest goes
/// first, so none has to give up anything after its turn.
fn settle_rows(
    coverage: &Coverage,
    sizes: &Sizes,
    contested: &[usize],
    rule: OverlapRule,
    owners: &mut [u32],
    loss_tracker: &mut LossTracker,
) -> Result<()> {
    let Coverage { linework, cover, runtime, .. } = coverage;
    let row_of = |part: u32| linework.parts[part as usize].row;
    let claimants = |face: usize| cover.of(face).chunk_by(|&a, &b| row_of(a) == row_of(b));
    let areas = runtime.gather(contested.len(), 8 * contested.len(), |index, areas| {
        let area = coverage.area_of(contested[index])?;
        runtime.push(areas, area.max(0.0))
    })?;
    // Each row's contested faces, as indexes into `contested`.
    let claims = contested
        .iter()
        .zip(0u32..)
        .flat_map(|(&face, index)| claimants(face).map(move |own| (row_of(own[0]).index(), index)));
    let claims = Groups::new(linework.source.row_count(), claims, runtime)?;
    let part_in = |row: usize, index: u32| {
        let parts = cover.of(contested[index as usize]);
        parts[parts.partition_point(|&part| row_of(part).index() < row)]
    };
    let mut rows = runtime
        .collect((0..claims.count()).filter_map(|row| {
            Some((sizes.row_area(part_in(row, *claims.of(row).first()?)), row))
        }))?;
    runtime.sort_by(&mut rows, |a, b| {
        a.0.total_cmp(&b.0)
            .then((loss_tracker.tie_breakers[a.1], a.1).cmp(&(loss_tracker.tie_breakers[b.1], b.1)))
    })?;
    for (whole, row) in rows {
        runtime.check()?;
        let lost = |owners: &[u32]| {
            let indexes = claims.of(row).iter().map(|&index| index as usize);
            let taken = indexes.filter(|&index| row_of(owners[contested[index]]).index() != row);
            sum_in_any_order(taken.map(|index| areas[index]), whole)
        };
        if rule == OverlapRule::LongestBorder && is_over_half(lost(owners), whole) {
            for &index in claims.of(row) {
                let owner = &mut owners[contested[index as usize]];
                if sizes.row_area(*owner) > whole {
                    *owner = part_in(row, index);
                }
            }
        }
        loss_tracker.book_overlap(row, lost(owners));
    }
    Ok(())
}

/// Decides the faces beside owned ones, then those beside these, and so on. Each wave sees only the
/// waves before it, so the order of the faces does not matter.
fn spread(
    coverage: &Coverage,
    sizes: &Sizes,
    mut wave: Vec<usize>,
    owners: &mut [u32],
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
        decided.iter().for_each(|&(face, owner)| owners[face] = owner);
        let beside = decided
            .iter()
            .flat_map(|&(face, _)| faces.border_of(face))
            .map(|&half| faces.right_of(half));
        runtime.extend(
            &mut wave,
            beside.filter(|&face| owners[face] == NOBODY && !cover.of(face).is_empty()),
        )?;
        runtime.sort_unique(&mut wave)?;
    }
    Ok(())
}

/// The owners of the faces beside `face`, each with the length of its border.
pub fn borders_by_owner(
    coverage: &Coverage,
    face: usize,
    owners: &[u32],
) -> Result<Vec<(u32, f64)>> {
    let Coverage { faces, runtime, .. } = coverage;
    runtime.check()?;
    let beside = faces.border_of(face).iter().map(|&half| (owners[faces.right_of(half)], half));
    let mut borders = runtime.collect(
        beside
            .filter(|&(owner, _)| owner != NOBODY)
            .map(|(owner, half)| (owner, coverage.length_of(half))),
    )?;
    runtime.sum_by_key(&mut borders)?;
    Ok(borders)
}
