//! Douglas and Peucker's method: keep the vertex farthest from the shortcut, and go on with both halves.

use super::Task;
use crate::base::Result;
use crate::geometry::{Chord, Coord};
use crate::layer::Ruler;
use crate::ops::simplify::gauge::Gauge;

/// Real maps stay well above this depth; a spiral or a zigzag would go as deep as it is long.
const FREE_DEPTH: u32 = 64;

/// The shares of the tolerance, and of the chain's size, that a fine thinning may be off by.
const FINE_SHARE: f64 = 0.65;
const FINE_SHARE_OF_SIZE: f64 = 1.0 / 12.0;

pub fn thin_finely(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let size = task.gauge.ruler.size_of(task.chain);
    let tolerance = (FINE_SHARE * task.gauge.tolerance).min(FINE_SHARE_OF_SIZE * size);
    thin(&Task { gauge: Gauge { tolerance, ..task.gauge }, tolerances: &[], ..*task }, kept)
}

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let mut start = 0;
    let mut pending = vec![(task.chain.len() - 1, 0)];
    while let Some((end, depth)) = pending.pop() {
        task.runtime.check()?;
        if !task.allows(start..=end) {
            let chain = &task.chain[start..=end];
            let split = start + split_point(chain, task.gauge.ruler, depth > FREE_DEPTH);
            pending.extend([(end, depth + 1), (split, depth + 1)]);
            continue;
        }
        task.runtime.push(kept, end)?;
        start = end;
    }
    Ok(())
}

/// The inner vertex farthest from the chord. With `balanced`, the farthest in the middle half, so
/// that repeated splitting takes `n log n` time whatever the shape. Where a geodesic would bow farther
/// than that, the middle one.
pub fn split_point(chain: &[Coord], ruler: &Ruler, balanced: bool) -> usize {
    let margin = if balanced { (chain.len() / 4).max(1) } else { 1 };
    let scale = ruler.scale_over(chain);
    let (index, squared) = Chord::of(chain, scale).farthest(&chain[margin..chain.len() - margin]);
    let is_bowed = ruler.bow(chain[0], chain[chain.len() - 1], scale).powi(2) > squared;
    if is_bowed { chain.len() / 2 } else { margin + index }
}
