//! Picks a few items to choose a split by.

use super::hash_pair;

/// At most `count` items, spread over the slice at irregular steps so that periodic data cannot
/// fool the sample.
pub fn sample<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> + Clone {
    let count = count.min(items.len());
    let stride = items.len() / count.max(1);
    (0..count).map(move |k| {
        let jitter = ((hash_pair(k as u64, 0) >> 32) * stride as u64) >> 32;
        &items[k * items.len() / count + jitter as usize]
    })
}
