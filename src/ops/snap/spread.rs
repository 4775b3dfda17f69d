//! Where a vertex is within reach of a segment, and any of the three vertices is at rest, all of them are.
//!
//! A vertex that comes to rest looks for segments, and its own segments look for vertices. Segments are never
//! held against segments, since all that meet at a point would be near each other.

use std::cell::RefCell;
use std::ops::Range;

use crate::base::{DisjointSets, Flags, Id, IdRange, Result, Runtime};
use crate::geometry::index::{AtPoints, ChainIndex, PackedTree, PointSet};
use crate::geometry::{Bounds, Chord, Coord, Points, Scale, Segment, cross, length};
use crate::planar::{Graph, Slot};

/// Raises `at_rest` for the slots that are at a `given` point, and for all that follow from them.
pub fn spread(
    graph: &Graph,
    given: &PointSet,
    reach: f64,
    at_rest: &Flags<Slot>,
    runtime: &Runtime,
) -> Result<()> {
    let coords = graph.coords();
    let has_searched = Flags::lowered(coords.ids(), runtime)?;
    let starts_segment = Flags::lowered(coords.ids(), runtime)?;
    graph.chains().flat_map(|chain| chain.but_last()).for_each(|slot| starts_segment.raise(slot));
    let index = ChainIndex::of_unnamed(coords, graph.chains(), runtime)?;
    let vertices =
        PackedTree::new_in_parallel(runtime.collect(coords.ids())?, &AtPoints(coords), runtime)?;
    let open_runs = Open::new(index.runs().iter().map(|run| run.starts().start), coords, runtime)?;
    let open_vertices = Open::new(vertices.items().iter().copied(), coords, runtime)?;
    let is_within_reach = |segment: Segment, point: Coord| {
        !segment.contains(&point)
            && Chord::of(&segment, Scale::ONE).distance_squared(point).sqrt() <= reach
    };
    let mut pending = Vec::new();
    let rest = |slot: Slot, pending: &mut Vec<Slot>| {
        if at_rest.is_raised(slot) {
            return runtime.check();
        }
        at_rest.raise(slot);
        open_vertices.close(slot);
        runtime.push(pending, slot)
    };
    for slot in coords.ids() {
        runtime.tick(slot)?;
        if given.has(coords[slot]) {
            rest(slot, &mut pending)?;
        }
    }
    while let Some(slot) = pending.pop() {
        let point = coords[slot];
        let region = Bounds::at(point).grown(reach, Scale::ONE);
        if !has_searched.is_raised(slot) {
            index.visit_among(
                |runs| open_runs.has_any(runs),
                region,
                |run| {
                    runtime.check()?;
                    let starts = run.starts();
                    for own in
                        starts.start.until(starts.end + 1).filter(|&own| coords[own] == point)
                    {
                        has_searched.raise(own);
                        rest(own, &mut pending)?;
                    }
                    for start in starts
                        .clone()
                        .filter(|&start| is_within_reach(coords.segment(start), point))
                    {
                        [start, start + 1]
                            .into_iter()
                            .try_for_each(|end| rest(end, &mut pending))?;
                    }
                    if starts.start.until(starts.end + 1).all(|own| at_rest.is_raised(own)) {
                        open_runs.close(starts.start);
                    }
                    Ok(())
                },
            )?;
        }
        let before = slot.index().checked_sub(1).map(Slot::new);
        for start in
            before.into_iter().chain([slot]).filter(|&start| starts_segment.is_raised(start))
        {
            let segment = coords.segment(start);
            let mut near = Vec::new();
            let may_hold = strip_round(segment, reach);
            vertices.visit_among(
                |own| open_vertices.has_any(own),
                may_hold,
                |&other| {
                    let is_new =
                        !at_rest.is_raised(other) && is_within_reach(segment, coords[other]);
                    runtime
                        .check()
                        .and_then(|()| runtime.extend(&mut near, is_new.then_some(other)))
                },
            )?;
            near.into_iter().try_for_each(|other| rest(other, &mut pending))?;
        }
    }
    Ok(())
}

/// Lets through each box that has a point within `reach` of the segment.
fn strip_round(segment @ [from, to]: Segment, reach: f64) -> impl Fn(&Bounds) -> bool {
    let region = Bounds::around(&segment).grown(reach, Scale::ONE);
    let along = to - from;
    let width = (reach + 64.0 * region.step()) * length(along);
    move |bounds| {
        let common = bounds.intersection(region);
        let size = common.size();
        let spread = (along.x.abs() * size.y + along.y.abs() * size.x) / 2.0;
        bounds.meets(&region) && cross(along, common.centre() - from).abs() <= width + spread
    }
}

/// The items of a tree that a search must still look at. Many that are at rest may lie within one cell.
struct Open {
    /// Of the item that each slot names.
    numbers: Vec<u32>,
    /// Item `n` lies between the gaps `n` and `n + 1`, and joins them once it is closed.
    gaps: RefCell<DisjointSets<usize>>,
}

impl Open {
    fn new(
        items: impl ExactSizeIterator<Item = Slot>,
        coords: &Points<Slot>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let gaps = RefCell::new(DisjointSets::new(IdRange::below(items.len() + 1), runtime)?);
        let mut numbers = runtime.filled(coords.len(), || 0)?;
        for (number, slot) in items.enumerate() {
            runtime.tick(number)?;
            numbers[slot.index()] = u32::new(number);
        }
        Ok(Self { numbers, gaps })
    }

    fn close(&self, slot: Slot) {
        let number = self.numbers[slot.index()].index();
        self.gaps.borrow_mut().join(number, number + 1);
    }

    fn has_any(&self, items: Range<usize>) -> bool {
        self.gaps.borrow_mut().find(items.end) > items.start
    }
}
