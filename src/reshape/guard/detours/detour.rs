//! A new course for a part of an edge, and the guard's answer to it.

use crate::base::define_ids;
use crate::geometry::{Coord, Points};
use crate::planar::{PointOnSegment, Slot};

define_ids! {
    pub DetourId;
}

/// What becomes of the slots from `start` to `end`. Unless it is unchanged, it skips a slot, skips no
/// kept one, and has the same area on its left as they have, to rounding.
pub struct Detour {
    pub start: Slot,
    pub end: Slot,
    pub course: Course,
}

/// Each new vertex names its *home*, the old segment that it stands for. The homes never go back.
pub enum Course {
    Unchanged,
    /// The vertices between the two ends, which stay.
    Between(Vec<PointOnSegment>),
    /// All vertices of a free ring, each once.
    Round(Vec<PointOnSegment>),
}

/// Where a detour is in the way.
#[derive(Clone, Copy)]
pub struct Refusal {
    pub(super) detour: DetourId,
    /// The index of its segment.
    pub segment: usize,
    pub place: Coord,
}

impl Detour {
    pub fn unchanged(start: Slot, end: Slot) -> Self {
        Self { start, end, course: Course::Unchanged }
    }

    #[inline]
    pub fn segment_count(&self) -> usize {
        match &self.course {
            Course::Unchanged => self.end - self.start,
            Course::Between(points) => points.len() + 1,
            Course::Round(points) => points.len(),
        }
    }

    /// A vertex of the new chain. The first has `start` as its slot, and the last `end`.
    #[inline]
    pub fn vertex(&self, index: usize, coords: &Points<Slot>) -> PointOnSegment {
        let old = |slot| PointOnSegment { slot, point: coords[slot] };
        match (&self.course, index) {
            (Course::Unchanged, _) | (Course::Between(_), 0) => old(self.start + index),
            (Course::Between(points), _) => {
                points.get(index - 1).copied().unwrap_or_else(|| old(self.end))
            }
            (Course::Round(points), 0) => PointOnSegment { slot: self.start, ..points[0] },
            (Course::Round(points), _) => {
                points.get(index).copied().unwrap_or(PointOnSegment { slot: self.end, ..points[0] })
            }
        }
    }

    #[inline]
    pub(super) fn is_changed(&self) -> bool {
        !matches!(self.course, Course::Unchanged)
    }

    /// Whether a vertex of the new chain is one that the detour has to have.
    #[inline]
    pub(super) fn is_fixed(&self, index: usize) -> bool {
        match self.course {
            Course::Unchanged => true,
            Course::Between(_) => index == 0 || index == self.segment_count(),
            Course::Round(_) => false,
        }
    }
}
