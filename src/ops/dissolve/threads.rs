//! Finds the bridges that are mere threads, because their shores face each other only for a short way.

use super::land::Land;
use crate::base::{DisjointSets, IdRange, IdVec, Result, Runtime};
use crate::layer::{PathId, Ruler};
use crate::planar::{FaceId, HalfEdge};

/// A thread has over this many times as much border with water as with land.
const SLENDERNESS: f64 = 8.0;

/// Indexes into `rungs`, which are paths of the trial. `filled` has its land and the bridges.
pub fn one_rung_each(
    trial: &Land,
    filled: &IdVec<FaceId, bool>,
    rungs: IdRange<PathId>,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<usize>> {
    let Land { faces, has, .. } = trial;
    let is_bridge = |face: FaceId| filled[face] && !has[face];
    let borders = || faces.rotation.halves().filter(|&half| is_bridge(faces.left_of(half)));
    let mut bridges = DisjointSets::new(faces.ids(), runtime)?;
    for half in borders().filter(|&half| is_bridge(faces.right_of(half))) {
        runtime.check()?;
        bridges.join(faces.left_of(half), faces.right_of(half));
    }
    let mut excess = Vec::new();
    for half in borders().filter(|&half| !is_bridge(faces.right_of(half))) {
        runtime.check()?;
        let weight = if has[faces.right_of(half)] { -SLENDERNESS } else { 1.0 };
        let length = ruler.length(faces.graph.chain(half.edge()));
        runtime.push(&mut excess, (bridges.find(faces.left_of(half)), weight * length))?;
    }
    runtime.sum_by_key(&mut excess)?;
    let mut is_waiting = runtime.per(faces.ids(), |_| false)?;
    excess.into_iter().for_each(|(bridge, excess)| is_waiting[bridge] = excess > 0.0);
    let mut is_first_on_thread = |&(_, rung): &(usize, PathId)| {
        let halves = faces.graph.traversals_of(rung).iter().map(|&own| HalfEdge::from(own));
        let mut beside = halves.flat_map(|half| [faces.left_of(half), faces.right_of(half)]);
        beside.any(|face| std::mem::take(&mut is_waiting[bridges.find(face)]))
    };
    runtime.collect(rungs.enumerate().filter(&mut is_first_on_thread).map(|(index, _)| index))
}
