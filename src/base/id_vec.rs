//! Vectors that only one kind of id can index.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut, Range, RangeFrom, RangeInclusive};

use super::{Id, IdRange};

/// A vector with an entry for each id of one kind.
#[derive(Clone, Debug, PartialEq)]
pub struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I: Id, T> IdVec<I, T> {
    #[inline]
    pub fn ids(&self) -> IdRange<I> {
        IdRange::below(self.0.len())
    }

    /// The id that the next entry will get.
    #[inline]
    pub fn next_id(&self) -> I {
        I::new(self.0.len())
    }

    #[inline]
    pub fn get(&self, id: I) -> Option<&T> {
        self.0.get(id.index())
    }

    #[inline]
    pub fn get_mut(&mut self, id: I) -> Option<&mut T> {
        self.0.get_mut(id.index())
    }

    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (I, &T)> + Clone {
        self.0.iter().enumerate().map(|(index, entry)| (I::new(index), entry))
    }

    /// The first id whose entry is not `is_before`. All that are come first.
    #[inline]
    pub fn first_not(&self, is_before: impl FnMut(&T) -> bool) -> I {
        I::new(self.0.partition_point(is_before))
    }

    pub fn into_vec(self) -> Vec<T> {
        self.0
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(entries: Vec<T>) -> Self {
        Self(entries, PhantomData)
    }
}

impl<I, T> Deref for IdVec<I, T> {
    type Target = Vec<T>;

    #[inline]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<I, T> DerefMut for IdVec<I, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

macro_rules! index_by {
    ($($key:ident: $type:ty => $output:ty, $indexes:expr;)*) => {$(
        impl<I: Id, T> Index<$type> for IdVec<I, T> {
            type Output = $output;

            #[inline]
            fn index(&self, $key: $type) -> &$output {
                &self.0[$indexes]
            }
        }

        impl<I: Id, T> IndexMut<$type> for IdVec<I, T> {
            #[inline]
            fn index_mut(&mut self, $key: $type) -> &mut $output {
                &mut self.0[$indexes]
            }
        }
    )*};
}

index_by! {
    id: I => T, id.index();
    ids: IdRange<I> => [T], ids.indexes();
    ids: Range<I> => [T], ids.start.index()..ids.end.index();
    ids: RangeFrom<I> => [T], ids.start.index()..;
    ids: RangeInclusive<I> => [T], ids.start().index()..ids.end().index() + 1;
}
