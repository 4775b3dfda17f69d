//! Joins the bodies of land that come within the gap width, but not along a channel: corner to corner,
//! or by a tip. Each gets a neck at its shortest way to another, round after round, until none is near.

use super::rung::Rung;
use super::strangers::Strangers;
use super::waters::{Waters, edges_of};
use crate::base::{DisjointSets, IdRange, Result};
use crate::geometry::length;
use crate::planar::{FaceId, Station};

/// A neck reaches this share of the gap width along the shore, each way.
const FLANK_SHARE: f64 = 0.25;
/// Where land is in the way of a flank, it is tried at half the distance, this many times.
const HALVINGS: i32 = 12;

#[derive(Clone, Copy)]
struct Way {
    apart: f64,
    vertex: Station,
    segment: Station,
}

/// `bridges` have joined their bodies already. `faces` are those of the land.
pub fn find(waters: &Waters, bridges: &[Rung], faces: IdRange<FaceId>) -> Result<Vec<Rung>> {
    let runtime = waters.shores.runtime;
    let mut joined = DisjointSets::new(faces.clone(), runtime)?;
    for (step, Rung([from, to])) in bridges.iter().enumerate() {
        runtime.tick(step)?;
        joined.join(waters.body_at(from.station), waters.body_at(to.station));
    }
    let mut vertices = runtime.collect(edges_of(waters.shores).flatten())?;
    let mut rungs = Vec::new();
    while !vertices.is_empty() {
        let groups = runtime.per(faces.clone(), |body| joined.find(body))?;
        let group_at = |station| groups[waters.body_at(station)];
        let strangers = Strangers::by(group_at, waters)?;
        let mut ways =
            runtime.gather(vertices.len(), waters.shores.points.len(), |index, ways| {
                let vertex = vertices[index];
                let nearest = strangers.nearest(vertex, waters.limit_at(vertex))?;
                runtime.extend(ways, nearest.map(|(segment, apart)| Way { apart, vertex, segment }))
            })?;
        vertices = runtime.collect(ways.iter().map(|way| way.vertex))?;
        runtime
            .sort_by(&mut ways, |a, b| a.apart.total_cmp(&b.apart).then(a.vertex.cmp(&b.vertex)))?;
        let mut has_chosen = runtime.per(faces.clone(), |_| false)?;
        for way in ways {
            runtime.check()?;
            let ends = [way.vertex, way.segment].map(group_at);
            let had_chosen = ends.map(|group| std::mem::replace(&mut has_chosen[group], true));
            if had_chosen.contains(&false) && joined.join(ends[0], ends[1]) {
                push_neck(waters, way, &mut rungs)?;
            }
        }
    }
    Ok(rungs)
}

/// The way itself, and a flank on either side.
fn push_neck(
    waters: &Waters,
    Way { vertex, segment, .. }: Way,
    rungs: &mut Vec<Rung>,
) -> Result<()> {
    let runtime = waters.shores.runtime;
    let tip = waters.vertex(vertex);
    let foot = waters.foot(segment, waters.share_at(segment, tip.point), 0.0);
    runtime.push(rungs, Rung([tip, foot]))?;
    let step = |from, side: usize, distance: f64| {
        let station = waters.segments_at(from)[side];
        let [start, end] = waters.index.segment(station);
        let share = distance / length(waters.scale_at(station).offset(start, end));
        let share = if side == 0 { -share } else { share };
        waters.foot(station, waters.share_at(station, from.point) + share, distance / 2.0)
    };
    for side in [0, 1] {
        for halvings in 0..HALVINGS {
            let distance = FLANK_SHARE * waters.width * 0.5f64.powi(halvings);
            let flank = Rung([step(tip, side, distance), step(foot, 1 - side, distance)]);
            if waters.is_afloat(&flank)? {
                runtime.push(rungs, flank)?;
                break;
            }
        }
    }
    Ok(())
}
