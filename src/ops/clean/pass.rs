//! One pass of a cleaning: snaps, nodes, and gives each face an owner.

use super::cracks::{self, Snap};
use super::ledger::{Land, Ledger};
use super::reasons::Reasons;
use super::settings::Clean;
use super::{crumbs, gap_feet, gaps, overlaps, rebuild};
use crate::base::{Result, Runtime};
use crate::geometry::index::PointSet;
use crate::geometry::{Bounds, Coord};
use crate::layer::{Dimensions, Layer, Member, Part, PathId, Shape};
use crate::planar::{Coverage, Linework, Outlines};

/// The parts that change.
pub fn run(
    layer: &Layer,
    settings: &Clean,
    snap: Snap,
    crumbs: &[(PathId, f64)],
    ledger: &mut Ledger,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let gap_width = settings.gap_width.get();
    let widest = gap_width.max(snap.distance);
    let mut linework = Linework::of_polygons(layer, runtime)?;
    let mut reasons = runtime.per(linework.parts.ids(), |_| Reasons::default())?;
    let graph = cracks::close(&mut linework, snap, &mut reasons, ledger, runtime)?;
    let coverage = Coverage::of_noded(linework, graph, &settings.ruler, runtime)?;
    let mut coverage = gap_feet::add(coverage, widest, ledger)?;
    let mut shares = overlaps::assign(&coverage, settings.overlap_rule, ledger)?;
    crumbs::give_away(&coverage, crumbs, ledger, &mut shares)?;
    let cuts = gaps::fill(&coverage, gap_width, snap.distance, ledger, &mut shares)?;
    if !cuts.is_empty() {
        (coverage, shares) = gaps::cut_up(coverage, &shares, &cuts)?;
    }
    let changed = rebuild::changed_parts(&coverage, &shares, reasons, ledger)?;
    if changed.is_empty() && ledger.is_batch() && widest > 0.0 {
        ledger.land = Some(land(&coverage, ledger)?);
    }
    Ok(changed)
}

fn land(coverage: &Coverage, ledger: &Ledger) -> Result<Land> {
    let Coverage { faces, cover, runtime, .. } = coverage;
    let is_due = ledger.due_faces(coverage)?;
    let labels = runtime.per(faces.ids(), |face| cover.first(face).map(drop))?;
    let outlines = Outlines::trace(faces, &labels, runtime)?;
    let mut shape = Shape::new(0, Dimensions::default());
    let mut due = Vec::new();
    for rings in outlines.polygons() {
        outlines.push_polygon(rings, faces, &mut shape, runtime)?;
        for &half in rings.iter().flat_map(|ring| outlines.halves_of(ring)) {
            let is_due = |&point: &Coord| is_due(faces.left_of(half), &|| Bounds::at(point));
            runtime
                .extend(&mut due, faces.graph.chain(half.edge()).iter().copied().filter(is_due))?;
        }
    }
    Ok(Land { shape: shape.into_multi(Member::MultiPolygon), due: PointSet::of(due, runtime)? })
}
