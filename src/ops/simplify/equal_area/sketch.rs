//! Segment collapse, after Kronenfeld, Stanislawski, Buttenfield and Brockmeyer (2020).
//!
//! ```text
//!        B---C                E          Any E on one line parallel to AD
//!       /     \      =>     /   \        keeps the area.
//!      A       D           A     D
//! ```
//!
//! The sketch starts from some old vertices, so each of its segments *owes* the area between itself and
//! the old chain. A step pays what the segments that it replaces owe.

use std::ops::Range;

use super::trace::{Placed, Step, Trace};
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, cross, dot, length};
use crate::ops::simplify::methods::Task;
use crate::planar::{PointOnSegment, Slot};

const QUICK_PLACES: usize = 3;
/// A thorough search walks along the line from a place that is this near to being allowed. Both are
/// shares of the tolerance.
const NEAR_MISS: f64 = 1.3;
const FIRST_STRIDE: f64 = 0.5;
const STRIDES: usize = 3;

/// The quick search keeps nearer to the old chain on average, and the thorough one finds more steps.
#[derive(Clone, Copy, PartialEq)]
enum Search {
    Quick,
    Thorough,
}

#[derive(Clone, Copy)]
struct Corner {
    at: Placed,
    /// Twice the area that the segment from here owes.
    debt: f64,
    /// What would replace the next two corners.
    collapse: Option<Step>,
}

pub struct Sketch<'a> {
    trace: Trace<'a>,
    corners: Vec<Corner>,
    runtime: &'a Runtime,
}

impl<'a> Sketch<'a> {
    /// The new vertices between the ends of a chain that starts at `start`. `None` if the area cannot
    /// be kept within the tolerance.
    pub fn draw(
        task: &Task<'a>,
        corners: impl Iterator<Item = usize>,
        start: Slot,
    ) -> Result<Option<Vec<PointOnSegment>>> {
        let mut sketch = Self::through(corners, task)?;
        sketch.collapse(Search::Quick)?;
        sketch.pay_debts()?;
        sketch.collapse(Search::Thorough)?;
        sketch.drop_flat_corners();
        let Self { trace, corners, runtime } = &sketch;
        let stored = |Corner { at, .. }: &Corner| PointOnSegment {
            slot: start + at.home,
            point: if trace.is_old(at) {
                task.chain[at.home]
            } else {
                trace.frame.stored(at.point)
            },
        };
        let is_paid = (0..corners.len() - 1).all(|index| !sketch.owes(index));
        is_paid
            .then(|| runtime.collect(corners[1..corners.len() - 1].iter().map(stored)))
            .transpose()
    }

    fn through(corners: impl Iterator<Item = usize>, task: &Task<'a>) -> Result<Self> {
        let trace = Trace::of(task)?;
        let corner = |index| Corner { at: trace.vertex(index), debt: 0.0, collapse: None };
        let mut corners = task.runtime.collect([0].into_iter().chain(corners).map(corner))?;
        for index in 1..corners.len() {
            let [from, to] = [index - 1, index].map(|index| corners[index].at.home);
            corners[index - 1].debt = trace.area_between(from, to);
        }
        Ok(Self { trace, corners, runtime: task.runtime })
    }

    /// Takes the step that keeps nearest to the old chain, until none is within the tolerance.
    fn collapse(&mut self, search: Search) -> Result<()> {
        self.plan(0..self.corners.len(), search)?;
        loop {
            let steps = self.corners.iter().enumerate();
            let steps = steps.filter_map(|(index, own)| Some((own.collapse.as_ref()?, index)));
            let Some((&step, index)) = steps.min_by(|a, b| a.0.distance.total_cmp(&b.0.distance))
            else {
                return Ok(());
            };
            self.replace(index, 2, step.new);
            self.plan(index.saturating_sub(2)..index + 2, search)?;
        }
    }

    fn plan(&mut self, corners: Range<usize>, search: Search) -> Result<()> {
        for index in corners {
            self.runtime.check()?;
            self.corners[index].collapse = self.one_in_place_of(index, 2, search);
        }
        Ok(())
    }

