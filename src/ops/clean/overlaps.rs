//! Gives each face that several parts cover to one of them: of those with the highest rank, the
//! one that the rule picks.

use std::cmp::Ordering;

use super::contested::ContestedAreas;
use super::ledger::Ledger;
use super::reasons::Reason;
use super::settings::OverlapRule;
use super::shares::{Fate, Shares, spread};
use super::sizes::Sizes;
use crate::base::Result;
use crate::layer::{PartId, RowId, is_over_half};
use crate::planar::{Coverage, FaceId, Labels};

pub fn assign(coverage: &Coverage, rule: OverlapRule, ledger: &mut Ledger) -> Result<Shares> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let mut owners = runtime.per(faces.ids(), |face| cover.only(face))?;
    let mut fates = runtime.per(faces.ids(), |_| Fate::AsItWas)?;
    let contested = runtime.collect(faces.ids().filter(|&face| cover.depth(face) > 1))?;
    if contested.is_empty() {
        return Ok(Shares { owners, fates });
    }
    let is_due = ledger.due_faces(coverage)?;
    for &face in &contested {
        runtime.check()?;
        let is_due = is_due(face, &|| faces.bounds_of(face));
        fates[face] = if is_due { Fate::Given(Reason::Overlap) } else { Fate::Postponed };
    }
    drop(is_due);
    let rivals = parts_on(coverage, |face| cover.depth(face) > 1)?;
    let sizes = Sizes::of(coverage, ledger, rivals.iter().copied())?;
    let contest = Contest { coverage, ledger, sizes: &sizes, rivals: &rivals };
    let [first, last] = [contest.winners(|a, b| a.cmp(&b))?, contest.winners(|a, b| b.cmp(&a))?];
    let is_open = |face: FaceId| cover.depth(face) > 1 && first[face] != last[face];
    contested.iter().filter(|&&face| !is_open(face)).for_each(|&face| owners[face] = first[face]);
    let open = runtime.collect(contested.iter().copied().filter(|&face| is_open(face)))?;
    contest.decide(open, rule, &first, &mut owners)?;
    for row in parts_on(coverage, is_open)?.into_iter().map(|part| linework.row_of(part)) {
        ledger.accounts[row].overlaps_pinned |= ledger.rank(row).is_pinned();
    }
    let mut shares = Shares { owners, fates };
    settle_rows(coverage, &sizes, &rivals, rule, &mut shares, ledger)?;
    Ok(shares)
}

/// The parts that cover a face which `counts`, ascending.
fn parts_on(coverage: &Coverage, counts: impl Fn(FaceId) -> bool) -> Result<Vec<PartId>> {
    let Coverage { linework, cover, runtime, .. } = coverage;
    let tally = cover.tally(|face| counts(face).into(), runtime)?;
    runtime.collect(linework.parts.ids().filter(|&part| tally.over(cover.stays_of(part)) > 0))
}

struct Contest<'a> {
    coverage: &'a Coverage<'a>,
    ledger: &'a Ledger<'a>,
    sizes: &'a Sizes,
    /// The parts that overlap another.
    rivals: &'a [PartId],
}

impl Contest<'_> {
    fn compare_claims(&self, a: PartId, b: PartId) -> Ordering {
        let [a, b] = [a, b].map(|part| self.coverage.linework.row_of(part));
        self.ledger.compare_claims(a, b)
    }

    /// For each contested face, the least of the parts with the greatest claim to it.
    fn winners(&self, compare: impl Fn(PartId, PartId) -> Ordering) -> Result<Labels<PartId>> {
        let Coverage { cover, runtime, .. } = self.coverage;
        let mut rivals = runtime.collect(self.rivals.iter().copied())?;
        let order =
            |&a: &PartId, &b: &PartId| self.compare_claims(b, a).then_with(|| compare(a, b));
        cover.least_of(&mut rivals, order, runtime)
    }

    /// Gives owners to the faces to which several parts have the greatest claim. `first` has one of those.
    fn decide(
        &self,
        mut open: Vec<FaceId>,
        rule: OverlapRule,
        first: &Labels<PartId>,
        owners: &mut Labels<PartId>,
    ) -> Result<()> {
        let Self { coverage: coverage @ Coverage { linework, cover, runtime, .. }, sizes, .. } =
            *self;
        let smaller = |a: PartId, b: PartId| sizes.compare(a, b).then(a.cmp(&b));
        let larger = |a: PartId, b: PartId| sizes.compare(b, a).then(a.cmp(&b));
        if rule == OverlapRule::LongestBorder {
            // A part with no face of its own is an enclave, and would otherwise vanish.
            let mut has_own_face = runtime.per(linework.parts.ids(), |_| false)?;
            owners.iter().flatten().for_each(|&owner| has_own_face[owner] = true);
            let enclaves = self.winners(|a, b| {
                has_own_face[a].cmp(&has_own_face[b]).then_with(|| smaller(a, b))
            })?;
            open.iter().for_each(|&face| {
                owners[face] = enclaves[face].filter(|&part| !has_own_face[part])
            });
            open.retain(|&face| owners[face].is_none());
            let contends = |face: FaceId, part: PartId| {
                cover.has(face, part)
                    && first[face].is_some_and(|top| self.compare_claims(part, top).is_eq())
            };
            let wave = runtime.collect(open.iter().copied())?;
            spread(coverage, sizes, wave, |face| !cover.is_bare(face), contends, owners)?;
        }
        let picked = self.winners(|a, b| match rule {
            OverlapRule::First => a.cmp(&b),
            OverlapRule::MinArea => smaller(a, b),
            OverlapRule::MaxArea | OverlapRule::LongestBorder => larger(a, b),
        })?;
        open.into_iter().for_each(|face| owners[face] = owners[face].or(picked[face]));
        Ok(())
    }
}

