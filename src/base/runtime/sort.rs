//! Sorting that can be interrupted.

use std::cmp::Ordering;

use super::Runtime;
use crate::base::Result;

/// The standard sort takes some tens of milliseconds for this many items.
const UNINTERRUPTED_LEN: usize = 1 << 18;
const PIVOT_SAMPLE: usize = 63;

/// Moves the items that satisfy `goes_first` to the front, and counts them.
pub fn partition<T>(
    items: &mut [T],
    runtime: &Runtime,
    goes_first: impl Fn(&T) -> bool,
) -> Result<usize> {
    let mut front = 0;
    for block in (0..items.len()).step_by(64) {
        runtime.tick(block + 64)?;
        // Judging a block before moving any of it keeps the loads independent of the stores.
        let verdicts = items[block..].iter().take(64).enumerate();
        let mut firsts =
            verdicts.fold(0u64, |bits, (bit, item)| bits | u64::from(goes_first(item)) << bit);
        while firsts != 0 {
            items.swap(front, block + firsts.trailing_zeros() as usize);
            front += 1;
            firsts &= firsts - 1;
        }
    }
    Ok(front)
}

impl Runtime {
    /// An unstable sort.
    pub fn sort_by<T: Copy>(
        &self,
        items: &mut [T],
        compare: impl Fn(&T, &T) -> Ordering,
    ) -> Result<()> {
        if items.len() <= UNINTERRUPTED_LEN {
            items.sort_unstable_by(compare);
            return Ok(());
        }
        let mut pending = vec![items];
        while let Some(part) = pending.pop() {
            self.check()?;
            if part.len() <= UNINTERRUPTED_LEN {
                part.sort_unstable_by(&compare);
                continue;
            }
            let mut sample: Vec<T> =
                part.iter().step_by(part.len() / PIVOT_SAMPLE).copied().collect();
            let pivot = *sample.select_nth_unstable_by(PIVOT_SAMPLE / 2, &compare).1;
            let less = partition(part, self, |item| compare(item, &pivot).is_lt())?;
            let (low, rest) = part.split_at_mut(less);
            let equal = partition(rest, self, |item| compare(item, &pivot).is_eq())?;
            pending.extend([low, &mut rest[equal..]]);
        }
        Ok(())
    }

    /// [`Self::sort_by`] for items that cannot be copied.
    pub fn sorted<T>(
        &self,
        mut items: Vec<T>,
        compare: impl Fn(&T, &T) -> Ordering,
    ) -> Result<Vec<T>> {
        if items.len() <= UNINTERRUPTED_LEN / 4 {
            items.sort_unstable_by(compare);
            return Ok(items);
        }
        let mut order = self.collect(0..items.len())?;
        self.sort_by(&mut order, |&a, &b| compare(&items[a], &items[b]))?;
        let mut items = self.collect(items.into_iter().map(Some))?;
        self.collect(order.into_iter().filter_map(|index| items[index].take()))
    }

    /// Leaves one item for each key, in order. The sums round the same way for any order of the items.
    pub fn sum_by_key<K: Copy + Ord>(&self, items: &mut Vec<(K, f64)>) -> Result<()> {
        self.sort_by(items, |a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        items.dedup_by(|next, sum| {
            sum.1 += if next.0 == sum.0 { next.1 } else { 0.0 };
            next.0 == sum.0
        });
        Ok(())
    }

    pub fn sort_unique<T: Copy + Ord>(&self, items: &mut Vec<T>) -> Result<()> {
        self.sort_by(items, T::cmp)?;
        items.dedup();
        Ok(())
    }

    pub fn sort_by_key<T: Copy, K: Ord>(
        &self,
        items: &mut [T],
        key: impl Fn(&T) -> K,
    ) -> Result<()> {
        self.sort_by(items, |a, b| key(a).cmp(&key(b)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_input_with_many_ties_is_sorted() {
        let mut items: Vec<u64> = (0..3 * UNINTERRUPTED_LEN as u64).map(|i| i * i % 1009).collect();
        let mut expected = items.clone();
        expected.sort_unstable();
        Runtime::unlimited(1).sort_by(&mut items, u64::cmp).unwrap();
        assert!(items == expected);
    }
}
