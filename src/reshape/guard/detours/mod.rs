//! Judges the detours of a whole layer, in rounds that do not depend on the order of the rows.
//!
//! The new map is the old one, bent, if
//!
//! - no new segment or vertex meets another (`scene`),
//! - the edges go round each node in their old order (`spokes`), and
//! - no detour passes over a node (`sweep`).
//!
//! What is left would be an edge that jumps right over others between the same two nodes. That turns
//! a cycle inside out, which detours cannot do, since they keep its area.

mod crowding;
mod detour;
mod scene;
mod spokes;
mod sweep;

pub use detour::{Course, Detour, Refusal};

use crate::base::{IdRange, IdVec, Result, Runtime};
use crate::geometry::index::GrowingIndex;
use crate::geometry::{Bounds, compare_xy};
use crate::layer::{PathKind, Ruler};
use crate::planar::{PointOnSegment, Slot};
use crate::reshape::ConstrainedGraph;
use crate::reshape::frame::step_in;
use crowding::crossings_per_segment;
use detour::DetourId;
use scene::{Run, Runs, Scene};
use spokes::Spokes;
use sweep::Nodes;

/// A detour may move a ring's border by fewer floating-point steps than this, on average.
const ROUNDING_STEPS: f64 = 16.0;

/// A layer is *dense* once the crossings of a segment of its first detours, times how often it has been drawn,
/// come to this. Its lines run closer to each other than they may move.
const DENSE_CROSSINGS: f64 = 2.0;
/// A layer with fewer slots is never called dense, since it is soon done anyway.
const LEAST_DENSE_SLOTS: usize = 1 << 13;

/// `propose` covers every edge with detours, each with notes of its own. `revise` gets one that is
/// refused, and covers the same slots anew. It must come to leave them unchanged.
///
/// Raises the slots that stay, and returns the new vertices. If it `may_give_up`, it returns `None` for a
/// dense layer.
pub fn admit_detours<N: Default + Send + Sync>(
    edges: &ConstrainedGraph,
    propose: impl FnOnce() -> Result<Vec<(Detour, N)>>,
    revise: impl Fn((&Detour, &N), &[Refusal]) -> Result<Vec<(Detour, N)>> + Sync,
    may_give_up: bool,
    runtime: &Runtime,
) -> Result<Option<Vec<PointOnSegment>>> {
    hold_flat_rings(edges, runtime)?;
    let mut fresh = propose()?;
    let slots = edges.graph.coords().len();
    let crossings = if may_give_up && slots >= LEAST_DENSE_SLOTS {
        crossings_per_segment(fresh.iter().map(|own| &own.0), edges, runtime)?
    } else {
        0.0
    };
    let mut drawn = slots;
    let points = edges.graph.lone_point_slots().step_by(2);
    runtime.extend(&mut fresh, points.map(|at| (Detour::unchanged(at, at + 1), N::default())))?;
    let mut judge = Judge::new(edges, runtime)?;
    let mut notes = IdVec::<DetourId, N>::default();
    while !fresh.is_empty() {
        if crossings * drawn as f64 > DENSE_CROSSINGS * slots as f64 {
            return Ok(None);
        }
        let first = notes.next_id();
        for (detour, note) in fresh {
            runtime.push(&mut judge.detours, detour)?;
            runtime.push(&mut notes, note)?;
        }
        let refusals = judge.refusals(first.until(notes.next_id()))?;
        let refused = runtime.collect(refusals.chunk_by(|a, b| a.detour == b.detour))?;
        let detours = &judge.detours;
        let size = |own: &&[Refusal]| detours[own[0].detour].end - detours[own[0].detour].start;
        let vertices = refused.iter().map(size).sum();
        drawn += vertices;
        fresh = runtime.gather(refused.len(), vertices, |index, fresh| {
            let id = refused[index][0].detour;
            runtime.extend(fresh, revise((&detours[id], &notes[id]), refused[index])?)
        })?;
        for id in refused.iter().map(|own| own[0].detour) {
            judge.detours[id] = Detour::unchanged(Slot::default(), Slot::default());
            notes[id] = N::default();
        }
    }
    let Judge { detours, .. } = { judge };
    take_in(detours, edges, runtime).map(Some)
}

