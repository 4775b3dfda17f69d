//! Typed indexes, and ranges of them.

use std::fmt::Debug;
use std::ops::Range;

/// An index. A layer refuses input long before one could pass 32 bits.
pub trait Id: Copy + Ord + Debug + Send + Sync + 'static {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// For an index that never leaves the function that makes it.
impl Id for usize {
    #[inline]
    fn new(index: usize) -> Self {
        index
    }

    #[inline]
    fn index(self) -> usize {
        self
    }
}

/// Likewise, where there are so many that their size counts.
impl Id for u32 {
    #[inline]
    fn new(index: usize) -> Self {
        index as u32
    }

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

/// Defines ids of four bytes. An id and a number of steps give an id; two ids give the steps between.
macro_rules! define_ids {
    ($($(#[$doc:meta])* $visibility:vis $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        $visibility struct $name(u32);

        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// From this one up to, but without, `end`.
            #[inline]
            #[allow(dead_code, reason = "not every id comes in ranges")]
            pub fn until(self, end: Self) -> $crate::base::IdRange<Self> {
                $crate::base::IdRange { start: self, end }
            }
        }

        impl $crate::base::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.index()
            }
        }

        impl std::ops::Add<usize> for $name {
            type Output = Self;

            #[inline]
            fn add(self, steps: usize) -> Self {
                Self::new(self.index() + steps)
            }
        }

        impl std::ops::Sub<usize> for $name {
            type Output = Self;

            #[inline]
            fn sub(self, steps: usize) -> Self {
                Self::new(self.index() - steps)
            }
        }

        impl std::ops::Sub for $name {
            type Output = usize;

            #[inline]
            fn sub(self, earlier: Self) -> usize {
                self.index() - earlier.index()
            }
        }
    )*};
}
pub(crate) use define_ids;

/// As `start..end`, which stable Rust can iterate only for numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IdRange<I> {
    pub start: I,
    pub end: I,
}

impl<I: Id> IdRange<I> {
    /// The first `count` ids.
    #[inline]
    pub fn below(count: usize) -> Self {
        Self::of_indexes(0..count)
    }

    #[inline]
    pub fn of_indexes(indexes: Range<usize>) -> Self {
        Self { start: I::new(indexes.start), end: I::new(indexes.end) }
    }

    #[inline]
    pub fn indexes(&self) -> Range<usize> {
        self.start.index()..self.end.index()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.start >= self.end
    }

    /// Of the points of a chain, those that start a segment.
    #[inline]
    #[must_use]
    pub fn but_last(&self) -> Self {
        Self::of_indexes(self.start.index()..self.end.index().saturating_sub(1))
    }

    /// Without its first and its last.
    #[inline]
    #[must_use]
    pub fn inner(&self) -> Self {
        Self { start: I::new(self.start.index() + 1), ..self.but_last() }
    }

    /// In pieces of `len`, but for the last.
    #[inline]
    pub fn chunks(&self, len: usize) -> impl Iterator<Item = Self> + Clone + use<I> {
        let end = self.end.index();
        self.indexes().step_by(len).map(move |start| Self::of_indexes(start..end.min(start + len)))
    }
}

impl<I: Id> Iterator for IdRange<I> {
    type Item = I;

    #[inline]
    fn next(&mut self) -> Option<I> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<I> {
        if skipped >= self.indexes().len() {
            self.start = self.end;
            return None;
        }
        let index = self.start.index() + skipped;
        self.start = I::new(index + 1);
        Some(I::new(index))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indexes().size_hint()
    }

    #[inline]
    fn fold<B, F: FnMut(B, I) -> B>(self, first: B, step: F) -> B {
        self.indexes().map(I::new).fold(first, step)
    }
}

impl<I: Id> DoubleEndedIterator for IdRange<I> {
    #[inline]
    fn next_back(&mut self) -> Option<I> {
        self.end = I::new(self.indexes().next_back()?);
        Some(self.end)
    }
}

impl<I: Id> ExactSizeIterator for IdRange<I> {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_of_ids_runs_as_one_of_numbers_does() {
        for numbers in (0..5).flat_map(|start| (0..5).map(move |end| start..end)) {
            let ids = || IdRange::<usize>::of_indexes(numbers.clone());
            assert!(ids().eq(numbers.clone()) && ids().rev().eq(numbers.clone().rev()));
            assert!(ids().step_by(2).eq(numbers.clone().step_by(2)));
            assert!(ids().chunks(3).flatten().eq(numbers.clone()));
            assert_eq!(ids().inner().len(), numbers.len().saturating_sub(2));
        }
    }
}
