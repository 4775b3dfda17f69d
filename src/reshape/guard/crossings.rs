//! Whether a new chain would meet a segment, or change sides with one at its own ends.

use super::mesh_index::IndexedSegment;
use crate::base::{Result, Runtime};
use crate::geometry::index::{GrowingIndex, visit_close_pairs};
use crate::geometry::{
    Bounds, Contact, Coord, Points, Segment, compare_around, compare_xy, contact,
    is_counter_clockwise, on_segment,
};

/// Whether the chain meets itself only where its segments join, and at its ends if it is closed.
pub fn is_simple(chain: &Points<u32>, runtime: &Runtime) -> Result<bool> {
    let mut vertices = runtime.collect(chain[1..].iter().copied())?;
    if chain.first() != chain.last() {
        runtime.push(&mut vertices, chain[0])?;
    }
    runtime.sort_by(&mut vertices, |a, b| compare_xy(*a, *b))?;
    if vertices.windows(2).any(|pair| pair[0] == pair[1]) {
        return Ok(false);
    }
    let meet = |a, b| contact(chain.segment(a), chain.segment(b)) != Contact::None;
    if let [_, _, _] = chain.as_slice() {
        return Ok(!meet(0, 1));
    }
    let found =
        visit_close_pairs(chain, [chain.ids()].into_iter(), runtime, |any: &mut bool, a, b| {
            *any |= meet(a, b);
            Ok(())
        })?;
    Ok(!found.contains(&true))
}

/// A segment that `counts`, and that the chain crosses, runs along, or has an inner vertex on. A
/// vertex on the chain is the pocket's to find.
pub fn find_met(
    chain: &[Coord],
    segments: &GrowingIndex<IndexedSegment>,
    counts: impl Fn(&IndexedSegment) -> bool,
    runtime: &Runtime,
) -> Result<Option<IndexedSegment>> {
    for (index, ends) in chain.windows(2).enumerate() {
        let own = [ends[0], ends[1]];
        let meets = |other: Segment| {
            matches!(contact(own, other), Contact::Cross | Contact::Overlap)
                || (index > 0 && on_segment(other, own[0]))
        };
        let found = find_near(own, segments, |other| counts(other) && meets(other.ends), runtime)?;
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// One that `is_wanted` among the segments whose boxes meet that of `segment`.
pub fn find_near(
    segment: Segment,
    segments: &GrowingIndex<IndexedSegment>,
    is_wanted: impl Fn(&IndexedSegment) -> bool,
    runtime: &Runtime,
) -> Result<Option<IndexedSegment>> {
    let region = Bounds::around(&segment);
    let mut found = None;
    segments.any(
        |bounds| runtime.check().map(|()| bounds.meets(&region)),
        |other| {
            found = Some(*other)
                .filter(|other| Bounds::around(&other.ends).meets(&region) && is_wanted(other));
            Ok(found.is_some())
        },
    )?;
    Ok(found)
}

/// For two loops from one vertex. An empty loop could swing round that vertex into another face, and
/// pass over nothing on the way.
pub fn swings_past_a_segment(
    old: &[Coord],
    new: &[Coord],
    segments: &GrowingIndex<IndexedSegment>,
    counts: impl Fn(&IndexedSegment) -> bool,
    runtime: &Runtime,
) -> Result<bool> {
    let centre = old[0];
    for [from, to] in [[old[1], new[1]], [old[old.len() - 2], new[new.len() - 2]]] {
        let is_before = |a, b| compare_around(centre, a, b).is_lt();
        let has_one = |is_between: bool| {
            let is_there =
                |end| end != centre && (is_before(from, end) != is_before(to, end)) == is_between;
            let is_wanted = |other: &IndexedSegment| {
                counts(other)
                    && on_segment(other.ends, centre)
                    && other.ends.into_iter().any(is_there)
            };
            find_near([centre; 2], segments, is_wanted, runtime).map(|found| found.is_some())
        };
        if has_one(true)? && has_one(false)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the chain, closed by a straight line, runs counter-clockwise.
pub fn turns_left(chain: &[Coord]) -> bool {
    is_counter_clockwise(chain.iter().chain(&chain[..1]).copied())
}
