//! Cuts up a gap that runs on past the neighbour with the longest border, which would get a spike.
//!
//! ```text
//!     A        |   B
//!   ===========+=========      A takes what lies along it, and B or C the rest
//!              C
//! ```
//!
//! A long stretch between rows that may not take it, such as pinned ones, stays open for the same reason.

use super::gap_triangles::{GapTriangles, Taker};
use crate::base::{IdVec, Result};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Beyond, Bounds, Chord, Coord, Segment, TriangleId};
use crate::layer::PartId;
use crate::planar::{Coverage, FaceId, Labels};

/// What is within this many mean widths of a neighbour's border lies along it.
const REACH_IN_WIDTHS: f64 = 4.0;
/// A stretch stays open if the borders that hold it are together longer than this many reaches.
const OPEN_REACHES: f64 = 12.0;

pub enum Sharing {
    AllToFirst,
    CutUp,
    LeftOpen,
}

/// A segment across a gap, between two of its pieces.
pub struct Cut {
    pub segment: Segment,
    /// On its left, and on its right. `None` takes a piece that stays open.
    pub takers: [Option<PartId>; 2],
    pub gap: FaceId,
}

/// `neighbours` come with the lengths of their borders, and `takers` are those that may take of the
/// gap, the longest first.
pub fn share_out(
    coverage: &Coverage,
    gap: FaceId,
    [neighbours, takers]: [&[(PartId, f64)]; 2],
    owners: &Labels<PartId>,
    cuts: &mut Vec<Cut>,
) -> Result<Sharing> {
    let Coverage { ruler, runtime, .. } = coverage;
    if neighbours.len() < 3 {
        return Ok(Sharing::AllToFirst);
    }
    let length = |some: &[(PartId, f64)]| some.iter().map(|one| one.1).sum::<f64>();
    let reach = REACH_IN_WIDTHS * 2.0 * coverage.area_of(gap)? / length(neighbours);
    let may_stay_open = neighbours.len() - takers.len() > 1
        && length(neighbours) - length(takers) > OPEN_REACHES * reach;
    if takers.len() < 2 && !may_stay_open {
        return Ok(Sharing::AllToFirst);
    }
    let mesh = GapTriangles::new(coverage, gap, takers, owners)?;
    let mut taken = take_what_lies_along(&mesh, reach, may_stay_open, coverage)?;
    let held = mesh.sums_over_stretches(&taken, |index| {
        let sides = mesh.outer_sides_of(index).filter(|(_, border)| border.taker.is_none());
        sides.map(|(segment, _)| ruler.length(&segment)).sum()
    })?;
    let is_open = |index: TriangleId| may_stay_open && held[index] > OPEN_REACHES * reach;
    if may_stay_open && held.ids().all(is_open) {
        return Ok(Sharing::LeftOpen);
    }
    mesh.flood(&mesh.seeds(0.0)?, |_, index| Ok(!is_open(index)), &mut taken)?;
    let earlier = cuts.len();
    let taker =
        |index: TriangleId| (!is_open(index)).then(|| takers[taken[index].unwrap_or_default()].0);
    for index in taken.ids() {
        runtime.tick(index)?;
        for (segment, beyond) in mesh.sides_of(index) {
            if let Beyond::Triangle(other) = beyond
                && taker(index) < taker(other)
            {
                runtime.push(cuts, Cut { segment, takers: [taker(index), taker(other)], gap })?;
            }
        }
    }
    Ok(if cuts.len() > earlier { Sharing::CutUp } else { Sharing::AllToFirst })
}

fn take_what_lies_along(
    mesh: &GapTriangles,
    reach: f64,
    may_stay_open: bool,
    Coverage { ruler, runtime, .. }: &Coverage,
) -> Result<IdVec<TriangleId, Option<Taker>>> {
    let GapTriangles { points, triangles, borders, .. } = mesh;
    let chains = borders.iter().filter_map(|border| Some((border.taker?, border.corners.clone())));
    let index = ChainIndex::new(points, chains, runtime)?;
    let scale = ruler.scale_over(points);
    let lies_along = |taker: Taker, point: Coord| {
        index.any_near(Bounds::at(point).grown(reach, scale), runtime, |run| {
            let is_near = |start| {
                Chord::of(&index.segment(start), scale).distance_squared(point) <= reach * reach
            };
            Ok(run.chain == taker && run.starts().any(is_near))
        })
    };
    let wants = |taker: Taker, index: TriangleId| {
        let mut corners = triangles[index].corners.iter();
        corners.try_fold(true, |all, &corner| Ok(all && lies_along(taker, points[corner])?))
    };
    // From a border that only closes an end, a row would creep along the stretch, pass by pass.
    let seeds = mesh.seeds(if may_stay_open { reach } else { 0.0 })?;
    let mut taken = runtime.per(triangles.ids(), |_| None)?;
    mesh.flood(&seeds, wants, &mut taken)?;
    // What stays open must not lie beside a row that could take it.
    for taker in seeds.keys().filter(|_| may_stay_open) {
        seeds.of(taker).iter().for_each(|&seed| taken[seed] = taken[seed].or(Some(taker)));
    }
    Ok(taken)
}
