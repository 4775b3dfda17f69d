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

pub use check::{Check, Fault, FaultKind};
pub use overlaps::OverlapRule;

use crate::base::{DisjointSets, Error, IdVec, Result, Runtime};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Cause, Distance, Layer, Part, PartId, PartKind, RowId, Ruler, Shape};
use crate::ops::repair::{Repair, Rule};
use crate::ops::{Operation, Workspace};
use crate::planar::{Coverage, HalfEdge, Labels, Linework};
use cracks::Snapping;
use loss_tracker::LossTracker;

/// A pass fills at least one triangle, and a map has about two for each vertex.
const MAX_PASSES_PER_VERTEX: usize = 8;
/// The default snap distance, as a share of the layer's extent.
const TINY_SHARE: f64 = 1e-8;

pub struct Clean {
    pub gap_width: Distance,
    /// `None` picks one from the data.
    pub snap_distance: Option<Distance>,
    pub overlap_rule: OverlapRule,
    pub ruler: Ruler,
}

impl Operation for Clean {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        let layer = workspace.layer(runtime)?;
        self.ruler.check(layer, runtime)?;
        let mut loss_tracker = LossTracker::new(layer, &self.ruler, runtime)?;
        let arcs = runtime.collect(layer.arcs().iter().copied())?;
        let wanted = |part: &Part| part.kind == PartKind::Polygons;
        Repair { rule: Rule::Structure, wanted }.run(workspace, runtime)?;
        let mut losses = workspace.take_emptied(Cause::NoExtent, runtime)?;
        let mut passes = 0;
        while workspace.edit(runtime, |layer| {
            let snapping = if passes == 0 { Snapping::Free } else { Snapping::Outward };
            mend(layer, snapping, self, &mut loss_tracker, runtime)
        })? {
            passes += 1;
            if passes > MAX_PASSES_PER_VERTEX * (8 + workspace.layer(runtime)?.coords().len()) {
                return Err(Error::internal("the coverage does not come to rest"));
            }
        }
        let emptied = workspace.take_emptied(Cause::NoExtent, runtime)?;
        runtime.extend(&mut losses, loss_tracker.losses(workspace.layer(runtime)?, emptied)?)?;
        workspace.report_losses(losses, runtime)?;
        straighten_neighbours(workspace, arcs, runtime)
    }
}

/// A row that has changed has segments for its arcs, and so must all rows that share one with it.
fn straighten_neighbours(
    workspace: &mut Workspace,
    mut arcs: Vec<(u64, RowId)>,
    runtime: &Runtime,
) -> Result<()> {
    if arcs.is_empty() {
        return Ok(());
    }
    runtime.sort_unique(&mut arcs)?;
    let rows = workspace.layer(runtime)?.rows();
    let mut groups = DisjointSets::new(rows.clone(), runtime)?;
    for pair in arcs.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        runtime.check()?;
        groups.join(pair[0].1, pair[1].1);
    }
    let mut is_straight = runtime.per(rows, |_| false)?;
    for &(_, row) in &arcs {
        runtime.check()?;
        is_straight[groups.find(row)] |= workspace.is_changed(row);
    }
    let mut in_straight_groups = arcs.iter().filter(|&&(_, row)| is_straight[groups.find(row)]);
    in_straight_groups.try_for_each(|&(_, row)| workspace.mark_changed(row, runtime))
}

fn mend(
    layer: &Layer,
    snapping: Snapping,
    settings: &Clean,
    loss_tracker: &mut LossTracker,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let mut linework = Linework::of_polygons(layer, runtime)?;
    let snap_distance = match settings.snap_distance {
        Some(distance) => distance.get(),
        None => tiny_distance(&linework.layer, &settings.ruler),
    };
    let mut is_changed = runtime.per(linework.parts.ids(), |_| false)?;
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
fn mark_changed(
    coverage: &Coverage,
    owners: &Labels<PartId>,
    is_changed: &mut IdVec<PartId, bool>,
) -> Result<()> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    for (face, &owner) in owners.entries() {
        runtime.check()?;
        let losers = cover.of(face).iter().copied().filter(|&part| Some(part) != owner);
        let gainer = owner.filter(|owner| !cover.of(face).contains(owner));
        losers.chain(gainer).for_each(|part| is_changed[part] = true);
    }
    for path in linework.origins.ids().filter(|&path| linework.inside_turn(path) != 0) {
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
