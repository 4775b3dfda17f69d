//! The pieces of the new map that one round looks at, and the places where they meet.

use std::ops::Range;

use super::detour::{Course, Detour, DetourId, Refusal};
use crate::base::{Id, IdVec, Result, Runtime, define_ids};
use crate::geometry::index::{IdTable, Located, hash_coord, visit_close_pairs};
use crate::geometry::{
    Bounds, Chord, Contact, Coord, Points, Scale, Segment, contact, cross, on_segment,
};
use crate::layer::{MAX_POSITIONS, too_many_vertices};
use crate::reshape::ConstrainedGraph;

const RUN_SEGMENTS: usize = 16;

define_ids! {
    /// An index into the points of a scene.
    pub Spot;
}

/// Some consecutive segments of a detour, or its *tether*: the segment from the node of a free ring to
/// its first new vertex. While that meets no other edge, the node tells where the ring is.
#[derive(Clone, Copy)]
pub struct Run {
    pub bounds: Bounds,
    pub detour: DetourId,
    /// Its first segment; `None` for the tether.
    first: Option<u32>,
}

impl Run {
    pub fn all_of(
        id: DetourId,
        detours: &IdVec<DetourId, Detour>,
        edges: &ConstrainedGraph,
    ) -> impl Iterator<Item = Self> {
        let detour = &detours[id];
        let coords = edges.graph.coords();
        let has_tether = detour.vertex(0, coords).point != coords[detour.start];
        let firsts = (0..detour.segment_count()).step_by(RUN_SEGMENTS).map(u32::new).map(Some);
        firsts.chain(has_tether.then_some(None)).map(move |first| {
            let run = Self { bounds: Bounds::EMPTY, detour: id, first };
            Self { bounds: run.points(detour, edges).map(Bounds::at).collect(), ..run }
        })
    }

    /// The indexes of its vertices in the detour.
    pub fn vertices(self, detour: &Detour) -> Range<usize> {
        let Some(first) = self.first.map(Id::index) else { return 0..1 };
        first..detour.segment_count().min(first + RUN_SEGMENTS) + 1
    }

    fn points(self, detour: &Detour, edges: &ConstrainedGraph) -> impl Iterator<Item = Coord> {
        let coords = edges.graph.coords();
        let node = self.first.is_none().then(|| coords[detour.start]);
        node.into_iter()
            .chain(self.vertices(detour).map(|index| detour.vertex(index, coords).point))
    }
}

pub struct Runs;

impl Located<Run> for Runs {
    fn bounds(&self, run: &Run) -> Bounds {
        run.bounds
    }

    fn anchor(&self, run: &Run) -> Coord {
        run.bounds.centre()
    }
}

pub struct Scene<'a> {
    pub detours: &'a IdVec<DetourId, Detour>,
    pub edges: &'a ConstrainedGraph<'a>,
    /// Each with where its points start.
    pub runs: Vec<(Spot, &'a Run)>,
    points: Points<Spot>,
}

/// A vertex of a scene, or the segment that starts there.
#[derive(Clone, Copy)]
struct Member<'a> {
    id: DetourId,
    detour: &'a Detour,
    /// In the detour; `None` on its tether.
    index: Option<usize>,
}

impl Member<'_> {
    /// Refuses nothing that is unchanged.
    fn refusal(self, place: Coord) -> Option<Refusal> {
        let segment = self.index.unwrap_or(0).min(self.detour.segment_count() - 1);
        self.detour.is_changed().then_some(Refusal { detour: self.id, segment, place })
    }

    fn is_fixed(self, further: usize) -> bool {
        self.index.is_some_and(|index| self.detour.is_fixed(index + further))
    }
}

impl<'a> Scene<'a> {
    pub fn new(
        runs: impl Iterator<Item = &'a Run>,
        detours: &'a IdVec<DetourId, Detour>,
        edges: &'a ConstrainedGraph,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut scene = Self { detours, edges, runs: Vec::new(), points: Points::default() };
        for run in runs {
            runtime.check()?;
            if scene.points.len() > MAX_POSITIONS {
                return Err(too_many_vertices());
            }
            runtime.push(&mut scene.runs, (scene.points.next_id(), run))?;
            runtime.extend(&mut scene.points, run.points(&detours[run.detour], edges))?;
        }
        Ok(scene)
    }

    pub fn meetings(&self, runtime: &Runtime) -> Result<Vec<Refusal>> {
        let chains = (0..self.runs.len()).map(|run| self.runs[run].0.until(self.end_of(run)));
        let mut found = visit_close_pairs(&self.points, chains, runtime, |found, a, b| {
            let kind = contact(self.points.segment(a), self.points.segment(b));
            if kind != Contact::None && !self.allows(kind, [a, b]) {
                runtime.extend(found, self.blamed([a, b]))?;
            }
            Ok(())
        })?;
        found.push(self.shared_vertices(runtime)?);
        runtime.concat(found)
    }

