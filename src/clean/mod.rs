//! Finds the faults of a polygon coverage, and mends them.
//!
//! 1. The result is valid, has no overlap and no narrow gap, and its borders match vertex for vertex.
//! 2. A row that has no part in a fault stays as it is, so cleaning twice changes nothing.
//! 3. Beyond the snap distance no area is lost, and none is gained but filled gaps and cracks.

mod check;
mod cracks;
mod gaps;
mod moves;
mod overlaps;
mod share_out;
mod width;

pub use check::{Fault, FaultKind, check};
pub use overlaps::OverlapRule;

use std::ops::Range;

use self::cracks::Snapping;
use crate::error::{Error, Result};
use crate::faces::{Coverage, HalfEdge, Linework, NOBODY};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Distance, Draft, Layer, Part, PartKind, RowId, Ruler, Shape};
use crate::repair::{Rule, repair};
use crate::runtime::Runtime;

/// Mending can bring linework within the snap distance, so it is repeated until nothing changes.
/// After this many passes it goes on without snapping, and then ends within a few more.
const SNAPPING_PASSES: usize = 18;
/// These passes leave the vertices in place, or moves would add up to more than the snap distance.
const OUTWARD_PASSES: Range<usize> = 1..7;
const MAX_PASSES: usize = 38;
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

pub fn clean(draft: &mut Draft, settings: &Settings, runtime: &Runtime) -> Result<()> {
    settings.ruler.check(draft.layer(runtime)?, runtime)?;
    repair_polygons(draft, |_| true, runtime)?;
    for pass in 0..MAX_PASSES {
        if !draft.edit(runtime, |layer| mend(layer, pass, settings, runtime))? {
            return Ok(());
        }
    }
    Err(Error::internal("the coverage does not come to rest"))
}

fn mend(
    layer: &Layer,
    pass: usize,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let mut linework = Linework::of_polygons(layer, runtime)?;
    let snap_distance = match settings.snap_distance {
        _ if pass >= SNAPPING_PASSES => 0.0,
        Some(distance) => distance.get(),
        None => tiny_distance(&linework.layer, &settings.ruler),
    };
    let mut is_changed = runtime.filled(linework.parts.len(), || false)?;
    let snapping = if OUTWARD_PASSES.contains(&pass) { Snapping::Outward } else { Snapping::Free };
    let graph = cracks::close(
        &mut linework,
        snap_distance,
        snapping,
        &settings.ruler,
        &mut is_changed,
        runtime,
    )?;
    let mut coverage = Coverage::of_noded(linework, graph, &settings.ruler, runtime)?;
    let mut owners = overlaps::assign(&coverage, settings.overlap_rule)?;
    let cuts = gaps::fill(&coverage, settings.gap_width.get(), snap_distance, &mut owners)?;
    if !cuts.is_empty() {
        (coverage, owners) = gaps::cut_up(coverage, &owners, &cuts)?;
    }
    runtime.fill_to(&mut is_changed, coverage.linework.parts.len(), || false)?;
    mark_changed(&coverage, &owners, &mut is_changed)?;
    coverage.rebuild(&owners, &is_changed)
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
        let (covering, is_gained) =
            (cover.of(face), owner != NOBODY && !cover.of(face).contains(&owner));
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
