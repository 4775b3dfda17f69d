//! Tolerances for lines that run much closer to each other than they may move.
//!
//! New vertices lie on both sides of the old line, and not side by side with those of the next. So such lines
//! cross again and again, and are held at most of their old vertices. They lose more if each keeps to its lane.

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Coord, cross, length};
use crate::layer::{Distance, Ruler};
use crate::planar::Slot;
use crate::reshape::ConstrainedGraph;

/// Of the distance to the next lines. With more, the few vertices that are saved cost many rounds of the guard.
const LANE_SHARE: f64 = 0.65;
/// One measurement serves this many segments.
const SEGMENTS_PER_PROBE: usize = 16;

/// For each slot, its own tolerance from `asked`, or else its edge's, but no more than its room.
pub fn tolerances(
    edges: &ConstrainedGraph,
    asked: &IdVec<Slot, Distance>,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<IdVec<Slot, Distance>> {
    let ConstrainedGraph { graph, edge_rules, .. } = edges;
    let coords = graph.coords();
    let index =
        ChainIndex::of_unnamed(coords, graph.edges().iter().map(|edge| edge.slots()), runtime)?;
    // The mean distance to the next lines on either side, each counted up to `limit`.
    let room_at = |start: Slot, limit: f64| -> Result<f64> {
        let [from, to] = coords.segment(start);
        let middle = (from + to) * 0.5;
        let scale = ruler.scale_over(&[middle]);
        let along = scale.offset(from, to);
        let left = Coord { x: -along.y / scale.x, y: along.x / scale.y } * length(along).recip();
        let is_in_the_way = |other: Slot| {
            other != start && !(edges.is_on_loose_edge(start) && edges.is_on_loose_edge(other))
        };
        let mut sum = 0.0;
        for step in [left, -left] {
            let hit = index.first_hit(middle, step, limit, runtime, is_in_the_way)?;
            sum += hit
                .map(|other| coords.segment(other))
                .map_or(limit, |[a, b]| cross(a - middle, b - a) / cross(step, b - a));
        }
        Ok(sum / 2.0)
    };
    let mut tolerances = runtime.per(coords.ids(), |_| Distance::ZERO)?;
    graph.change_slots(&mut tolerances, runtime, |own, first, tolerances| {
        for edge in own {
            let slots = graph.edges()[edge].slots();
            let tolerance_at =
                |slot: Slot| asked.get(slot).copied().unwrap_or(edge_rules.tolerance(edge));
            for probed in slots.but_last().chunks(SEGMENTS_PER_PROBE) {
                let middle = probed.start + probed.len() / 2;
                let room =
                    LANE_SHARE * room_at(middle, 2.0 * tolerance_at(middle).get() / LANE_SHARE)?;
                let room = Distance::try_from(room).ok().filter(|&room| room > Distance::ZERO);
                for slot in probed.start.until(probed.end + 1) {
                    let own = tolerance_at(slot);
                    tolerances[slot - first] = room.filter(|&room| room < own).unwrap_or(own);
                }
            }
        }
        Ok(())
    })?;
    Ok(tolerances)
}
