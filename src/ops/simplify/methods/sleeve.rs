//! The sleeve: from each kept vertex, go as far as a strip of the tolerance's half-width reaches.

use super::Task;
use super::cone::{self, Sight};
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Scale};
use crate::ops::simplify::gauge::Gauge;

/// The longest few runs that a rule permits are measured one by one, since the cone misses some.
const DIRECT_TRIES: usize = 4;

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let mut sleeve = Sleeve::new(task);
    task.thin_greedily(kept, |ahead, gauge| sleeve.longest(ahead, gauge))
}

pub struct Sleeve<'a> {
    /// That of the last shortcut, as a guess for the next.
    pub scale: Scale,
    runtime: &'a Runtime,
}

impl<'a> Sleeve<'a> {
    pub fn new(task: &Task<'a>) -> Self {
        Self { scale: task.gauge.scale_over(&task.chain[..1]), runtime: task.runtime }
    }

    /// The farthest vertex that lies in the cone of those before it, and is no nearer than they are.
    #[inline]
    pub fn longest(&mut self, mut ahead: &[Coord], gauge: &Gauge) -> Result<usize> {
        let mut retreat = 1usize;
        loop {
            self.runtime.check()?;
            let Sight { sure, sees_the_end } =
                cone::scan(ahead, gauge, self.scale, self.runtime, |_| Ok(()))?;
            let last = ahead.len() - 1;
            let end = if sure < last && sees_the_end && gauge.allows(ahead, self.scale) {
                last
            } else {
                sure
            };
            self.scale = gauge.scale_over(&ahead[..=end]);
            if end == 1 || gauge.allows(&ahead[..=end], self.scale) {
                return Ok(end);
            }
            // The cone knows nothing of rounding, of a change of scale with latitude, or of the bow.
            let is_in_reach = |&point: &Coord| !gauge.bows_too_far(ahead[0], point, self.scale);
            let in_reach = ahead[1..=end].partition_point(is_in_reach);
            ahead = &ahead[..=(end - retreat.min(end.div_ceil(8))).min(in_reach).max(1)];
            retreat = retreat.saturating_mul(2);
        }
    }

    /// The longest shortcut that a method's own rule permits too. `permitted` returns the last index
    /// of the longest start of a chain that the rule takes. It is shown ever longer starts, since
    /// either limit alone might be the whole chain every time.
    pub fn longest_within(
        &mut self,
        ahead: &[Coord],
        gauge: &Gauge,
        mut permitted: impl FnMut(&[Coord], Scale) -> Result<usize>,
    ) -> Result<usize> {
        let mut horizon = 16;
        loop {
            let start = &ahead[..ahead.len().min(horizon + 1)];
            let limit = permitted(start, self.scale)?;
            let is_allowed =
                |&end: &usize| gauge.allows(&ahead[..=end], gauge.scale_over(&ahead[..=end]));
            let end = match (1..=limit).rev().take(DIRECT_TRIES).find(is_allowed) {
                Some(end) => end,
                None => self.longest(&ahead[..=limit], gauge)?,
            };
            self.scale = gauge.scale_over(&ahead[..=end]);
            if limit < horizon || horizon > 4 * end {
                return Ok(end);
            }
            horizon *= 2;
        }
    }
}
