//! Cuts up a gap that runs on past the neighbour with the longest border, which would get a spike.
//!
//! ```text
//!     A        |   B
//!   ===========+=========      A takes what lies along it, and B or C the rest
//!              C
//! ```

use std::collections::BTreeSet;

use crate::base::{Groups, IdRange, IdVec, Result};
use crate::geometry::index::ChainIndex;
use crate::geometry::{
    Beyond, Bounds, Chord, Coord, CornerId, Points, Segment, SideId, Triangle, TriangleId,
    Triangulation, compare_xy,
};
use crate::layer::PartId;
use crate::planar::{Coverage, FaceId, Labels};

/// What is within this many mean widths of a neighbour's border lies along it.
const REACH_IN_WIDTHS: f64 = 4.0;

/// A segment across a gap, between the pieces that two parts take.
pub struct Cut {
    pub segment: Segment,
    /// On its left, and on its right.
    pub takers: [PartId; 2],
    pub gap: FaceId,
}

/// `borders` has the neighbours that may take of the gap, the longest first, and `all_borders` the
/// others too. False if the first should take it all.
pub fn share_out(
    coverage: &Coverage,
    gap: FaceId,
    borders: &[(PartId, f64)],
    all_borders: &[(PartId, f64)],
    owners: &Labels<PartId>,
    cuts: &mut Vec<Cut>,
) -> Result<bool> {
    let Coverage { faces, ruler, runtime, .. } = coverage;
    if all_borders.len() < 3 || borders.len() < 2 {
        return Ok(false);
    }
    let perimeter: f64 = all_borders.iter().map(|(_, length)| length).sum();
    let reach = REACH_IN_WIDTHS * 2.0 * coverage.area_of(gap)? / perimeter;
    let mut halves = runtime.collect(faces.border_of(gap).iter().copied())?;
    runtime.sort_by(&mut halves, |a, b| {
        let a = a.first_segment(&faces.graph);
        let b = b.first_segment(&faces.graph);
        compare_xy(a[0], b[0]).then(compare_xy(a[1], b[1]))
    })?;
    let mut points = Points::<CornerId>::default();
    let mut sides = IdVec::default();
    let mut side_owners = IdVec::<SideId, _>::default();
    let mut chains = Vec::new();
    for half in halves {
        let start = points.next_id();
        let owner = owners[faces.right_of(half)];
        runtime.extend(
            &mut points,
            faces.points_of(half).chain([half.twin().first_segment(&faces.graph)[0]]),
        )?;
        runtime.extend(
            &mut sides,
            start.until(points.next_id()).but_last().map(|from| [from, from + 1]),
        )?;
        runtime.fill_to(&mut side_owners, sides.len(), || owner)?;
        runtime.push(&mut chains, (owner, start.until(points.next_id())))?;
    }
    let index = ChainIndex::new(&points, chains.into_iter(), runtime)?;
    let scale = ruler.scale_over(&points);
    let lies_along = |owner: PartId, point: Coord| {
        index.any_near(Bounds::at(point).grown(reach, scale), runtime, |run| {
            let is_near = |[from, to]: [Coord; 2]| {
                Chord::new(from, to, scale).distance_squared(point) <= reach * reach
            };
            Ok(run.chain == Some(owner) && run.starts().any(|start| is_near(index.segment(start))))
        })
    };
    let triangles = Triangulation::new(&points, sides, runtime)?.triangles()?;
    let mut ranks =
        runtime.collect(borders.iter().zip(0usize..).map(|(&(owner, _), rank)| (owner, rank)))?;
    runtime.sort_by(&mut ranks, Ord::cmp)?;
    // Beyond a side may be a part that takes nothing, or none where snapping has flattened it.
    let rank_of = |side: SideId| {
        Some(ranks[ranks.binary_search_by_key(&side_owners[side]?, |rank| rank.0).ok()?].1)
    };
    let seeds = triangles.entries().flat_map(|(index, triangle)| {
        triangle.beyond.into_iter().filter_map(move |beyond| match beyond {
            Beyond::Border(side) => Some((rank_of(side)?, index)),
            Beyond::Triangle(_) => None,
        })
    });
    let seeds = Groups::new(IdRange::below(borders.len()), seeds, runtime)?;
    let mut takers = runtime.per(triangles.ids(), |_| None)?;
    // First each takes what lies along it; then, in the same order, whatever it can reach.
    for is_choosy in [true, false] {
        for (rank, &(owner, _)) in borders.iter().enumerate() {
            let wants = |triangle: &Triangle| {
                triangle.corners.iter().try_fold(true, |all, &corner| {
                    Ok(all && (!is_choosy || lies_along(owner, points[corner])?))
                })
            };
            flood(&triangles, seeds.of(rank), owner, wants, &mut takers, coverage)?;
        }
    }
    let earlier = cuts.len();
    let taker = |triangle: TriangleId| takers[triangle].unwrap_or(borders[0].0);
    for (index, triangle) in triangles.entries() {
        runtime.tick(index)?;
        for (side, beyond) in triangle.beyond.into_iter().enumerate() {
            if let Beyond::Triangle(other) = beyond
                && taker(index) < taker(other)
            {
                let segment = [side, (side + 1) % 3].map(|corner| points[triangle.corners[corner]]);
                runtime.push(cuts, Cut { segment, takers: [taker(index), taker(other)], gap })?;
            }
        }
    }
    Ok(cuts.len() > earlier)
}

/// Spreads from the seeds over the triangles that `owner` has or wants.
fn flood(
    triangles: &IdVec<TriangleId, Triangle>,
    seeds: &[TriangleId],
    owner: PartId,
    wants: impl Fn(&Triangle) -> Result<bool>,
    takers: &mut IdVec<TriangleId, Option<PartId>>,
    Coverage { runtime, .. }: &Coverage,
) -> Result<()> {
    let mut pending = runtime.collect(seeds.iter().copied())?;
    let mut seen = BTreeSet::new();
    while let Some(index) = pending.pop() {
        runtime.check()?;
        runtime.ensure(size_of::<usize>())?;
        if seen.insert(index)
            && takers[index].map_or_else(|| wants(&triangles[index]), |taker| Ok(taker == owner))?
        {
            takers[index] = Some(owner);
            runtime.extend(&mut pending, triangles[index].neighbours())?;
        }
    }
    Ok(())
}
