//! Finds the enclosed faces that no part covers, and gives the narrow ones to their neighbours.

use super::ledger::Ledger;
use super::reasons::Reason;
use super::share_out::{Cut, Sharing, share_out};
use super::shares::{Fate, Shares, borders_by_owner};
use super::sizes::Sizes;

use crate::base::Result;
use crate::layer::PartId;
use crate::planar::{Coverage, FaceId, Graph, HalfEdge, Labels, OUTSIDE, width};

/// The gaps no wider than `width_for` says.
pub fn narrow(
    coverage: &Coverage,
    width_for: impl Fn(FaceId) -> f64 + Sync,
) -> Result<Vec<FaceId>> {
    let Coverage { faces, cover, runtime, .. } = coverage;
    let gaps =
        runtime.collect(faces.ids().filter(|&face| face != OUTSIDE && cover.is_bare(face)))?;
    let vertices = gaps
        .iter()
        .flat_map(|&gap| faces.border_of(gap))
        .map(|half| faces.graph.chain(half.edge()).len());
    runtime.gather(gaps.len(), vertices.sum(), |index, narrow| {
        let gap = gaps[index];
        let width = width_for(gaps[index]);
        if width > 0.0 && !width::exceeds(coverage.measured(), gap, width)? {
            runtime.push(narrow, gap)?;
        }
        Ok(())
    })
}

/// Gives the narrow gaps owners, and returns the cuts through those that go to several. A sliver
/// between two polygons also counts if it is within the snap distance.
pub fn fill(
    coverage: &Coverage,
    gap_width: f64,
    snap_distance: f64,
    ledger: &mut Ledger,
    Shares { owners, fates }: &mut Shares,
) -> Result<Vec<Cut>> {
    let Coverage { linework, faces, runtime, .. } = coverage;
    let beyond = |gap| faces.border_of(gap).iter().map(|&half| faces.right_of(half));
    let is_due_face = ledger.due_faces(coverage)?;
    let is_due = |gap| {
        let bounds = std::cell::LazyCell::new(|| faces.bounds_of(gap));
        beyond(gap).any(|face| is_due_face(face, &|| *bounds))
    };
    let gaps = narrow(coverage, |gap| match is_due(gap) {
        true if is_between_polygons(coverage, gap, owners) => gap_width.max(snap_distance),
        true => gap_width,
        false => 0.0,
    })?;
    drop(is_due_face);
    let neighbours = gaps.iter().flat_map(|&gap| beyond(gap)).filter_map(|face| owners[face]);
    let sizes = Sizes::of(coverage, ledger, neighbours)?;
    let mut cuts = Vec::new();
    let mut filled = Vec::new();
    for gap in gaps {
        let mut borders = borders_by_owner(coverage, gap, owners)?;
        runtime.sort_by(&mut borders, |a, b| {
            b.1.total_cmp(&a.1).then_with(|| sizes.compare(b.0, a.0)).then(a.0.cmp(&b.0))
        })?;
        let takers = takers(coverage, gap, &borders, snap_distance, ledger)?;
        let Some(&(first, _)) = takers.first() else { continue };
        let is_pinned = |one: &(PartId, f64)| ledger.rank(linework.row_of(one.0)).is_pinned();
        let is_held_by_pins =
            takers.len() + borders.iter().filter(|one| is_pinned(one)).count() == borders.len();
        match share_out(coverage, gap, [&borders, &takers], owners, &mut cuts)? {
            Sharing::CutUp => {}
            Sharing::LeftOpen if is_held_by_pins => continue,
            Sharing::AllToFirst | Sharing::LeftOpen => runtime.push(&mut filled, (gap, first))?,
        }
        let is_sliver = snap_distance > gap_width
            && (gap_width == 0.0 || width::exceeds(coverage.measured(), gap, gap_width)?);
        fates[gap] = Fate::Given(if is_sliver { Reason::Snapped } else { Reason::Gap });
        for half in faces.border_of(gap) {
            ledger.add_footprint(faces.graph.chain(half.edge()), runtime)?;
        }
    }
    filled.into_iter().for_each(|(gap, owner)| owners[gap] = Some(owner));
    Ok(cuts)
}

