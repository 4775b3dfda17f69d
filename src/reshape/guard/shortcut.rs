//! The shortcuts that an operation proposes for a whole layer.

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Points};
use crate::planar::{EdgeId, Slot};

/// One segment in place of the slots from `start` to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shortcut {
    pub start: Slot,
    pub end: Slot,
    pub edge: EdgeId,
    /// How often the guard has refused a shortcut that this is a piece of.
    pub refinements: u32,
}

impl Shortcut {
    #[inline]
    pub fn chain(self, coords: &Points<Slot>) -> &[Coord] {
        &coords[self.start..=self.end]
    }

    #[inline]
    pub fn skips_vertices(self) -> bool {
        self.end - self.start > 1
    }
}

/// What a round of thinning adds.
#[derive(Default)]
pub struct Proposal {
    pub shortcuts: Vec<Shortcut>,
    /// The vertices newly kept, nodes aside.
    pub survivors: Vec<Slot>,
    /// The segments between two slots that had to stay; their shortcuts are not in `shortcuts`.
    pub spans: Vec<Shortcut>,
}

impl Proposal {
    pub fn joined(parts: Vec<Self>, runtime: &Runtime) -> Result<Self> {
        let (shortcuts, (survivors, spans)): (Vec<_>, (Vec<_>, Vec<_>)) =
            parts.into_iter().map(|part| (part.shortcuts, (part.survivors, part.spans))).unzip();
        Ok(Self {
            shortcuts: runtime.concat(shortcuts)?,
            survivors: runtime.concat(survivors)?,
            spans: runtime.concat(spans)?,
        })
    }
}
