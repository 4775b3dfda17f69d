//! A row of flags that several threads may raise at once.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Runtime;
use crate::base::{Id, IdRange, Result};

pub struct Flags<I>(Vec<AtomicU64>, PhantomData<fn(I)>);

impl<I: Id> Flags<I> {
    pub fn lowered(ids: IdRange<I>, runtime: &Runtime) -> Result<Self> {
        Ok(Self(runtime.filled(ids.len().div_ceil(64), AtomicU64::default)?, PhantomData))
    }

    pub fn try_clone(&self, runtime: &Runtime) -> Result<Self> {
        let words = self.0.iter().map(|word| AtomicU64::new(word.load(Relaxed)));
        Ok(Self(runtime.collect(words)?, PhantomData))
    }

    /// Puts each flag as it is in `other`.
    pub fn reset_to(&self, other: &Self) {
        self.0
            .iter()
            .zip(&other.0)
            .for_each(|(own, other)| own.store(other.load(Relaxed), Relaxed));
    }

    #[inline]
    pub fn raise(&self, id: I) {
        if !self.is_raised(id) {
            self.0[id.index() / 64].fetch_or(1 << (id.index() % 64), Relaxed);
        }
    }

    #[inline]
    pub fn is_raised(&self, id: I) -> bool {
        self.0[id.index() / 64].load(Relaxed) >> (id.index() % 64) & 1 == 1
    }

    /// The raised flags among `ids`, from either end.
    #[inline]
    pub fn raised_in(&self, ids: IdRange<I>) -> impl DoubleEndedIterator<Item = I> {
        Raised { words: &self.0, range: ids.indexes() }.map(I::new)
    }

    /// Tells at once how many raised flags come before an id. No flag may be raised afterwards.
    pub fn ranks(&self, runtime: &Runtime) -> Result<impl Fn(I) -> usize + use<'_, I>> {
        let mut sum = 0;
        let before = runtime.collect(self.0.iter().map(|word| {
            let earlier = sum;
            sum += word.load(Relaxed).count_ones();
            earlier
        }))?;
        Ok(move |id: I| {
            let lower = self.0[id.index() / 64].load(Relaxed) & !(u64::MAX << (id.index() % 64));
            (before[id.index() / 64] + lower.count_ones()).index()
        })
    }
}

struct Raised<'a> {
    words: &'a [AtomicU64],
    range: Range<usize>,
}

impl Iterator for Raised<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while !self.range.is_empty() {
            let start = self.range.start;
            let bits = self.words[start / 64].load(Relaxed) >> (start % 64);
            if bits != 0 {
                return self.range.nth(bits.trailing_zeros() as usize);
            }
            self.range.start = (start | 63) + 1;
        }
        None
    }
}

impl DoubleEndedIterator for Raised<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<usize> {
        while !self.range.is_empty() {
            let last = self.range.end - 1;
            let bits = self.words[last / 64].load(Relaxed) << (63 - last % 64);
            if bits != 0 {
                return self.range.nth_back(bits.leading_zeros() as usize);
            }
            self.range.end = last & !63;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_the_raised_flags_of_any_range_in_both_directions() {
        let flags = Flags::<usize>::lowered(IdRange::below(260), &Runtime::unlimited(1)).unwrap();
        let raised = [0, 5, 63, 64, 200, 255, 259];
        raised.iter().for_each(|&index| flags.raise(index));
        let rank = flags.ranks(&Runtime::unlimited(1)).unwrap();
        assert!(raised.into_iter().map(rank).eq(0..raised.len()));
        for range in (0..260).flat_map(|start| (start..=260).map(move |end| start..end)) {
            let expected = || raised.into_iter().filter(|index| range.contains(index));
            assert!(flags.raised_in(IdRange::of_indexes(range.clone())).eq(expected()));
            assert!(flags.raised_in(IdRange::of_indexes(range.clone())).rev().eq(expected().rev()));
        }
    }
}
