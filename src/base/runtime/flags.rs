//! A row of flags that several threads may raise at once.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Runtime;
use crate::base::Result;

pub struct Flags(Vec<AtomicU64>);

impl Flags {
    pub fn lowered(len: usize, runtime: &Runtime) -> Result<Self> {
        runtime.filled(len.div_ceil(64), AtomicU64::default).map(Self)
    }

    #[inline]
    pub fn raise(&self, index: usize) {
        if !self.is_raised(index) {
            self.0[index / 64].fetch_or(1 << (index % 64), Relaxed);
        }
    }

    #[inline]
    pub fn is_raised(&self, index: usize) -> bool {
        self.0[index / 64].load(Relaxed) >> (index % 64) & 1 == 1
    }

    /// The raised flags in `range`, from either end.
    #[inline]
    pub fn raised_in(&self, range: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
        Raised { words: &self.0, range }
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
        let flags = Flags::lowered(260, &Runtime::unlimited(1)).unwrap();
        let raised = [0, 5, 63, 64, 200, 255, 259];
        raised.iter().for_each(|&index| flags.raise(index));
        for range in (0..260).flat_map(|start| (start..=260).map(move |end| start..end)) {
            let expected = || raised.into_iter().filter(|index| range.contains(index));
            assert!(flags.raised_in(range.clone()).eq(expected()));
            assert!(flags.raised_in(range.clone()).rev().eq(expected().rev()));
        }
    }
}
