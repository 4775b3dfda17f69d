//! Searches a [`ChainIndex`] for the runs that have another label, however many of one's own are nearer.

use std::ops::Range;

use super::chain_index::{ChainIndex, Run};
use crate::base::{Id, Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale};

pub struct Strangers<'a, P, C, L> {
    index: &'a ChainIndex<'a, P, C>,
    label_of: L,
    /// For each of the index's runs, the first later one that has another label.
    changes: Vec<u32>,
    /// The same for its finest runs, if those are others.
    finest_changes: Option<Vec<u32>>,
    runtime: &'a Runtime,
}

impl<'a, P: Id, C: Copy + Send, T: PartialEq, L: Fn(&Run<P, C>) -> T> Strangers<'a, P, C, L> {
    pub fn by(label_of: L, index: &'a ChainIndex<'a, P, C>, runtime: &'a Runtime) -> Result<Self> {
        let changes_in = |runs: &[Run<P, C>]| -> Result<_> {
            let mut changes = Vec::new();
            for same in runs.chunk_by(|a, b| label_of(a) == label_of(b)) {
                let end = changes.len() + same.len();
                runtime.fill_to(&mut changes, end, || u32::new(end))?;
            }
            Ok(changes)
        };
        let finest = Some(index.finest_runs()).filter(|&runs| !std::ptr::eq(runs, index.runs()));
        let finest_changes = finest.map(changes_in).transpose()?;
        Ok(Self { changes: changes_in(index.runs())?, finest_changes, index, label_of, runtime })
    }

    /// As [`ChainIndex::any_near`], but for the runs labelled `own`.
    #[inline]
    pub fn any_near(
        &self,
        own: &T,
        region: Bounds,
        mut accepts: impl FnMut(&Run<P, C>) -> Result<bool>,
    ) -> Result<bool> {
        let has_stranger = |runs| self.has_stranger(own, self.index.runs(), &self.changes, runs);
        self.index.any_among(has_stranger, region, self.runtime, |run| {
            Ok((self.label_of)(run) != *own && accepts(run)?)
        })
    }

    /// As [`ChainIndex::visit_near`], but for the runs labelled `own`.
    pub fn visit_near(
        &self,
        own: &T,
        point: Coord,
        mut limit: f64,
        scale: Scale,
        mut offer: impl FnMut(&Run<P, C>) -> Result<f64>,
    ) -> Result<()> {
        let has_stranger = |runs| self.has_finest_stranger(own, runs);
        self.index.visit_near_among(has_stranger, point, limit, scale, self.runtime, |run| {
            if (self.label_of)(run) != *own {
                limit = offer(run)?;
            }
            Ok(limit)
        })
    }

    /// As [`ChainIndex::nearest`], but for the runs labelled `own`.
    pub fn nearest(
        &self,
        own: &T,
        point: Coord,
        limit: f64,
        scale: Scale,
    ) -> Result<Option<(P, f64)>> {
        let has_stranger = |runs| self.has_finest_stranger(own, runs);
        let is_strange = |run: &Run<P, C>| (self.label_of)(run) != *own;
        self.index.nearest_among(has_stranger, point, limit, scale, self.runtime, is_strange)
    }

    #[inline]
    fn has_finest_stranger(&self, own: &T, runs: Range<usize>) -> bool {
        let changes = self.finest_changes.as_ref().unwrap_or(&self.changes);
        self.has_stranger(own, self.index.finest_runs(), changes, runs)
    }

    #[inline]
    fn has_stranger(
        &self,
        own: &T,
        all: &[Run<P, C>],
        changes: &[u32],
        runs: Range<usize>,
    ) -> bool {
        !runs.is_empty()
            && (changes[runs.start].index() < runs.end || (self.label_of)(&all[runs.start]) != *own)
    }
}