/// Notes what each row has lost. Under `longest_border`, a row that would lose over half of its area
/// first takes back what larger rows of its rank got of it, which is a smaller share of theirs. The
/// smallest goes first, so none has to give up anything after its turn, and no face is looked at twice.
fn settle_rows(
    coverage: &Coverage,
    sizes: &Sizes,
    rivals: &[PartId],
    rule: OverlapRule,
    Shares { owners, fates }: &mut Shares,
    ledger: &mut Ledger,
) -> Result<()> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let row_of = |part: PartId| linework.row_of(part);
    let all = ContestedAreas::of(coverage, |face| cover.depth(face) > 1)?;
    let is_due = |face: FaceId| matches!(fates[face], Fate::Given(_));
    let due = fates
        .contains(&Fate::Postponed)
        .then(|| ContestedAreas::of(coverage, is_due))
        .transpose()?;
    let areas = [&all, due.as_ref().unwrap_or(&all)];
    // For each row, the units of both kinds that it has got.
    let mut won = runtime.per(linework.source.rows(), |_| [0; 2])?;
    let add = |won: &mut [i128; 2], face: FaceId, sign: i128| {
        (0..2).for_each(|kind| won[kind] += sign * areas[kind].units_of(face));
    };
    for face in faces.ids() {
        runtime.tick(face)?;
        owners[face].into_iter().for_each(|owner| add(&mut won[row_of(owner)], face, 1));
    }
    let by_row = rivals.chunk_by(|&a, &b| row_of(a) == row_of(b));
    let mut rows =
        runtime.collect(by_row.map(|parts| (sizes.row_area(parts[0]), row_of(parts[0]))))?;
    let rank = |row: RowId| (ledger.tie_breakers[row], row);
    runtime.sort_by(&mut rows, |a, b| {
        ledger.compare_claims(b.1, a.1).then(a.0.total_cmp(&b.0)).then(rank(a.1).cmp(&rank(b.1)))
    })?;
    let mut unsettled = cover.unseen(runtime)?;
    for (whole, row) in rows {
        let stays = cover.stays_of_all(linework.parts_of(row), runtime)?;
        let earlier = ledger.accounts[row].overlapped;
        let lost = |kind: usize, owners: &Labels<PartId>, won: [i128; 2]| {
            let is_own = |face: FaceId| owners[face].map(row_of) == Some(row);
            earlier + areas[kind].within(&stays, is_own, won[kind], whole)
        };
        let is_larger_peer = |&owner: &PartId| {
            sizes.row_area(owner) > whole && ledger.compare_claims(row_of(owner), row).is_eq()
        };
        if rule == OverlapRule::LongestBorder && is_over_half(lost(0, owners, won[row]), whole) {
            for part in linework.parts_of(row) {
                unsettled.take(cover.stays_of(part), runtime, |face| {
                    if let Some(owner) = owners[face].filter(is_larger_peer) {
                        add(&mut won[row_of(owner)], face, -1);
                        add(&mut won[row], face, 1);
                        owners[face] = Some(part);
                    }
                })?;
            }
        }
        ledger.accounts[row].overlapped = lost(1, owners, won[row]);
    }
    Ok(())
}
