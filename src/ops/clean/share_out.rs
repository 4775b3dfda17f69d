//! Cuts up a gap that runs on past the neighbour with the longest border, which would get a spike.
//!
//! ```text
//!     A        |   B
//!   ===========+=========      A takes what lies along it, and B or C the rest
//!              C
//! ```
//!
//! A long stretch between rows that may not take it, such as pinned ones, stays open for the same reason.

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

/// A stretch stays open if the borders that hold it are together longer than this many reaches.
const OPEN_REACHES: f64 = 12.0;

/// The neighbours of a gap, each with the length of its border.
pub struct Neighbours<'a> {
    /// Those that may take of it, the longest first.
    pub takers: &'a [(PartId, f64)],
    pub all: &'a [(PartId, f64)],
    /// Along the others, if there are several, and else 0.
    pub held_in_all: f64,
}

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

pub fn share_out(
    coverage: &Coverage,
    gap: FaceId,
    Neighbours { takers: borders, all, held_in_all }: Neighbours,
    owners: &Labels<PartId>,
    cuts: &mut Vec<Cut>,
) -> Result<Sharing> {
    let Coverage { faces, ruler, runtime, .. } = coverage;
    let is_plain = all.len() < 3 || borders.len() < 2;
    if is_plain && held_in_all == 0.0 {
        return Ok(Sharing::AllToFirst);
    }
    let perimeter: f64 = all.iter().map(|(_, length)| length).sum();
    let reach = REACH_IN_WIDTHS * 2.0 * coverage.area_of(gap)? / perimeter;
    let may_stay_open = held_in_all > OPEN_REACHES * reach;
    if is_plain && !may_stay_open {
        return Ok(Sharing::AllToFirst);
    }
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
    // A row that only closes an end would creep along the stretch, pass by pass.
    let runs_along = |rank: usize| !may_stay_open || borders[rank].1 > reach;
    // First each takes what lies along it; then, in the same order, whatever it can reach.
    for (rank, &(owner, _)) in borders.iter().enumerate().filter(|&(rank, _)| runs_along(rank)) {
        let wants = |index: TriangleId| {
            let mut corners = triangles[index].corners.iter();
            corners.try_fold(true, |all, &corner| Ok(all && lies_along(owner, points[corner])?))
        };
        flood(&triangles, seeds.of(rank), owner, wants, &mut takers, coverage)?;
    }
    // What stays open must not lie beside a row that could take it.
    for rank in (0..borders.len()).filter(|&rank| may_stay_open && runs_along(rank)) {
        for &seed in seeds.of(rank) {
            takers[seed].get_or_insert(borders[rank].0);
        }
    }
    let held_length = |triangle: &Triangle| {
        let length = |(side, beyond): (usize, Beyond)| match beyond {
            Beyond::Border(border) if rank_of(border).is_none() => {
                ruler.length(&[side, (side + 1) % 3].map(|end| points[triangle.corners[end]]))
            }
            _ => 0.0,
        };
        triangle.beyond.into_iter().enumerate().map(length).sum::<f64>()
    };
    let least = if may_stay_open { OPEN_REACHES * reach } else { f64::INFINITY };
    let is_open = open_stretches(&triangles, &takers, held_length, least, coverage)?;
    if !is_open.contains(&false) {
        return Ok(Sharing::LeftOpen);
    }
    for (rank, &(owner, _)) in borders.iter().enumerate() {
        flood(
            &triangles,
            seeds.of(rank),
            owner,
            |index| Ok(!is_open[index]),
            &mut takers,
            coverage,
        )?;
    }
    let earlier = cuts.len();
    let taker = |triangle: TriangleId| {
        takers[triangle].or(Some(borders[0].0)).filter(|_| !is_open[triangle])
    };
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
    Ok(if cuts.len() > earlier { Sharing::CutUp } else { Sharing::AllToFirst })
}

/// Marks each connected set of triangles without a taker whose `held_length` adds up to over `least`.
fn open_stretches(
    triangles: &IdVec<TriangleId, Triangle>,
    takers: &IdVec<TriangleId, Option<PartId>>,
    held_length: impl Fn(&Triangle) -> f64,
    least: f64,
    Coverage { runtime, .. }: &Coverage,
) -> Result<IdVec<TriangleId, bool>> {
    let mut is_open = runtime.per(triangles.ids(), |_| false)?;
    let mut is_seen = runtime.per(triangles.ids(), |index| takers[index].is_some())?;
    let mut stretch = Vec::new();
    for first in triangles.ids().filter(|_| least.is_finite()) {
        let mut is_new = |index: &TriangleId| !std::mem::replace(&mut is_seen[*index], true);
        runtime.extend(&mut stretch, Some(first).filter(&mut is_new))?;
        let mut length = 0.0;
        let mut next = 0;
        while let Some(&index) = stretch.get(next) {
            runtime.check()?;
            length += held_length(&triangles[index]);
            runtime.extend(&mut stretch, triangles[index].neighbours().filter(&mut is_new))?;
            next += 1;
        }
        stretch.drain(..).for_each(|index| is_open[index] = length > least);
    }
    Ok(is_open)
}

/// Spreads from the seeds over the triangles that `owner` has or wants.
fn flood(
    triangles: &IdVec<TriangleId, Triangle>,
    seeds: &[TriangleId],
    owner: PartId,
    wants: impl Fn(TriangleId) -> Result<bool>,
    takers: &mut IdVec<TriangleId, Option<PartId>>,
    Coverage { runtime, .. }: &Coverage,
) -> Result<()> {
    let mut pending = runtime.collect(seeds.iter().copied())?;
    let mut seen = BTreeSet::new();
    while let Some(index) = pending.pop() {
        runtime.check()?;
        runtime.ensure(size_of::<usize>())?;
        if seen.insert(index)
            && takers[index].map_or_else(|| wants(index), |taker| Ok(taker == owner))?
        {
            takers[index] = Some(owner);
            runtime.extend(&mut pending, triangles[index].neighbours())?;
        }
    }
    Ok(())
}
