//! Where a narrow gap runs on between two pinned rows, gives the far one a vertex at which the gap
//! can be cut. Unless a cut ends there, it is not kept.
//!
//! ```text
//!     free     |   pinned
//!   ===========+=========
//!              ^ foot        pinned
//! ```

use super::gaps::narrow;
use super::ledger::Ledger;
use crate::base::Result;
use crate::geometry::index::ChainIndex;
use crate::geometry::{Chord, length, storable};
use crate::layer::PartId;
use crate::planar::{Coverage, FaceId, HalfEdge, PointOnSegment};

pub fn add<'a>(coverage: Coverage<'a>, gap_width: f64, ledger: &Ledger) -> Result<Coverage<'a>> {
    let feet = if ledger.has_ranks { find(&coverage, gap_width, ledger)? } else { Vec::new() };
    if feet.is_empty() {
        return Ok(coverage);
    }
    let Coverage { mut linework, faces, ruler, runtime, .. } = coverage;
    faces.graph.split_segments(feet, &mut linework.layer, runtime)?;
    Coverage::new(linework, ruler, runtime)
}

fn find(coverage: &Coverage, gap_width: f64, ledger: &Ledger) -> Result<Vec<PointOnSegment>> {
    let Coverage { linework, faces, cover, ruler, runtime, .. } = coverage;
    let graph = &faces.graph;
    let row_of = |part: PartId| linework.row_of(part);
    let pinned = linework.parts.ids().filter(|&part| ledger.rank(row_of(part)).is_pinned());
    let key = |&part: &PartId| (ledger.tie_breakers[row_of(part)], part);
    let pinned =
        cover.least_of(&mut runtime.collect(pinned)?, |a, b| key(a).cmp(&key(b)), runtime)?;
    let pinned_beyond = |half: HalfEdge| pinned[faces.right_of(half)].map(row_of);
    let is_mixed = |gap: FaceId| {
        let rows = faces.border_of(gap).iter().map(|&half| pinned_beyond(half));
        rows.clone().any(|row| row.is_none()) && rows.clone().flatten().min() < rows.flatten().max()
    };
    let mut feet = Vec::new();
    for gap in narrow(coverage, |gap| if is_mixed(gap) { gap_width } else { 0.0 })? {
        let halves = faces.border_of(gap).iter().copied();
        let chain =
            |half: HalfEdge| Some((pinned_beyond(half)?, graph.edges()[half.edge()].slots()));
        let index = ChainIndex::new(graph.coords(), halves.clone().filter_map(chain), runtime)?;
        for half in halves {
            let next = faces.rotation.next(half);
            let Some(own) = pinned_beyond(half).xor(pinned_beyond(next)) else { continue };
            let [point, _] = next.first_segment(graph);
            let scale = ruler.scale_over(&[point]);
            let nearest = index.nearest(point, gap_width, scale, runtime, |row| row != own)?;
            let Some((slot, distance)) = nearest else { continue };
            let ends @ [from, to] = graph.segment(slot);
            let share = Chord::new(from, to, scale).share_at(point);
            let foot = storable(from + (to - from) * share);
            // An end that is as near serves as well, and so a foot gets no foot.
            let is_needed = (0.0..1.0).contains(&share)
                && ends.iter().all(|&end| length(scale.offset(foot, end)) > distance);
            runtime.extend(&mut feet, is_needed.then_some(PointOnSegment { slot, point: foot }))?;
        }
    }
    Ok(feet)
}
