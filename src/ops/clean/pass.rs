//! One pass of a cleaning: snaps, nodes, and gives each face an owner.

use super::cracks::{self, Snap};
use super::ledger::{Land, Ledger};
use super::reasons::Reasons;
use super::settings::Clean;
use super::{crumbs, gap_feet, gaps, overlaps, rebuild};
use crate::base::{Result, Runtime};
use crate::geometry::Bounds;
use crate::geometry::index::PointSet;
use crate::layer::{Dimensions, Layer, Member, Part, PathId, Shape, Vertex};
use crate::planar::{Coverage, Linework, Outlines, points_round};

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
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let labels = runtime.per(faces.ids(), |face| cover.of(face).first().map(drop))?;
    let outlines = Outlines::trace(faces, &labels, runtime)?;
    let mut shape = Shape::new(0, Dimensions::default());
    let mut due = Vec::new();
    for rings in outlines.polygons() {
        runtime.push(&mut shape.members, Member::polygon(rings.len()))?;
        for halves in rings.iter().map(|ring| outlines.halves_of(ring)) {
            shape.push_path(points_round(halves, faces).map(Vertex::flat), runtime)?;
            for &half in halves {
                let parts = cover.of(faces.left_of(half));
                let chain = faces.graph.chain(half.edge()).iter().copied();
                let is_due =
                    |part, point| ledger.is_due(linework.row_of(part), || Bounds::at(point));
                runtime.extend(
                    &mut due,
                    chain.filter(|&point| parts.iter().any(|&part| is_due(part, point))),
                )?;
            }
        }
    }
    Ok(Land { shape: shape.into_multi(Member::MultiPolygon), due: PointSet::of(due, runtime)? })
}
