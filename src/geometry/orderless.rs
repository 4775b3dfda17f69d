//! Sums and hashes that the order of their terms has no part in, for settling ties by coordinates.

use super::index::hash_pair;

/// No term is much larger than `bound`. Each is cut to whole units of 2^-58 of that, and those add up
/// exactly.
pub fn sum_in_any_order(terms: impl Iterator<Item = f64>, bound: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let power_of_two = f64::from_bits(bound.to_bits() & EXPONENT);
    let units = (1u64 << 58) as f64 / power_of_two;
    if !units.is_normal() {
        return terms.sum();
    }
    terms.map(|term| i128::from((term * units) as i64)).sum::<i128>() as f64 / units
}

/// A hash of a chain's segments, given one for each vertex: the same for any direction, ring start and
/// repeated points.
pub fn hash_chain(vertices: impl Iterator<Item = u64>) -> u64 {
    let mut sum = 0u64;
    let mut previous = None;
    for hash in vertices {
        if let Some(before) = previous.replace(hash).filter(|&before| before != hash) {
            sum = sum.wrapping_add(hash_pair(hash.min(before), hash.max(before)));
        }
    }
    sum
}