fn is_between_polygons(coverage: &Coverage, gap: FaceId, owners: &Labels<PartId>) -> bool {
    let Coverage { linework, faces, .. } = coverage;
    let halves = faces.border_of(gap).iter();
    let beside = halves.clone().map(|&half| owners[faces.right_of(half)]);
    let owner = beside.clone().max().flatten();
    let paths = halves.flat_map(|half| faces.passes_on(half.edge())).map(|pass| pass.path);
    let own = paths.filter(|&path| Some(linework.part_of(path)) == owner);
    let shells = own.map(|path| linework.shell_of(path));
    beside.min().flatten() != owner || shells.clone().min() != shells.max()
}

/// Those of `borders` that may take of the gap. To take a sliver within the snap distance is to snap,
/// which is for the lower of the two rows that it lies between.
fn takers(
    coverage: &Coverage,
    gap: FaceId,
    borders: &[(PartId, f64)],
    snap_distance: f64,
    ledger: &Ledger,
) -> Result<Vec<(PartId, f64)>> {
    let Coverage { linework, runtime, .. } = coverage;
    let rank = |&(part, _): &(PartId, f64)| ledger.rank(linework.row_of(part));
    let mut takers =
        runtime.collect(borders.iter().copied().filter(|one| !rank(one).is_pinned()))?;
    if let Some(lower) = borders.iter().take(2).map(rank).min_by(|a, b| a.compare(*b))
        && takers.iter().any(|one| rank(one) > lower)
        && snap_distance > 0.0
        && !width::exceeds(coverage.measured(), gap, snap_distance)?
    {
        takers.retain(|one| rank(one) <= lower);
    }
    Ok(takers)
}

/// The coverage with `cuts` as further edges, and the shares of its faces.
pub fn cut_up<'a>(
    coverage: Coverage<'a>,
    Shares { owners, fates }: &Shares,
    cuts: &[Cut],
) -> Result<(Coverage<'a>, Shares)> {
    let Coverage { mut linework, faces, ruler, runtime, .. } = coverage;
    // Positions stay as they are, so a face can be found again by one on its border.
    let marks =
        runtime.collect(faces.ids().filter(|&face| owners[face].is_some()).map(|face| {
            let half = faces.border_of(face)[0];
            let pass = faces.passes_on(half.edge())[0];
            (pass.path, pass.traversal.start, pass.turn(half) > 0, owners[face], fates[face])
        }))?;
    drop(faces);
    let first_cut = linework.origins.next_id();
    linework.add_lines(cuts.iter().map(|cut| cut.segment), runtime)?;
    let graph = Graph::of(&linework.layer, runtime)?;
    let coverage = Coverage::of_noded(linework, graph, ruler, runtime)?;
    let Coverage { linework, faces, .. } = &coverage;
    let on_cuts =
        cuts.iter().zip(first_cut.until(linework.origins.next_id())).flat_map(|(cut, path)| {
            let start = linework.layer.paths()[path].positions().start;
            [0, 1].map(|side| (path, start, side == 0, cut.takers[side], fates[cut.gap]))
        });
    let mut shares = Shares {
        owners: runtime.per(faces.ids(), |_| None)?,
        fates: runtime.per(faces.ids(), |_| Fate::AsItWas)?,
    };
    for (path, position, is_left, owner, fate) in marks.into_iter().chain(on_cuts) {
        runtime.check()?;
        if let Some(half) = faces.graph.traversal_at(path, position).map(HalfEdge::from) {
            let face = if is_left { faces.left_of(half) } else { faces.right_of(half) };
            shares.owners[face] = owner;
            shares.fates[face] = if owner.is_some() { fate } else { Fate::AsItWas };
        }
    }
    Ok((coverage, shares))
}
