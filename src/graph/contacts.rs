//! The places where edges meet without having a node there.

use super::Graph;
use crate::error::Result;
use crate::geometry::{Contact, Coord, compare_xy, contact, on_segment, visit_close_pairs};
use crate::layer::{Insertion, Layer};
use crate::runtime::{Flags, Runtime};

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
    /// The vertices that only one side of a border has, sorted as `touches`.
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
        let coords = graph.coords();
        let holding = Flags::lowered(coords.len(), runtime)?;
        let dots = graph.dot_slots().step_by(2).map(|slot| slot..slot + 2);
        let chains = graph.edges.iter().map(super::Edge::slots).chain(dots);
        let found = visit_close_pairs(coords, chains, runtime, |found: &mut Found, a, b| {
            match contact([coords[a], coords[a + 1]], [coords[b], coords[b + 1]]) {
                Contact::None => Ok(()),
                kind => found.record(kind, [a, b], graph, &holding, runtime),
            }
        })?;
        let ring_crossings = found.iter().map(|found| found.ring_crossings).sum();
        let (touches, unmatched) =
            found.into_iter().map(|found| (found.touches, found.unmatched)).unzip();
        Ok(Self {
            holding,
            touches: sorted(touches, runtime)?,
            ring_crossings,
            unmatched: sorted(unmatched, runtime)?,
        })
    }

    /// What every path needs to have the `unmatched` vertices too.
    pub(super) fn insertions(
        &self,
        graph: &Graph,
        layer: &Layer,
        runtime: &Runtime,
    ) -> Result<Vec<Insertion>> {
        let mut insertions = Vec::new();
        let first_from =
            |slot: usize| self.unmatched.partition_point(|vertex| (vertex.slot as usize) < slot);
        for leg in (0..layer.paths().len()).flat_map(|path| graph.legs_of(layer, path)) {
            runtime.check()?;
            // A segment is named by its lower slot, which a reversed leg reaches second.
            let shift = usize::from(leg.is_reversed);
            let lacking = &self.unmatched
                [first_from(leg.slots.start - shift)..first_from(leg.slots.end - shift)];
            let earlier = insertions.len();
            runtime.extend(
                &mut insertions,
                lacking.iter().map(|vertex| Insertion {
                    after: leg.position_of(vertex.slot as usize + shift) as u32,
                    point: vertex.point,
                }),
            )?;
            let added = &mut insertions[earlier..];
            for on_segment in added.chunk_by_mut(|a, b| a.after == b.after) {
                let ends = &layer.coords()[on_segment[0].after as usize..];
                if compare_xy(ends[0], ends[1]).is_gt() != leg.is_reversed {
                    on_segment.reverse();
                }
            }
            if leg.is_reversed {
                added.reverse();
            }
        }
        Ok(insertions)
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
        let coords = graph.coords();
        if kind == Contact::Cross {
            [a, a + 1, b, b + 1].into_iter().for_each(|slot| holding.raise(slot));
            let is_ring = |slot| {
                graph.edge_at(slot).is_some_and(|edge| graph.edges[edge.index()].bounds_area)
            };
            self.ring_crossings += u64::from(is_ring(a) && is_ring(b));
            return Ok(());
        }
        let list = if kind == Contact::Touch { &mut self.touches } else { &mut self.unmatched };
        for (slot, end) in [(a, b), (a, b + 1), (b, a), (b, a + 1)] {
            let (segment, point) = ([coords[slot], coords[slot + 1]], coords[end]);
            if !segment.contains(&point) && on_segment(segment, point) {
                [slot, slot + 1, end].into_iter().for_each(|slot| holding.raise(slot));
                runtime.push(list, PointOnSegment { slot: slot as u32, point })?;
            }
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