/// Rounding could turn such a ring inside out.
fn hold_flat_rings(edges: &ConstrainedGraph, runtime: &Runtime) -> Result<()> {
    let ConstrainedGraph { layer, graph, kept, .. } = edges;
    runtime.gather_over(layer.paths().ids(), layer.coords().len(), |path, _: &mut Vec<()>| {
        let ring = layer.chain(path);
        if layer.paths()[path].kind != PathKind::Ring || ring.is_empty() {
            return Ok(());
        }
        let ruler = Ruler::STORED;
        let rounding = ROUNDING_STEPS * step_in(Bounds::around(ring));
        if ruler.ring_area(ring) <= rounding * ruler.line_length(ring) {
            let own = graph.traversals_of(path).iter();
            own.flat_map(|own| graph.edges()[own.edge].slots()).for_each(|slot| kept.raise(slot));
        }
        Ok(())
    })?;
    Ok(())
}

struct Judge<'a> {
    edges: &'a ConstrainedGraph<'a>,
    /// One that was refused has no segments left.
    detours: IdVec<DetourId, Detour>,
    /// The runs of the last round, which are not yet among the `settled`.
    latest: Vec<Run>,
    settled: GrowingIndex<Run>,
    nodes: Nodes,
    spokes: Spokes,
    runtime: &'a Runtime,
}

impl<'a> Judge<'a> {
    fn new(edges: &'a ConstrainedGraph, runtime: &'a Runtime) -> Result<Self> {
        Ok(Self {
            edges,
            detours: IdVec::default(),
            latest: Vec::new(),
            settled: GrowingIndex::default(),
            nodes: Nodes::of(edges, runtime)?,
            spokes: Spokes::new(edges, runtime)?,
            runtime,
        })
    }

    /// By detour, and then along it. An earlier detour is refused too where a fresh one meets it.
    fn refusals(&mut self, fresh: IdRange<DetourId>) -> Result<Vec<Refusal>> {
        let Self { edges, ref detours, runtime, .. } = *self;
        let runs = runtime.collect(fresh.clone().flat_map(|id| Run::all_of(id, detours, edges)))?;
        let size = fresh.clone().map(|id| detours[id].end - detours[id].start).sum();
        let swept = runtime.gather_over(fresh, size, |id, found| {
            self.nodes.find_passed(id, &detours[id], edges, found, runtime)
        })?;
        let near = self.settled_near(&runs)?;
        let scene = Scene::new(near.iter().chain(&runs), &self.detours, edges, runtime)?;
        let turned = self.spokes.out_of_order(&scene, runtime)?;
        let mut refusals = runtime.concat([swept, turned, scene.meetings(runtime)?])?;
        runtime.sort_by(&mut refusals, |a, b| {
            (a.detour, a.segment).cmp(&(b.detour, b.segment)).then(compare_xy(a.place, b.place))
        })?;
        self.latest = runs;
        Ok(refusals)
    }

    fn settled_near(&mut self, fresh: &[Run]) -> Result<Vec<Run>> {
        let runtime = self.runtime;
        self.settled.extend(std::mem::take(&mut self.latest), &Runs, runtime)?;
        let mut near = Vec::new();
        if self.settled.is_empty() {
            return Ok(near);
        }
        let mut index = GrowingIndex::default();
        index.extend(runtime.collect(fresh.iter().copied())?, &Runs, runtime)?;
        let is_near = |region: &Bounds| {
            runtime.check()?;
            index.any(|bounds| Ok(bounds.meets(region)), |run| Ok(run.bounds.meets(region)))
        };
        self.settled.any(is_near, |run| {
            if self.detours[run.detour].segment_count() > 0 && is_near(&run.bounds)? {
                runtime.push(&mut near, *run)?;
            }
            Ok(false)
        })?;
        Ok(near)
    }
}

/// Raises the slots that the detours keep, and returns their new vertices in order.
fn take_in(
    detours: IdVec<DetourId, Detour>,
    edges: &ConstrainedGraph,
    runtime: &Runtime,
) -> Result<Vec<PointOnSegment>> {
    let ConstrainedGraph { graph, kept, .. } = edges;
    let mut order = runtime.collect(detours.ids().filter(|&id| detours[id].segment_count() > 0))?;
    runtime.sort_by_key(&mut order, |&id| detours[id].start)?;
    let mut inserted = Vec::<PointOnSegment>::new();
    for &Detour { start, end, ref course } in order.into_iter().map(|id| &detours[id]) {
        runtime.check()?;
        let (Course::Between(points) | Course::Round(points)) = course else {
            start.until(end + 1).for_each(|slot| kept.raise(slot));
            continue;
        };
        for &new in points {
            let is_first_there = inserted.last().is_none_or(|last| last.slot < new.slot);
            if is_first_there && new.point == graph.coords()[new.slot] {
                kept.raise(new.slot);
            } else {
                runtime.push(&mut inserted, new)?;
            }
        }
        if matches!(course, Course::Between(_)) || kept.is_raised(start) {
            kept.raise(start);
            kept.raise(end);
        }
    }
    Ok(inserted)
}
