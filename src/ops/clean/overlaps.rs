//! Gives each face that several parts cover to one of them: of those with the highest rank, the
//! one that the rule picks.

use super::ledger::Ledger;

use super::reasons::Reason;
use super::settings::OverlapRule;
use super::shares::{Fate, Shares, spread};
use super::sizes::Sizes;
use crate::base::{Groups, IdVec, Result};
use crate::geometry::sum_in_any_order;
use crate::layer::{PartId, RowId, is_over_half};
use crate::planar::{Coverage, FaceId, Labels};

pub fn assign(coverage: &Coverage, rule: OverlapRule, ledger: &mut Ledger) -> Result<Shares> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let mut owners = runtime.per(faces.ids(), |face| {
        let mut parts = contenders(coverage, face, ledger);
        parts.next().filter(|_| parts.next().is_none())
    })?;
    let mut fates = runtime.per(faces.ids(), |_| Fate::AsItWas)?;
    let contested = runtime.collect(faces.ids().filter(|&face| cover.of(face).len() > 1))?;
    if contested.is_empty() {
        return Ok(Shares { owners, fates });
    }
    let mut has_own_face = runtime.per(linework.parts.ids(), |_| false)?;
    owners.iter().flatten().for_each(|&owner| has_own_face[owner] = true);
    let sizes =
        Sizes::of(coverage, ledger, contested.iter().flat_map(|&face| cover.of(face)).copied())?;
    let smaller = |a: &PartId, b: &PartId| sizes.compare(*a, *b).then(a.cmp(b));
    let larger = |a: &PartId, b: &PartId| sizes.compare(*b, *a).then(a.cmp(b));
    for &face in &contested {
        runtime.check()?;
        let rows = cover.of(face).iter().map(|&part| linework.row_of(part));
        let is_due = rows.clone().any(|row| ledger.is_due(row, || faces.bounds_of(face)));
        fates[face] = if is_due { Fate::Given(Reason::Overlap) } else { Fate::Postponed };
        if owners[face].is_some() {
            continue;
        }
        let parts = contenders(coverage, face, ledger);
        owners[face] = match rule {
            OverlapRule::First => parts.min(),
            OverlapRule::MaxArea => parts.min_by(larger),
            OverlapRule::MinArea => parts.min_by(smaller),
            // A part with no face of its own is an enclave, and would otherwise vanish.
            OverlapRule::LongestBorder => parts.filter(|&part| !has_own_face[part]).min_by(smaller),
        };
        for row in rows {
            ledger.accounts[row].overlaps_pinned |= ledger.rank(row).is_pinned();
        }
    }
    let open = runtime.collect(contested.iter().copied().filter(|&face| owners[face].is_none()))?;
    let contends = |face: FaceId, part: PartId| {
        let claim = |part: PartId| ledger.claim(linework.row_of(part));
        let is_highest = !ledger.has_ranks && claim(part).1;
        cover.of(face).binary_search(&part).is_ok()
            && (is_highest || cover.of(face).iter().all(|&other| claim(other) <= claim(part)))
    };
    spread(coverage, &sizes, open, |face| !cover.of(face).is_empty(), contends, &mut owners)?;
    for &face in &contested {
        owners[face] = owners[face].or_else(|| contenders(coverage, face, ledger).min_by(larger));
    }
    let mut shares = Shares { owners, fates };
    settle_rows(coverage, &sizes, &contested.into(), rule, &mut shares, ledger)?;
    Ok(shares)
}

/// The parts of the highest rank among those that cover the face.
fn contenders<'a>(
    Coverage { linework, cover, .. }: &'a Coverage,
    face: FaceId,
    ledger: &'a Ledger,
) -> impl Iterator<Item = PartId> + 'a {
    let claim = |part: PartId| ledger.claim(linework.row_of(part));
    let parts = cover.of(face).iter().copied();
    let top = parts.clone().map(claim).reduce(|a, b| if a < b { b } else { a });
    parts.filter(move |&part| Some(claim(part)) == top)
}

/// Notes what each row has lost. Under `longest_border`, a row that would lose over half of its area
/// first takes back what larger rows of its rank got of it, which is a smaller share of theirs. The
/// smallest goes first, so none has to give up anything after its turn.
fn settle_rows(
    coverage: &Coverage,
    sizes: &Sizes,
    contested: &IdVec<u32, FaceId>,
    rule: OverlapRule,
    Shares { owners, fates }: &mut Shares,
    ledger: &mut Ledger,
) -> Result<()> {
    let Coverage { linework, cover, runtime, .. } = coverage;
    let row_of = |part: PartId| linework.row_of(part);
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
    let rank = |row: RowId| (ledger.tie_breakers[row], row);
    runtime.sort_by(&mut rows, |a, b| a.0.total_cmp(&b.0).then(rank(a.1).cmp(&rank(b.1))))?;
    for (whole, row) in rows {
        runtime.check()?;
        let earlier = ledger.accounts[row].overlapped;
        let lost = |owners: &Labels<PartId>, counts: &dyn Fn(FaceId) -> bool| {
            let is_taken = |face: FaceId| owners[face].map(row_of) != Some(row) && counts(face);
            let taken = claims.of(row).iter().filter(|&&index| is_taken(contested[index]));
            earlier + sum_in_any_order(taken.map(|&index| areas[index]), whole)
        };
        let is_larger_peer = |owner: PartId| {
            sizes.row_area(owner) > whole && ledger.claim(row_of(owner)) == ledger.claim(row)
        };
        if rule == OverlapRule::LongestBorder && is_over_half(lost(owners, &|_| true), whole) {
            for &index in claims.of(row) {
                let owner = &mut owners[contested[index]];
                if owner.is_some_and(is_larger_peer) {
                    *owner = Some(part_in(row, index));
                }
            }
        }
        ledger.accounts[row].overlapped = lost(owners, &|face| fates[face] != Fate::Postponed);
    }
    Ok(())
}
