//! Exact winding numbers, in about logarithmic time for long chains.

use std::ops::Range;

use super::{Bounds, Coord, Side, side};
use crate::base::{Result, Runtime};

const FANOUT: usize = 16;

/// A chain, closed by the segment from its last point to its first.
pub struct Loop<'a> {
    chain: &'a [Coord],
    /// Level `k` has a box for every `FANOUT^(k + 1)` segments. Empty until [`Self::index`].
    levels: Vec<Vec<Bounds>>,
}

impl<'a> Loop<'a> {
    pub fn new(chain: &'a [Coord]) -> Self {
        Self { chain, levels: Vec::new() }
    }

    /// Speeds up later calls of [`Self::winding`]. Does nothing if done already or not worth it.
    pub fn index(&mut self, runtime: &Runtime) -> Result<()> {
        let last = self.chain.len().saturating_sub(1);
        if !self.levels.is_empty() || last <= 4 * FANOUT {
            return Ok(());
        }
        let block = |start: usize| Bounds::around(&self.chain[start..=last.min(start + FANOUT)]);
        let mut level = runtime.collect((0..last).step_by(FANOUT).map(block))?;
        while level.len() > FANOUT {
            let above = runtime
                .collect(level.chunks(FANOUT).map(|boxes| boxes.iter().copied().collect()))?;
            self.levels.push(std::mem::replace(&mut level, above));
        }
        self.levels.push(level);
        Ok(())
    }

    pub fn chain(&self) -> &'a [Coord] {
        self.chain
    }

    pub fn bounds(&self) -> Bounds {
        self.levels
            .last()
            .map_or_else(|| Bounds::around(self.chain), |top| top.iter().copied().collect())
    }

    /// Counter-clockwise turns of the loop round `point`. For one on the loop, that is round a point
    /// a hair to the east of it and less still to the north.
    pub fn winding(&self, point: Coord) -> i32 {
        self.survey(point, &mut |_| {})
    }

    /// As [`Self::winding`]. Shows `near` some pieces of the chain, among them all that pass `point`.
    pub fn survey(&self, point: Coord, near: &mut impl FnMut(&[Coord])) -> i32 {
        let last = self.chain.len() - 1;
        self.crossings(self.levels.len(), 0..last, point, near)
            + crossing(self.chain[last], self.chain[0], point)
    }

    fn crossings(
        &self,
        height: usize,
        starts: Range<usize>,
        point: Coord,
        near: &mut impl FnMut(&[Coord]),
    ) -> i32 {
        if height == 0 {
            let piece = &self.chain[starts.start..=starts.end];
            near(piece);
            return piece.windows(2).map(|pair| crossing(pair[0], pair[1], point)).sum();
        }
        let span = FANOUT.pow(height as u32);
        let end = starts.end;
        let block = |from: usize| {
            let to = end.min(from + span);
            if self.levels[height - 1][from / span].contains(point) {
                self.crossings(height - 1, from..to, point, near)
            } else {
                // Seen from outside its box, a piece of the chain winds as its chord does.
                crossing(self.chain[from], self.chain[to], point)
            }
        };
        starts.step_by(span).map(block).sum()
    }
}

/// 1 if the segment crosses the ray east of `point` going up, -1 going down, else 0.
#[inline]
pub fn crossing(from: Coord, to: Coord, point: Coord) -> i32 {
    match (from.y <= point.y, to.y <= point.y) {
        (true, false) => i32::from(side(from, to, point) == Side::Left),
        (false, true) => -i32::from(side(from, to, point) == Side::Right),
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_counts_the_turns_of_a_spiral() {
        let at = |turns: f64| {
            let (sin, cos) = (turns * std::f64::consts::TAU).sin_cos();
            Coord { x: cos, y: sin } * (turns + 1.0)
        };
        let spiral: Vec<_> = (0..=10_000).map(|step| at(f64::from(step) / 500.0)).collect();
        let plain = Loop::new(&spiral);
        let mut indexed = Loop::new(&spiral);
        indexed.index(&Runtime::unlimited(1)).unwrap();
        for inner_turns in 0..=20 {
            let point = Coord { x: -1.0 - f64::from(inner_turns), y: 0.01 };
            assert_eq!([plain.winding(point), indexed.winding(point)], [20 - inner_turns; 2]);
        }
    }
}
