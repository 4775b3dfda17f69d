//! Whether a chain would meet any segment.

use super::mesh_index::IndexedSegment;
use crate::base::{Result, Runtime};
use crate::geometry::index::{GrowingIndex, visit_close_pairs};
use crate::geometry::{Bounds, Contact, Coord, Points, Segment, compare_xy, contact, on_segment};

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
