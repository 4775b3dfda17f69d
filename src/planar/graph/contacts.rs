//! The places where edges meet without having a node there.

use super::Graph;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::index::visit_close_pairs;
use crate::geometry::{Contact, Coord, Segment, compare_xy, contact, on_segment};

/// A vertex that lies inside the segment which starts at `slot`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointOnSegment {
    pub slot: u32,
    pub point: Coord,
}

pub struct Contacts {
    /// The slots that must stay for every contact to stay in its place.
    pub holding: Flags,
    /// Sorted by slot, then by coordinates.
    pub touches: Vec<PointOnSegment>,
    /// How often the rings of polygons cross themselves or each other.
    pub ring_crossings: u64,
    /// The vertices that only one side of a border has.
    pub(super) unmatched: Vec<PointOnSegment>,
}

#[derive(Default)]
struct Found {
    touches: Vec<PointOnSegment>,
    unmatched: Vec<PointOnSegment>,
    ring_crossings: u64,
}

impl Contacts {
    pub(super) fn find(graph: &Graph, runtime: &Runtime) -> Result<Self> {
        let holding = Flags::lowered(graph.coords().len(), runtime)?;
        let found = graph.visit_contacts(runtime, |found: &mut Found, kind, slots| {
            found.record(kind, slots, graph, &holding, runtime)
        })?;
        let ring_crossings = found.iter().map(|found| found.ring_crossings).sum();
        let (touches, unmatched): (_, Vec<_>) =
            found.into_iter().map(|found| (found.touches, found.unmatched)).unzip();
        Ok(Self {
            holding,
            touches: sorted(touches, runtime)?,
            ring_crossings,
            unmatched: runtime.concat::<PointOnSegment>(unmatched)?,
        })
    }
}

impl Graph {
    /// Calls `visit` for each two segments, named by their first slots, that have a contact.
    pub(crate) fn visit_contacts<S: Default + Send>(
        &self,
        runtime: &Runtime,
        visit: impl Fn(&mut S, Contact, [usize; 2]) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let lone_points = self.lone_point_slots().step_by(2).map(|slot| slot..slot + 2);
        let chains = self.edges.iter().map(super::Edge::slots).chain(lone_points);
        visit_close_pairs(&self.coords, chains, runtime, |state, a, b| {
            match contact(self.segment(a), self.segment(b)) {
                Contact::None => Ok(()),
                kind => visit(state, kind, [a, b]),
            }
        })
    }

    /// The ends of either segment that lie inside the other, each with its own slot.
    pub(crate) fn ends_inside(
        &self,
        slots: [usize; 2],
    ) -> impl Iterator<Item = (PointOnSegment, usize)> {
        self.ends_that(on_segment, slots)
    }

    /// The ends of either segment that `meet` the other, but not at one of its own ends.
    pub(super) fn ends_that(
        &self,
        meet: impl Fn(Segment, Coord) -> bool,
        [a, b]: [usize; 2],
    ) -> impl Iterator<Item = (PointOnSegment, usize)> {
        [(a, b), (a, b + 1), (b, a), (b, a + 1)].into_iter().filter_map(move |(slot, end)| {
            let segment = self.segment(slot);
            let point = self.coords[end];
            (!segment.contains(&point) && meet(segment, point))
                .then_some((PointOnSegment { slot: slot as u32, point }, end))
        })
    }
}

impl Found {
    #[cold]
    fn record(
        &mut self,
        kind: Contact,
        [a, b]: [usize; 2],
        graph: &Graph,
        holding: &Flags,
        runtime: &Runtime,
    ) -> Result<()> {
        if kind == Contact::Cross {
            [a, a + 1, b, b + 1].into_iter().for_each(|slot| holding.raise(slot));
            let is_ring = |slot| {
                graph.edge_at(slot).is_some_and(|edge| graph.edges[edge.index()].bounds_area)
            };
            self.ring_crossings += u64::from(is_ring(a) && is_ring(b));
            return Ok(());
        }
        let list = if kind == Contact::Touch { &mut self.touches } else { &mut self.unmatched };
        for (vertex, end) in graph.ends_inside([a, b]) {
            let slot = vertex.slot as usize;
            [slot, slot + 1, end].into_iter().for_each(|slot| holding.raise(slot));
            runtime.push(list, vertex)?;
        }
        Ok(())
    }
}

fn sorted(parts: Vec<Vec<PointOnSegment>>, runtime: &Runtime) -> Result<Vec<PointOnSegment>> {
    let mut list = runtime.concat(parts)?;
    runtime.sort_by(&mut list, |a, b| {
        a.slot.cmp(&b.slot).then_with(|| compare_xy(a.point, b.point))
    })?;
    list.dedup();
    Ok(list)
}
