//! Finds the enclosed faces that no part covers, and gives the narrow ones to their neighbours.

use super::overlaps::borders_by_owner;
use super::share_out::{Cut, share_out};
use super::sizes::Sizes;
use super::width;
use crate::base::{IdVec, Result};
use crate::layer::{PartId, RowId, TieBreaker};
use crate::planar::{Coverage, FaceId, Graph, HalfEdge, Labels, OUTSIDE};

/// The gaps no wider than `width_for` says.
pub fn narrow(
    coverage: &Coverage,
    width_for: impl Fn(FaceId) -> f64 + Sync,
) -> Result<Vec<FaceId>> {
    let Coverage { faces, cover, runtime, .. } = coverage;
    let gaps = runtime
        .collect(faces.ids().filter(|&face| face != OUTSIDE && cover.of(face).is_empty()))?;
    let vertices = gaps
        .iter()
        .flat_map(|&gap| faces.border_of(gap))
        .map(|half| faces.graph.chain(half.edge()).len());
    runtime.gather(gaps.len(), vertices.sum(), |index, narrow| {
        let gap = gaps[index];
        let width = width_for(gaps[index]);
        if width > 0.0 && !width::exceeds(coverage, gap, width)? {
            runtime.push(narrow, gap)?;
        }
        Ok(())
    })
}

/// Gives the narrow gaps owners, and returns the cuts through those that go to several. A sliver
/// between two parts also counts if it is within the snap distance.
pub fn fill(
    coverage: &Coverage,
    gap_width: f64,
    snap_distance: f64,
    tie_breakers: &IdVec<RowId, TieBreaker>,
    owners: &mut Labels<PartId>,
) -> Result<Vec<Cut>> {
    let Coverage { faces, runtime, .. } = coverage;
    let beside = |gap| faces.border_of(gap).iter().map(|&half| owners[faces.right_of(half)]);
    let is_between_parts = |gap| beside(gap).min() != beside(gap).max();
    let gaps = narrow(coverage, |gap| {
        if is_between_parts(gap) { gap_width.max(snap_distance) } else { gap_width }
    })?;
    let sizes =
        Sizes::of(coverage, tie_breakers, gaps.iter().flat_map(|&gap| beside(gap)).flatten())?;
    let mut cuts = Vec::new();
    let mut filled = Vec::new();
    for gap in gaps {
        let mut borders = borders_by_owner(coverage, gap, owners)?;
        runtime.sort_by(&mut borders, |a, b| {
            b.1.total_cmp(&a.1).then_with(|| sizes.compare(b.0, a.0)).then(a.0.cmp(&b.0))
        })?;
        if !share_out(coverage, gap, &borders, owners, &mut cuts)? {
            runtime.extend(&mut filled, borders.first().map(|&(owner, _)| (gap, owner)))?;
        }
    }
    filled.into_iter().for_each(|(gap, owner)| owners[gap] = Some(owner));
    Ok(cuts)
}

/// The coverage with `cuts` as further edges, and the owners of its faces.
pub fn cut_up<'a>(
    coverage: Coverage<'a>,
    owners: &Labels<PartId>,
    cuts: &[Cut],
) -> Result<(Coverage<'a>, Labels<PartId>)> {
    let Coverage { mut linework, faces, ruler, runtime, .. } = coverage;
    // Positions stay as they are, so a face can be found again by one on its border.
    let marks =
        runtime.collect(faces.ids().filter(|&face| owners[face].is_some()).map(|face| {
            let half = faces.border_of(face)[0];
            let pass = faces.passes_on(half.edge())[0];
            (pass.path, pass.traversal.start, pass.turn(half) > 0, owners[face])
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
            [(path, start, true, Some(cut.takers[0])), (path, start, false, Some(cut.takers[1]))]
        });
    let mut owners = runtime.per(faces.ids(), |_| None)?;
    for (path, position, is_left, owner) in marks.into_iter().chain(on_cuts) {
        runtime.check()?;
        if let Some(half) = faces.graph.traversal_at(path, position).map(HalfEdge::from) {
            owners[if is_left { faces.left_of(half) } else { faces.right_of(half) }] = owner;
        }
    }
    Ok((coverage, owners))
}
