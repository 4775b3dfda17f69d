//! Finds the nearest shore that has another label, however much of one's own is nearer.

use std::ops::Range;

use super::waters::Waters;
use crate::base::{Id, Result};
use crate::planar::Station;

/// `L` gives all stations of an edge the same label.
pub struct Strangers<'a, L> {
    waters: &'a Waters<'a>,
    label_of: L,
    /// For each run of the index, the first later one that has another label.
    changes: Vec<u32>,
}

impl<'a, T: PartialEq, L: Fn(Station) -> T> Strangers<'a, L> {
    pub fn by(label_of: L, waters: &'a Waters<'a>) -> Result<Self> {
        let runtime = waters.shores.runtime;
        let mut changes = Vec::new();
        for same in waters.index.runs().chunk_by(|a, b| label_of(a.chain) == label_of(b.chain)) {
            let end = changes.len() + same.len();
            runtime.fill_to(&mut changes, end, || u32::new(end))?;
        }
        Ok(Self { waters, label_of, changes })
    }

    /// To the vertex at `station`, within `limit`; with its distance.
    pub fn nearest(&self, station: Station, limit: f64) -> Result<Option<(Station, f64)>> {
        let Self { waters: Waters { shores, index, .. }, label_of, changes } = self;
        let own = label_of(station);
        let is_strange = |chain| label_of(chain) != own;
        let has_stranger = |runs: Range<usize>| {
            changes[runs.start].index() < runs.end || is_strange(index.runs()[runs.start].chain)
        };
        let point = shores.points[station];
        let scale = shores.ruler.scale_over(&[point]);
        index.nearest_among(has_stranger, point, limit, scale, shores.runtime, is_strange)
    }
}
