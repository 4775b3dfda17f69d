//! One chain to simplify, with all that a method may want to know about it.

use std::ops::RangeInclusive;

use crate::base::{Error, Id, Result, Runtime};
use crate::geometry::Coord;
use crate::geometry::index::ChainIndex;
use crate::layer::Distance;
use crate::ops::simplify::gauge::Gauge;
use crate::ops::simplify::options::Options;
use crate::planar::{EdgeId, Slot};

/// The ends of the chain stay, and it has a vertex between them.
pub struct Task<'a> {
    pub chain: &'a [Coord],
    pub edge: EdgeId,
    /// For the smallest tolerance in the chain.
    pub gauge: Gauge<'a>,
    /// One for each vertex, or none if they are all the same.
    pub tolerances: &'a [Distance],
    pub options: &'a Options,
    /// All edges of the layer, for a method that asks for them.
    pub surroundings: Option<&'a ChainIndex<'a, Slot, EdgeId>>,
    pub runtime: &'a Runtime,
}

pub fn smallest(tolerances: &[Distance]) -> Option<Distance> {
    tolerances.iter().copied().reduce(|least, other| if other < least { other } else { least })
}

impl<'a> Task<'a> {
    /// A shortcut obeys the smallest tolerance among the vertices that it skips.
    #[inline]
    pub fn gauge_for(&self, shortcut: RangeInclusive<usize>) -> Gauge<'a> {
        let skipped = self.tolerances.get(shortcut.start() + 1..*shortcut.end());
        skipped.and_then(smallest).map_or(self.gauge, |tolerance| self.gauge.with(tolerance))
    }

    #[inline]
    pub fn allows(&self, shortcut: RangeInclusive<usize>) -> bool {
        let gauge = self.gauge_for(shortcut.clone());
        let chain = &self.chain[shortcut];
        chain.len() == 2 || gauge.allows(chain, gauge.scale_over(chain))
    }

    pub fn lookahead(&'a self) -> Result<Lookahead<'a>> {
        let last = self.chain.len() - 1;
        let mut next_smaller = self.runtime.filled(self.tolerances.len(), || u32::new(last))?;
        for index in (1..self.tolerances.len().min(last)).rev() {
            self.runtime.tick(index)?;
            let mut next = index + 1;
            while next < last && self.tolerances[next] >= self.tolerances[index] {
                next = next_smaller[next].index();
            }
            next_smaller[index] = u32::new(next);
        }
        Ok(Lookahead { task: self, next_smaller })
    }

    /// Keeps the end of the `longest` shortcut from each kept vertex. That is given the chain ahead
    /// and one tolerance, and returns an index into it.
    #[inline]
    pub fn thin_greedily(
        &self,
        kept: &mut Vec<usize>,
        mut longest: impl FnMut(&[Coord], &Gauge) -> Result<usize>,
    ) -> Result<()> {
        let lookahead = self.lookahead()?;
        let mut start = 0;
        while start + 1 < self.chain.len() {
            start += lookahead.from(start).try_fold(1, |best, (ahead, gauge)| {
                Ok::<_, Error>(best.max(longest(ahead, &gauge)?))
            })?;
            self.runtime.push(kept, start)?;
        }
        Ok(())
    }
}

/// Lets a method that scans ahead deal with one tolerance at a time.
pub struct Lookahead<'a> {
    task: &'a Task<'a>,
    next_smaller: Vec<u32>,
}

impl<'a> Lookahead<'a> {
    /// Ever longer pieces of the chain from `start`, each with the gauge that all of it obeys.
    #[inline]
    pub fn from(&self, start: usize) -> impl Iterator<Item = (&'a [Coord], Gauge<'a>)> {
        let Task { chain, gauge, tolerances, .. } = *self.task;
        let last = chain.len() - 1;
        let mut first_skipped = start + 1;
        std::iter::from_fn(move || {
            let index = (first_skipped < last).then_some(first_skipped)?;
            first_skipped = self.next_smaller.get(index).map_or(last, |&next| next.index());
            let gauge = tolerances.get(index).map_or(gauge, |&tolerance| gauge.with(tolerance));
            Some((&chain[start..=first_skipped], gauge))
        })
    }
}
