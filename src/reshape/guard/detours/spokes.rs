//! The order in which the segments at a vertex go round it.

use super::detour::Refusal;
use super::scene::Scene;
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Segment, compare_around, compare_xy};
use crate::reshape::ConstrainedGraph;

/// A segment from a vertex that stays, with its far end in both maps.
#[derive(Clone, Copy)]
struct Spoke {
    centre: Coord,
    old: Coord,
    new: Coord,
    /// For one that has turned.
    refusal: Option<Refusal>,
}

pub struct Spokes {
    /// The vertices that lie inside a segment, in order, each with that segment.
    touches: Vec<(Coord, Segment)>,
}

impl Spokes {
    pub fn new(edges: &ConstrainedGraph, runtime: &Runtime) -> Result<Self> {
        let touches = edges.touches.iter().map(|own| (own.point, edges.graph.segment(own.slot)));
        let mut touches = runtime.collect(touches)?;
        runtime.sort_by(&mut touches, |a, b| compare_xy(a.0, b.0))?;
        Ok(Self { touches })
    }

    /// A scene may lack some spokes of a vertex, if it has no fresh one there. Those that it has are
    /// then in order.
    pub fn out_of_order(&self, scene: &Scene, runtime: &Runtime) -> Result<Vec<Refusal>> {
        let mut spokes = spokes_in(scene, runtime)?;
        runtime.sort_by(&mut spokes, |a, b| compare_xy(a.centre, b.centre))?;
        let mut found = Vec::new();
        let mut round = Vec::new();
        for own in spokes.chunk_by(|a, b| a.centre == b.centre) {
            runtime.check()?;
            if own.iter().all(|spoke| spoke.refusal.is_none()) {
                continue;
            }
            let centre = own[0].centre;
            round.clear();
            runtime.extend(&mut round, own.iter().copied().chain(self.passing(centre)))?;
            let compare_new = |a: &Spoke, b: &Spoke| compare_around(centre, a.new, b.new);
            runtime.sort_by(&mut round, |a, b| {
                compare_around(centre, a.old, b.old).then_with(|| compare_new(a, b))
            })?;
            let neighbours = round.iter().zip(round.iter().cycle().skip(1));
            if neighbours.filter(|(a, b)| compare_new(a, b).is_gt()).count() > 1 {
                runtime.extend(&mut found, own.iter().filter_map(|spoke| spoke.refusal))?;
            }
        }
        Ok(found)
    }

    /// The halves of the segments that pass through a vertex.
    fn passing(&self, centre: Coord) -> impl Iterator<Item = Spoke> {
        let first = self.touches.partition_point(|own| compare_xy(own.0, centre).is_lt());
        let ends = self.touches[first..].iter().take_while(move |own| own.0 == centre);
        ends.flat_map(|own| own.1).map(move |end| Spoke {
            centre,
            old: end,
            new: end,
            refusal: None,
        })
    }
}

fn spokes_in(scene: &Scene, runtime: &Runtime) -> Result<Vec<Spoke>> {
    let coords = scene.edges.graph.coords();
    let mut spokes = Vec::new();
    for (_, run) in &scene.runs {
        runtime.check()?;
        let detour = &scene.detours[run.detour];
        let last = detour.segment_count();
        let vertices = run.vertices(detour);
        for (index, next, old) in [(0, 1, detour.start + 1), (last, last - 1, detour.end - 1)] {
            let [centre, new] = [index, next].map(|index| detour.vertex(index, coords).point);
            if vertices.contains(&index) && detour.is_fixed(index) && centre != new {
                let refusal =
                    Refusal { detour: run.detour, segment: index.min(next), place: centre };
                let refusal = (new != coords[old]).then_some(refusal);
                runtime.push(&mut spokes, Spoke { centre, old: coords[old], new, refusal })?;
            }
        }
    }
    Ok(spokes)
}
