//! Finds the faults of a polygon coverage, and mends them.
//!
//! 1. The result is valid, has no overlap and no narrow gap, and its borders match vertex for vertex.
//! 2. A row that has no part in a fault stays as it is, so cleaning twice changes nothing.
//! 3. Beyond the snap distance no area is lost, and none is gained but filled gaps and cracks.
//! 4. Every row that loses over half of its area is reported.
//!
//! The first pass snaps freely and settles the overlaps. Closing one crack can make the next, so
//! passes follow until nothing changes. These only add area, between vertices that are there already,
//! so they come to an end; and what they leave alone, a first pass leaves alone too.

mod approaches;
mod bends;
mod check;
mod cracks;
mod gaps;
mod loss_tracker;
mod moves;
mod overlaps;
mod share_out;
mod sizes;
mod width;

pub use check::{Fault, FaultKind, check};
pub use overlaps::OverlapRule;

use self::cracks::Snapping;
use self::loss_tracker::LossTracker;
use crate::base::{DisjointSets, Error, Result, Runtime};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Cause, Distance, Draft, Layer, Loss, Part, PartKind, RowId, Ruler, Shape};
use crate::ops::repair::{Rule, repair};
use crate::planar::{Coverage, HalfEdge, Linework, NOBODY};

/// A pass fills at least one triangle, and a map has about two for each vertex.
const MAX_PASSES_PER_VERTEX: usize = 8;
/// The default snap distance, as a share of the layer's extent.
const TINY_SHARE: f64 = 1e-8;

pub struct Settings {
    pub gap_width: Distance,
    /// `None` picks one from the data.
    pub snap_distance: Option<Distance>,
    pub overlap_rule: OverlapRule,
    pub ruler: Ruler,
}

pub fn repair_polygons(
    draft: &mut Draft,
    rows: impl Fn(RowId) -> bool,
    runtime: &Runtime,
) -> Result<bool> {
    let wanted = |part: &Part| part.kind == PartKind::Polygons && rows(part.row);
    draft.edit(runtime, |layer| repair(layer, wanted, Rule::Structure, runtime))
}

pub fn clean(draft: &mut Draft, settings: &Settings, runtime: &Runtime) -> Result<Vec<Loss>> {
    let layer = draft.layer(runtime)?;
    settings.ruler.check(layer, runtime)?;
    let mut loss_tracker = LossTracker::new(layer, &settings.ruler, runtime)?;
    let arcs = runtime.collect(layer.arcs().iter().copied())?;
    repair_polygons(draft, |_| true, runtime)?;
    let mut losses = draft.take_emptied(Cause::NoExtent, runtime)?;
    let mut passes = 0;
    while draft.edit(runtime, |layer| {
        let snapping = if passes == 0 { Snapping::Free } else { Snapping::Outward };
        mend(layer, snapping, settings, &mut loss_tracker, runtime)
    })? {
        passes += 1;
        if passes > MAX_PASSES_PER_VERTEX * (8 + draft.layer(runtime)?.coords().len()) {
            return Err(Error::internal("the coverage does not come to rest"));
        }
    }
    let emptied = draft.take_emptied(Cause::NoExtent, runtime)?;
    runtime.extend(&mut losses, loss_tracker.losses(draft.layer(runtime)?, emptied)?)?;
    straighten_neighbours(draft, arcs, runtime)?;
    Ok(losses)
}

/// A row that has changed has segments for its arcs, and so must all rows that share one with it.
fn straighten_neighbours(
    draft: &mut Draft,
    mut arcs: Vec<(u64, RowId)>,
    runtime: &Runtime,
) -> Result<()> {
    if arcs.is_empty() {
        return Ok(());
    }
    runtime.sort_unique(&mut arcs)?;
    let row_count = draft.layer(runtime)?.row_count();
    let mut groups = DisjointSets::new(row_count, runtime)?;
    for pair in arcs.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        runtime.check()?;
        groups.join(pair[0].1.index(), pair[1].1.index());
    }
    let mut is_straight = runtime.filled(row_count, || false)?;
    for &(_, row) in &arcs {
        runtime.check()?;
        is_straight[groups.find(row.index())] |= draft.is_changed(row);
    }
    let mut in_straight_groups =
        arcs.iter().filter(|(_, row)| is_straight[groups.find(row.index())]);
    in_straight_groups.try_for_each(|&(_, row)| draft.mark_changed(row, runtime))
}

fn mend(
    layer: &Layer,
    snapping: Snapping,
    settings: &Settings,
    loss_tracker: &mut LossTracker,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let mut linework = Linework::of_polygons(layer, runtime)?;
    let snap_distance = match settings.snap_distance {
        Some(distance) => distance.get(),
        None => tiny_distance(&linework.layer, &settings.ruler),
    };
    let mut is_changed = runtime.filled(linework.parts.len(), || false)?;
    let graph = cracks::close(
        &mut linework,
        snap_distance,
        snapping,
        &settings.ruler,
        &mut is_changed,
        runtime,
    )?;
    let mut coverage = Coverage::of_noded(linework, graph, &settings.ruler, runtime)?;
    let mut owners = overlaps::assign(&coverage, settings.overlap_rule, loss_tracker)?;
    let cuts = gaps::fill(
        &coverage,
        settings.gap_width.get(),
        snap_distance,
        &loss_tracker.tie_breakers,
        &mut owners,
    )?;
    if !cuts.is_empty() {
        (coverage, owners) = gaps::cut_up(coverage, &owners, &cuts)?;
    }
    runtime.fill_to(&mut is_changed, coverage.linework.parts.len(), || false)?;
    mark_changed(&coverage, &owners, &mut is_changed)?;
    let rebuilt = coverage.rebuild(&owners, &is_changed)?;
    if snapping == Snapping::Free {
        let mut rows = runtime.collect(rebuilt.iter().map(|(part, _)| part.row))?;
        rows.dedup();
        loss_tracker.find_suspects(&rows, layer, snap_distance)?;
    }
    Ok(rebuilt)
}

/// A power of two, so that the small changes of a cleaning leave it the same.
fn tiny_distance(layer: &Layer, ruler: &Ruler) -> f64 {
    if layer.coords().is_empty() {
        return 0.0;
    }
    let bounds = Bounds::around(layer.coords());
    let stored = (bounds.size().x.max(bounds.size().y) * TINY_SHARE)
        .max(16.0 * f64::EPSILON * bounds.magnitude());
    stored.log2().floor().exp2() * ruler.scale_over(&[Coord::zero()]).y
}

/// Marks the parts that gain or lose a face, have an edge that bounds nothing, or lack a vertex
/// that a neighbour has.
fn mark_changed(coverage: &Coverage, owners: &[u32], is_changed: &mut [bool]) -> Result<()> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    for (face, &owner) in owners.iter().enumerate() {
        runtime.check()?;
        let covering = cover.of(face);
        let is_gained = owner != NOBODY && !cover.of(face).contains(&owner);
        for &part in
            covering.iter().filter(|&&part| part != owner).chain(is_gained.then_some(&owner))
        {
            is_changed[part as usize] = true;
        }
    }
    for path in (0..linework.origins.len()).filter(|&path| linework.inside_turn(path) != 0) {
        let part = linework.part_of(path);
        for &traversal in faces.graph.traversals_of(path) {
            runtime.check()?;
            let half = HalfEdge::from(traversal);
            is_changed[part] |= owners[faces.left_of(half)] == owners[faces.right_of(half)];
        }
    }
    check::visit_unmatched_vertices(coverage, |part, _, _| {
        is_changed[part] = true;
        Ok(())
    })
}
