//! The places where edges meet without having a node there.

use super::loose_pairs::{outer_chains, visit_with_inner};
use super::{Graph, Slot};
use crate::base::{Flags, IdRange, Result, Runtime};
use crate::geometry::index::visit_close_pairs;
use crate::geometry::{Contact, Coord, Points, Segment, compare_xy, contact, on_segment};

/// A vertex that lies inside the segment which starts at `slot`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointOnSegment {
    pub slot: Slot,
    pub point: Coord,
}

pub struct Contacts {
    /// The slots that must stay for every contact to stay in its place.
    pub holding: Flags<Slot>,
    /// Sorted by slot, then by coordinates.
    pub touches: Vec<PointOnSegment>,
    /// How often the rings of polygons cross themselves or each other.
    pub ring_crossings: u64,
    /// The vertices that only one side of a border has.
    pub(super) unmatched: Vec<PointOnSegment>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineCrossings {
    Held,
    /// Of the places where lines cross or touch, only those count where one ends.
    Ignored,
}

#[derive(Default)]
struct Found {
    touches: Vec<PointOnSegment>,
    unmatched: Vec<PointOnSegment>,
    ring_crossings: u64,
}

impl Contacts {
    pub(super) fn find(graph: &Graph, crossings: LineCrossings, runtime: &Runtime) -> Result<Self> {
        let holding = Flags::lowered(graph.coords().ids(), runtime)?;
        let record = |found: &mut Found, kind, slots| {
            if crossings == LineCrossings::Ignored && is_line_crossing(kind, slots, graph) {
                return Ok(());
            }
            found.record(kind, slots, graph, &holding, runtime)
        };
        let found = if crossings == LineCrossings::Held {
            visit_contacts(graph.coords(), graph.chains(), runtime, record)?
        } else {
            let mut found = visit_contacts(graph.coords(), outer_chains(graph), runtime, record)?;
            let mut inner = Found::default();
            visit_with_inner(graph, runtime, |[a, b]| {
                match contact(graph.segment(a), graph.segment(b)) {
                    Contact::None => Ok(()),
                    kind => record(&mut inner, kind, [a, b]),
                }
            })?;
            found.push(inner);
            found
        };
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

fn is_line_crossing(kind: Contact, slots: [Slot; 2], graph: &Graph) -> bool {
    let is_node = |slot: Slot| {
        let slots = graph.edge_at(slot).map(|edge| graph.edges[edge].slots());
        slots.is_none_or(|slots| slot == slots.start || slot == slots.end - 1)
    };
    kind != Contact::Overlap
        && slots.iter().all(|&slot| graph.is_of_lines_only(slot))
        && !ends_inside(graph.coords(), slots).any(|(_, end)| is_node(end))
}

/// Calls `visit` for each two segments of the chains that have a contact.
pub fn visit_contacts<S: Default + Send>(
    points: &Points<Slot>,
    chains: impl Iterator<Item = IdRange<Slot>>,
    runtime: &Runtime,
    visit: impl Fn(&mut S, Contact, [Slot; 2]) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    visit_close_pairs(points, chains, runtime, |state, a, b| {
        match contact(points.segment(a), points.segment(b)) {
            Contact::None => Ok(()),
            kind => visit(state, kind, [a, b]),
        }
    })
}

/// The ends of either segment that lie inside the other, each with its own slot.
pub fn ends_inside(
    points: &Points<Slot>,
    slots: [Slot; 2],
) -> impl Iterator<Item = (PointOnSegment, Slot)> {
    ends_that(on_segment, points, slots)
}

/// The ends of either segment that `meet` the other, but not at one of its own ends.
pub fn ends_that(
    meet: impl Fn(Segment, Coord) -> bool,
    points: &Points<Slot>,
    [a, b]: [Slot; 2],
) -> impl Iterator<Item = (PointOnSegment, Slot)> {
    [(a, b), (a, b + 1), (b, a), (b, a + 1)].into_iter().filter_map(move |(slot, end)| {
        let segment = points.segment(slot);
        let point = points[end];
        (!segment.contains(&point) && meet(segment, point))
            .then_some((PointOnSegment { slot, point }, end))
    })
}

impl Found {
    #[cold]
    fn record(
        &mut self,
        kind: Contact,
        [a, b]: [Slot; 2],
        graph: &Graph,
        holding: &Flags<Slot>,
        runtime: &Runtime,
    ) -> Result<()> {
        if kind == Contact::Cross {
            [a, a + 1, b, b + 1].into_iter().for_each(|slot| holding.raise(slot));
            let is_ring =
                |slot| graph.edge_at(slot).is_some_and(|edge| graph.edges[edge].bounds_area);
            self.ring_crossings += u64::from(is_ring(a) && is_ring(b));
            return Ok(());
        }
        let list = if kind == Contact::Touch { &mut self.touches } else { &mut self.unmatched };
        for (vertex, end) in ends_inside(graph.coords(), [a, b]) {
            [vertex.slot, vertex.slot + 1, end].into_iter().for_each(|slot| holding.raise(slot));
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
