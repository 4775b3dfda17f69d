//! A priority queue that stays in the cache: entries wait unsorted in buckets until theirs is next.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::error::Result;
use crate::geometry::{Coord, hash_coord};
use crate::runtime::Runtime;

/// A bucket has the costs with one exponent and the same first six bits after it.
const BUCKET_SHIFT: u32 = 46;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// The bits of a number that is not negative, which are in its order.
    cost: u64,
    /// From coordinates, so that the order of the rows breaks no tie.
    lot: u32,
    pub slot: u32,
}

impl Entry {
    #[inline]
    pub fn new(cost: f64, place: Coord, slot: usize) -> Self {
        Self {
            cost: cost.abs().to_bits(),
            lot: (hash_coord(place) >> 32) as u32,
            slot: slot as u32,
        }
    }
}

#[derive(Default)]
pub struct Queue {
    /// All entries up to the current bucket.
    current: BinaryHeap<Reverse<Entry>>,
    bucket: u64,
    later: BTreeMap<u64, Vec<Entry>>,
}

impl Queue {
    #[inline]
    pub fn push(&mut self, entry: Entry, runtime: &Runtime) -> Result<()> {
        let bucket = entry.cost >> BUCKET_SHIFT;
        if bucket > self.bucket {
            return runtime.push(self.later.entry(bucket).or_default(), entry);
        }
        if self.current.len() == self.current.capacity() {
            runtime.ensure_available(size_of::<Entry>() * 2 * self.current.len())?;
        }
        self.current.push(Reverse(entry));
        Ok(())
    }

    /// The cheapest entry that `is_current`. The others are dropped.
    #[inline]
    pub fn pop(
        &mut self,
        is_current: impl Fn(Entry) -> bool,
        runtime: &Runtime,
    ) -> Result<Option<Entry>> {
        loop {
            runtime.check()?;
            match self.current.pop() {
                Some(Reverse(entry)) if is_current(entry) => return Ok(Some(entry)),
                Some(_) => continue,
                None => {}
            }
            let Some((bucket, entries)) = self.later.pop_first() else { return Ok(None) };
            self.bucket = bucket;
            for (step, entry) in entries.into_iter().enumerate() {
                runtime.tick(step)?;
                if is_current(entry) {
                    self.push(entry, runtime)?;
                }
            }
        }
    }
}
