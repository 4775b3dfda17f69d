//! The state that a cleaning job saves with a row. It is stored data:
//!
//! | Bytes | Content |
//! |---|---|
//! | 1 | The reasons, a bit each |
//! | 1 | The four flags of [`RowChange`], in their order from the lowest bit |
//! | 48 | Little-endian doubles: the areas overlapped, crumbled and dropped, then before, gained and lost |
//! | The rest | The row as it came, as EWKB |

use crate::base::{Error, ErrorKind, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::codec::lenient::parse_wkb;
use crate::layer::{Cause, Loss, RowId, Shape, is_over_half};
use crate::ops::clean::{Areas, Reasons};

const HEADER_BYTES: usize = 50;

#[derive(Clone, Copy, Default)]
pub struct RowChange {
    pub reasons: Reasons,
    /// It is saved only for the faults that it keeps.
    pub is_as_it_came: bool,
    pub is_pinned_invalid: bool,
    pub overlaps_pinned: bool,
    /// It has arcs, and stays as it came if `ST_IsValid` takes those.
    pub awaits_verdict: bool,
    pub overlapped: f64,
    pub crumbled: f64,
    pub dropped: f64,
    pub areas: Areas,
}

impl RowChange {
    pub fn to_bytes(self, came: &Shape, runtime: &Runtime) -> Result<Vec<u8>> {
        let flags =
            [self.is_as_it_came, self.is_pinned_invalid, self.overlaps_pinned, self.awaits_verdict];
        let flags = flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u8::from(flag));
        let Areas { before, gained, lost } = self.areas;
        let numbers = [self.overlapped, self.crumbled, self.dropped, before, gained, lost]
            .map(f64::to_le_bytes);
        let header = [&[self.reasons.0, flags], numbers.as_flattened()].concat();
        runtime.concat([header, came.to_ewkb(runtime)?])
    }

    /// With the EWKB of the row as it came.
    fn split(state: &[u8]) -> Result<(Self, &[u8])> {
        let Some(([reasons, flags, numbers @ ..], ewkb)) =
            state.split_first_chunk::<HEADER_BYTES>()
        else {
            return Err(Error::new(
                ErrorKind::WrongState,
                "a row that the unfinished job has saved is damaged",
                "Drop the job's three tables, and start over.",
            ));
        };
        let flag = |bit: u8| flags >> bit & 1 == 1;
        let number = |index: usize| f64::from_le_bytes(numbers.as_chunks().0[index]);
        let change = Self {
            reasons: Reasons(*reasons),
            is_as_it_came: flag(0),
            is_pinned_invalid: flag(1),
            overlaps_pinned: flag(2),
            awaits_verdict: flag(3),
            overlapped: number(0),
            crumbled: number(1),
            dropped: number(2),
            areas: Areas { before: number(3), gained: number(4), lost: number(5) },
        };
        Ok((change, ewkb))
    }

    /// No bytes are no change.
    pub fn read(state: &[u8]) -> Result<Self> {
        if state.is_empty() { Ok(Self::default()) } else { Ok(Self::split(state)?.0) }
    }

    pub fn row_as_it_came(state: &[u8], runtime: &Runtime) -> Result<Shape> {
        Ok(parse_wkb(Self::split(state)?.1, runtime)?.0)
    }

    /// If the row has lost over half of its area, or is left empty.
    pub fn loss(&self, row: RowId, place: Option<Coord>, is_empty: bool) -> Option<Loss> {
        let Areas { before, lost, .. } = self.areas;
        let cause = match () {
            () if before == 0.0 => Cause::NoExtent,
            () if is_over_half(self.crumbled, lost) => Cause::Crumbs,
            () if is_over_half(self.overlapped, lost) => Cause::Overlap,
            () => Cause::Snapping,
        };
        let share_left = (!is_empty).then(|| (1.0 - lost / before).max(0.0));
        (is_empty || is_over_half(lost, before)).then_some(Loss { row, place, share_left, cause })
    }
}
