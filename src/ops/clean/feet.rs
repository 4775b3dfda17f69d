//! Gives a border that must not move a vertex for each one of a lower row to snap to: its *foot*, the
//! nearest point of the segment. A foot that nothing snaps to is taken out again.

use super::approaches::{Approach, OpenBorders};
use super::bends::wedge_tips;
use super::ledger::Ledger;
use super::rank::Rank;
use crate::base::Result;
use crate::geometry::{Chord, Coord, compare_xy, length, on_segment, storable};
use crate::planar::{PointOnSegment, Rotation};

/// A vertex near an end of the segment snaps to that, and one of a row as high as the segment gets no
/// foot. So each foot is higher than its vertex and comes once, and feet come to an end.
pub fn find(
    approaches: &[Approach],
    borders: &OpenBorders,
    ledger: &Ledger,
) -> Result<Vec<PointOnSegment>> {
    let OpenBorders { linework, graph, distance, ruler, runtime, .. } = *borders;
    let rank = |part| ledger.rank(linework.row_of(part));
    let upward = approaches.iter().filter(|near| rank(near.point_part) < rank(near.part));
    let mut upward = runtime.collect(upward.copied())?;
    if upward.is_empty() {
        return Ok(Vec::new());
    }
    Approach::sort_by_vertex(&mut upward, graph, runtime)?;
    upward.dedup_by_key(|near| (near.point, near.part));
    runtime.sort_by_key(&mut upward, |near| near.slot)?;
    let node_ranks = node_ranks(borders, ledger)?;
    let is_held = |near: &Approach| {
        let found = node_ranks.binary_search_by(|&(node, _)| compare_xy(node, near.point));
        found.is_ok_and(|index| node_ranks[index].1 >= rank(near.part))
    };
    let rotation = Rotation::new(graph, runtime)?;
    let mut feet = Vec::new();
    for same in upward.chunk_by(|a, b| a.slot == b.slot) {
        runtime.check()?;
        let slot = same[0].slot;
        let Some(edge) = graph.edge_at(slot) else { continue };
        let segment @ [from, to] = graph.segment(slot);
        let tips = wedge_tips(edge, slot, &rotation, borders)?;
        let foot_of = |near @ &Approach { point, .. }: &Approach| {
            let scale = ruler.scale_over(&[point]);
            let share = Chord::new(from, to, scale).share_at(point);
            let foot = if on_segment(segment, point) {
                point
            } else {
                storable(from + (to - from) * share)
            };
            let is_needed = near.is_beside
                && segment
                    .iter()
                    .all(|&end| end != foot && length(scale.offset(point, end)) > distance)
                && !is_held(near)
                && tips.binary_search_by(|&tip| compare_xy(tip, point)).is_err();
            is_needed.then_some(PointOnSegment { slot, point: foot })
        };
        runtime.extend(&mut feet, same.iter().filter_map(foot_of))?;
    }
    Ok(feet)
}

/// Each node with the highest rank there, sorted.
fn node_ranks(borders: &OpenBorders, ledger: &Ledger) -> Result<Vec<(Coord, Rank)>> {
    let OpenBorders { linework, graph, passes, runtime, .. } = *borders;
    let mut ranks = runtime.per(graph.nodes().ids(), |node| (graph.nodes()[node], Rank::LOWEST))?;
    for (id, edge) in graph.edges().entries() {
        runtime.tick(id)?;
        let rank = ledger.top_rank(passes.of(id), linework);
        edge.nodes.iter().for_each(|&node| ranks[node].1 = ranks[node].1.max(rank));
    }
    runtime.sort_by(&mut ranks, |a, b| compare_xy(a.0, b.0))?;
    Ok(ranks.into_vec())
}
