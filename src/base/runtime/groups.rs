//! Items grouped by an id, in two flat arrays.

use std::marker::PhantomData;
use std::ops::Range;

use super::Runtime;
use crate::base::{Id, IdRange, Result};

pub struct Groups<K, T> {
    items: Vec<T>,
    /// One more than there are groups.
    starts: Vec<u32>,
    key: PhantomData<fn(K)>,
}

impl<K: Id, T: Copy> Groups<K, T> {
    /// `pairs` is walked twice. Each group keeps the order of its items.
    pub fn new(
        keys: IdRange<K>,
        pairs: impl Iterator<Item = (K, T)> + Clone,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut starts = runtime.filled(keys.len() + 2, || 0u32)?;
        let mut any_item = None;
        for (step, (key, item)) in pairs.clone().enumerate() {
            runtime.tick(step)?;
            starts[key.index() + 2] += 1;
            any_item = Some(item);
        }
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut items = match any_item {
            Some(filler) => runtime.filled(starts[keys.len() + 1].index(), || filler)?,
            None => Vec::new(),
        };
        for (step, (key, item)) in pairs.enumerate() {
            runtime.tick(step)?;
            let next = &mut starts[key.index() + 1];
            items[next.index()] = item;
            *next += 1;
        }
        starts.pop();
        Ok(Self { items, starts, key: PhantomData })
    }

    /// Each group has its `size` of `filler`s. They are fewer than 2^32 together.
    pub fn of_sizes(
        keys: IdRange<K>,
        size: impl Fn(K) -> usize,
        filler: T,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut count = 0;
        let ends = keys.map(|key| {
            count += size(key);
            u32::new(count)
        });
        let starts = runtime.collect([0].into_iter().chain(ends))?;
        Ok(Self { items: runtime.filled(count, || filler)?, starts, key: PhantomData })
    }

    pub fn keys(&self) -> IdRange<K> {
        IdRange::below(self.starts.len() - 1)
    }

    #[inline]
    pub fn of(&self, key: K) -> &[T] {
        &self.items[self.range_of(key)]
    }

    pub fn of_mut(&mut self, key: K) -> &mut [T] {
        let range = self.range_of(key);
        &mut self.items[range]
    }

    #[inline]
    fn range_of(&self, key: K) -> Range<usize> {
        self.starts[key.index()].index()..self.starts[key.index() + 1].index()
    }
}