    /// Moves a corner beside each segment that still owes, or else bends the segment.
    fn pay_debts(&mut self) -> Result<()> {
        let mut index = 0;
        while index + 1 < self.corners.len() {
            self.runtime.check()?;
            if self.owes(index) {
                let step = |first, count| self.one_in_place_of(first, count, Search::Thorough);
                let firsts = [Some(index), index.checked_sub(1)].into_iter().flatten();
                let moves = firsts.filter_map(|first| Some((step(first, 1)?, first)));
                let best = moves.min_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
                if let Some((step, first)) = best {
                    self.replace(first, 1, step.new);
                } else if let Some(step) = step(index, 0) {
                    self.runtime.reserve(&mut self.corners, 1)?;
                    self.replace(index, 0, step.new);
                }
            }
            index += 1;
        }
        Ok(())
    }

    /// A zigzag collapses to a corner that is none.
    fn drop_flat_corners(&mut self) {
        for index in (0..self.corners.len().saturating_sub(2)).rev() {
            let own = &self.corners[index..index + 3];
            if self.is_rounding(own) && self.trace.allows(&own[0].at, &own[2].at) {
                self.corners[index].debt = area_of(own);
                self.corners.remove(index + 1);
            }
        }
    }

    fn owes(&self, index: usize) -> bool {
        !self.is_rounding(&self.corners[index..index + 2])
    }

    /// Whether the chord of some corners keeps their area as well as stored coordinates can.
    fn is_rounding(&self, corners: &[Corner]) -> bool {
        let chord = corners[corners.len() - 1].at.point - corners[0].at.point;
        area_of(corners).abs() < 2.0 * self.trace.frame.step() * length(chord)
    }

    /// The best vertex to replace `count` corners after the one at `index`.
    fn one_in_place_of(&self, index: usize, count: usize, search: Search) -> Option<Step> {
        let own = self.corners.get(index..index + count + 2)?;
        let [from, second, last_but_one, to] = [0, 1, count, count + 1].map(|index| &own[index].at);
        let chord = to.point - from.point;
        let squared = dot(chord, chord);
        let area = area_of(own);
        let beside = from.point + Coord { x: chord.y, y: -chord.x } * (area / squared);
        let share_of = |point: Coord| dot(point - from.point, chord) / squared;
        // Where the first or last segment reaches the line, that segment keeps its direction.
        let reached = |end: Coord, next: Coord| {
            share_of(end + (next - end) * (area / cross(next - end, chord)))
        };
        let [first, last] = [second.point, last_but_one.point].map(share_of);
        let shares = [
            (first + last) / 2.0,
            reached(from.point, second.point),
            reached(to.point, last_but_one.point),
            first,
            last,
        ];
        let places = shares.into_iter().map(|share| beside + chord * share);
        let limit = self.trace.limit_between(from, to);
        if search == Search::Quick {
            return self.trace.best_between([from, to], places.take(QUICK_PLACES), limit);
        }
        let mut best = self.trace.best_between([from, to], places, NEAR_MISS * limit)?;
        let mut stride = chord * (FIRST_STRIDE * limit / squared.sqrt());
        for _ in 0..STRIDES {
            if best.distance < limit {
                break;
            }
            let places = [best.new.point - stride, best.new.point + stride].into_iter();
            match self.trace.best_between([from, to], places, best.distance) {
                Some(better) => best = better,
                None => stride = stride * 0.5,
            }
        }
        Some(best).filter(|best| best.distance < limit)
    }

    fn replace(&mut self, index: usize, count: usize, at: Placed) {
        self.corners[index].debt = 0.0;
        self.corners
            .splice(index + 1..index + 1 + count, [Corner { at, debt: 0.0, collapse: None }]);
    }
}

/// Twice the area between the old chain and the chord of some corners.
fn area_of(corners: &[Corner]) -> f64 {
    let origin = corners[0].at.point;
    let share = |ends: &[Corner]| {
        ends[0].debt + cross(ends[0].at.point - origin, ends[1].at.point - origin)
    };
    corners.windows(2).map(share).sum()
}