    fn end_of(&self, run: usize) -> Spot {
        self.runs.get(run + 1).map_or(self.points.next_id(), |next| next.0)
    }

    fn member(&self, spot: Spot) -> Member<'a> {
        self.member_of(self.runs.partition_point(|run| run.0 <= spot) - 1, spot)
    }

    fn member_of(&self, run: usize, spot: Spot) -> Member<'a> {
        let (start, run) = self.runs[run];
        let index = run.first.map(|first| first.index() + (spot - start));
        Member { id: run.detour, detour: &self.detours[run.detour], index }
    }

    #[cold]
    fn allows(&self, kind: Contact, spots: [Spot; 2]) -> bool {
        let [a, b] = spots.map(|spot| self.member(spot));
        let tethers = [a, b].iter().filter(|own| own.index.is_none()).count();
        let are_loose = [a, b].iter().all(|own| self.edges.is_on_loose_edge(own.detour.start));
        // A vertex that lay on a segment in the old map.
        let rests_on = |own: Member, spot: Spot, other: Member, base: Spot| {
            let is_there = |end| on_segment(self.points.segment(base), self.points[spot + end]);
            !other.detour.is_changed() && (0..2).any(|end| own.is_fixed(end) && is_there(end))
        };
        (tethers == 2 || (tethers == 1 && a.id == b.id))
            || (are_loose && kind != Contact::Overlap)
            || (kind == Contact::Touch
                && (rests_on(a, spots[0], b, spots[1]) || rests_on(b, spots[1], a, spots[0])))
    }

    /// Of two segments that meet, the one that is farther from its old chain there. An islet thus keeps
    /// its few corners when a coast sweeps over it.
    #[cold]
    fn blamed(&self, spots: [Spot; 2]) -> impl Iterator<Item = Refusal> {
        let [a, b] = [spots, [spots[1], spots[0]]].map(|[own, other]| {
            let place = place_on(self.points.segment(own), self.points.segment(other));
            let refusal = self.member(own).refusal(place)?;
            let coords = self.edges.graph.coords();
            let detour = &self.detours[refusal.detour];
            let [from, to] = [0, 1].map(|end| detour.vertex(refusal.segment + end, coords).slot);
            let old = coords[from..=detour.end.min(to + 1)].windows(2);
            let distances = old.map(|ends| Chord::of(ends, Scale::ONE).distance_squared(place));
            Some((distances.fold(f64::INFINITY, f64::min), refusal))
        });
        let has_tether = spots.iter().any(|&spot| self.member(spot).index.is_none());
        let farthest = a.into_iter().chain(b).fold(0.0, |most, own| own.0.max(most));
        let least = if has_tether { 0.0 } else { farthest };
        a.into_iter().chain(b).filter(move |own| own.0 >= least).map(|own| own.1)
    }

    /// Refuses the new vertices that lie on others.
    fn shared_vertices(&self, runtime: &Runtime) -> Result<Vec<Refusal>> {
        let mut table = IdTable::<Spot>::for_count(self.points.len(), runtime)?;
        let mut shared = Vec::new();
        for run in 0..self.runs.len() {
            runtime.check()?;
            let last = self.end_of(run) - 1;
            let end = self.member_of(run, last);
            // The next run starts with the last vertex of this one.
            let is_open = !matches!(end.detour.course, Course::Round(_));
            let has_last = is_open && end.index == Some(end.detour.segment_count());
            for spot in self.runs[run].0.until(last + usize::from(has_last)) {
                let point = self.points[spot];
                let first =
                    table.intern(hash_coord(point), spot, |other| self.points[other] == point);
                if first != spot {
                    runtime.push(&mut shared, (first, spot))?;
                }
            }
        }
        runtime.sort_by(&mut shared, Ord::cmp)?;
        let mut found = Vec::new();
        for pairs in shared.chunk_by(|a, b| a.0 == b.0) {
            runtime.check()?;
            let spots = [pairs[0].0].into_iter().chain(pairs.iter().map(|pair| pair.1));
            let new = spots.map(|spot| self.member(spot)).filter(|own| !own.is_fixed(0));
            runtime
                .extend(&mut found, new.filter_map(|own| own.refusal(self.points[pairs[0].0])))?;
        }
        Ok(found)
    }
}

/// About where `other` meets a segment.
fn place_on([from, to]: Segment, other: Segment) -> Coord {
    let direction = other[1] - other[0];
    let share = cross(other[0] - from, direction) / cross(to - from, direction);
    from + (to - from) * if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) }
}
