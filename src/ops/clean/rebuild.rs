//! Finds the parts that a pass changes, and why, and puts them together from their faces.

use super::check::visit_unmatched_vertices;
use super::ledger::Ledger;
use super::reasons::{Reason, Reasons};
use super::shares::{Fate, Shares};
use crate::base::{Groups, IdVec, Result};
use crate::geometry::index::PointSet;
use crate::geometry::{Bounds, Coord, is_rounded_onto};
use crate::layer::{Part, PartId, Shape};
use crate::planar::{Coverage, FaceId, HalfEdge};

/// `reasons` has those that snapping gave.
pub fn changed_parts(
    coverage: &Coverage,
    shares: &Shares,
    mut reasons: IdVec<PartId, Reasons>,
    ledger: &mut Ledger,
) -> Result<Vec<(Part, Shape)>> {
    let Coverage { linework, runtime, .. } = coverage;
    runtime.fill_to(&mut reasons, linework.parts.len(), Reasons::default)?;
    add_reasons_of_faces(coverage, shares, &mut reasons)?;
    let postponed = add_reasons_of_vertices(coverage, shares, ledger, &mut reasons)?;
    for (part, &own) in reasons.entries() {
        ledger.accounts[linework.row_of(part)].reasons.add_all(own);
    }
    let is_changed = runtime.per(reasons.ids(), |part| !reasons[part].is_empty())?;
    if postponed.is_empty() && !shares.fates.contains(&Fate::Postponed) {
        return coverage.rebuild(&shares.owners, &is_changed);
    }
    // A fault that is left for a later batch must not leave its crossings behind.
    let postponed = PointSet::of(postponed, runtime)?;
    let is_spare =
        |[from, point, to]: [Coord; 3]| postponed.has(point) && is_rounded_onto([from, to], point);
    let rebuilt = with_postponed_faces(coverage, shares, is_changed)?.into_iter();
    runtime.try_collect(rebuilt.map(|(part, shape)| {
        let own = &linework.source.coords()[linework.source.positions_in(part.paths.clone())];
        let own = PointSet::of(own.iter().copied(), runtime)?;
        Ok((part, shape.without(|corner| is_spare(corner) && !own.has(corner[1]), runtime)?))
    }))
}

/// For the parts that gain or lose a face, or have an edge that bounds nothing.
fn add_reasons_of_faces(
    Coverage { linework, faces, cover, runtime, .. }: &Coverage,
    Shares { owners, fates }: &Shares,
    reasons: &mut IdVec<PartId, Reasons>,
) -> Result<()> {
    // For each part, how many of the overlaps that are settled it has got.
    let mut won = runtime.per(linework.parts.ids(), |_| 0)?;
    for (face, &owner) in owners.entries() {
        runtime.check()?;
        let Fate::Given(reason) = fates[face] else { continue };
        if cover.depth(face) > 1 {
            owner.into_iter().for_each(|owner| won[owner] += 1);
        } else if owner != cover.only(face) {
            owner.into_iter().chain(cover.only(face)).for_each(|part| reasons[part].add(reason));
        }
    }
    if won.iter().any(|&count| count > 0) {
        let is_settled = |face| cover.depth(face) > 1 && matches!(fates[face], Fate::Given(_));
        let settled = cover.tally(|face| is_settled(face).into(), runtime)?;
        let losers = won.ids().filter(|&part| settled.over(cover.stays_of(part)) > won[part]);
        losers.for_each(|part| reasons[part].add(Reason::Overlap));
    }
    for path in linework.origins.ids().filter(|&path| linework.inside_turn(path) != 0) {
        let own = &mut reasons[linework.part_of(path)];
        for &traversal in faces.graph.traversals_of(path) {
            runtime.check()?;
            let half = HalfEdge::from(traversal);
            let sides = [faces.left_of(half), faces.right_of(half)];
            if own.is_empty()
                && owners[sides[0]] == owners[sides[1]]
                && sides.iter().all(|&face| fates[face] != Fate::Postponed)
            {
                own.add(Reason::Unmatched);
            }
        }
    }
    Ok(())
}

/// For the parts that lack a vertex that a neighbour has. Returns such vertices that are not due.
fn add_reasons_of_vertices(
    coverage: &Coverage,
    Shares { fates, .. }: &Shares,
    ledger: &Ledger,
    reasons: &mut IdVec<PartId, Reasons>,
) -> Result<Vec<Coord>> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let is_due = ledger.due_faces(coverage)?;
    let mut postponed = Vec::new();
    visit_unmatched_vertices(coverage, |part, point, half| {
        let sides = [half, half.twin()];
        let is_node = half.first_segment(&faces.graph)[0] == point;
        let halves =
            if is_node { faces.rotation.around(faces.rotation.origin(half)) } else { &sides };
        let around = halves.iter().map(|&half| faces.left_of(half));
        let given = |face: FaceId| match fates[face] {
            Fate::Given(reason) => Some(reason),
            _ => None,
        };
        let is_own = |&face: &FaceId| cover.is_bare(face) || cover.has(face, part);
        let place = || Bounds::at(point);
        let own = &mut reasons[part];
        if let Some(reason) = around.clone().filter(is_own).filter_map(given).min() {
            own.add(reason);
        } else if !ledger.is_due(linework.row_of(part), place)
            && around.clone().all(|face| given(face).is_none() && !is_due(face, &place))
        {
            runtime.push(&mut postponed, point)?;
        } else if !own.has(Reason::Snapped) {
            own.add(Reason::Unmatched);
        }
        Ok(())
    })?;
    Ok(postponed)
}

/// A face has one label at a time, so parts that keep the same face are put together in turns.
fn with_postponed_faces(
    coverage: &Coverage,
    Shares { owners, fates }: &Shares,
    is_changed: IdVec<PartId, bool>,
) -> Result<Vec<(Part, Shape)>> {
    let Coverage { faces, cover, runtime, .. } = coverage;
    let is_postponed = |face: FaceId| fates[face] == Fate::Postponed;
    let claims = is_changed.ids().filter(|&part| is_changed[part]).flat_map(|part| {
        cover.faces_of(part).filter(|&face| is_postponed(face)).map(move |face| (part, face))
    });
    let kept = Groups::new(is_changed.ids(), claims, runtime)?;
    let mut waiting = runtime.collect(is_changed.ids().filter(|&part| is_changed[part]))?;
    let mut rebuilt = Vec::new();
    while !waiting.is_empty() {
        let mut labels =
            runtime.per(faces.ids(), |face| owners[face].filter(|_| !is_postponed(face)))?;
        let mut is_in_turn = runtime.per(is_changed.ids(), |_| false)?;
        waiting.retain(|&part| {
            is_in_turn[part] = kept.of(part).iter().all(|&face| labels[face].is_none());
            for &face in kept.of(part).iter().filter(|_| is_in_turn[part]) {
                labels[face] = Some(part);
            }
            !is_in_turn[part]
        });
        runtime.extend(&mut rebuilt, coverage.rebuild(&labels, &is_in_turn)?)?;
    }
    rebuilt.sort_unstable_by_key(|(part, _)| part.paths.start);
    Ok(rebuilt)
}
