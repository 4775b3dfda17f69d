//! The old chain of a piece, and how far a new one is from it.
//!
//! Each new vertex has a *foot* on the old chain, and the feet never go back. If the two are within
//! the limit, and the old vertices between two feet are within it of the new segment, then so is every
//! point of either chain from the other.

use crate::base::Result;
use crate::geometry::{Coord, dot, swept_area};
use crate::layer::Distance;
use crate::ops::simplify::methods::{Task, smallest};
use crate::reshape::Frame;

/// Among more, the foot is sought only beside the nearest vertex.
const FEW_SEGMENTS: usize = 6;

/// A new vertex, in the frame.
#[derive(Clone, Copy)]
pub struct Placed {
    pub point: Coord,
    pub foot: Coord,
    /// The old segment that has the foot.
    pub home: usize,
}

impl Placed {
    /// Squared.
    fn gap(&self) -> f64 {
        dot(self.point - self.foot, self.point - self.foot)
    }
}

/// A new vertex between two others, and how far its two segments are from the old chain.
#[derive(Clone, Copy)]
pub struct Step {
    pub distance: f64,
    pub new: Placed,
}

pub struct Trace<'a> {
    pub frame: Frame<'a>,
    points: Vec<Coord>,
    /// For each segment, one over its squared length.
    inverses: Vec<f64>,
    tolerances: &'a [Distance],
    /// For the smallest tolerance.
    limit: f64,
}

impl<'a> Trace<'a> {
    pub fn of(task: &Task<'a>) -> Result<Self> {
        let Task { chain, gauge, tolerances, runtime, .. } = *task;
        let least = Distance::try_from(gauge.tolerance).unwrap_or(Distance::ZERO);
        let most = tolerances.iter().fold(least, |most, &own| if own > most { own } else { most });
        let frame = Frame::around(chain, most, gauge.ruler);
        let points = runtime.collect(chain.iter().map(|&point| frame.local(point)))?;
        let inverses =
            points.windows(2).map(|ends| 1.0 / dot(ends[1] - ends[0], ends[1] - ends[0]));
        let inverses = runtime.collect(inverses)?;
        Ok(Self { limit: frame.limit_of(least), frame, points, inverses, tolerances })
    }

    pub fn vertex(&self, index: usize) -> Placed {
        Placed { point: self.points[index], foot: self.points[index], home: index }
    }

    pub fn is_old(&self, vertex: &Placed) -> bool {
        vertex.point == self.points[vertex.home]
    }

    /// Twice the area between some old segments and their chord; positive if they lie on its right.
    pub fn area_between(&self, from: usize, to: usize) -> f64 {
        swept_area(self.points[from..=to].iter().copied(), self.points[from])
    }

    /// Whether one segment may join two new vertices.
    pub fn allows(&self, from: &Placed, to: &Placed) -> bool {
        let distance = self.distance(from, to).max(from.gap()).max(to.gap());
        distance.sqrt() + self.frame.bow(from.point, to.point) <= self.limit_between(from, to)
    }

    /// Of the `places` for one vertex between two others, the one that keeps nearest to the old chain,
    /// if that is nearer than `bound`.
    pub fn best_between(
        &self,
        [from, to]: [&Placed; 2],
        places: impl Iterator<Item = Coord>,
        mut bound: f64,
    ) -> Option<Step> {
        let mut best = None;
        for point in places {
            let Some(new) = self.placed(point, from, to, bound * bound) else { continue };
            let before = self.distance(from, &new).max(new.gap());
            if before >= bound * bound {
                continue;
            }
            let mut distance = before.max(self.distance(&new, to)).sqrt();
            let bow = self.frame.bow(from.point, point).max(self.frame.bow(point, to.point));
            if bow > 0.0 {
                distance = distance.max(from.gap().max(to.gap()).sqrt()) + bow;
            }
            if distance < bound && self.frame.has_room_for(point) {
                bound = distance;
                best = Some(Step { distance, new });
            }
        }
        best
    }

    pub fn limit_between(&self, from: &Placed, to: &Placed) -> f64 {
        let inner = from.home.max(1)..(to.home + 2).min(self.points.len() - 1);
        let own = self.tolerances.get(inner).and_then(smallest);
        own.map_or(self.limit, |tolerance| self.frame.limit_of(tolerance))
    }

    /// Squared, of the farthest old vertex between the feet of a new segment.
    #[inline]
    fn distance(&self, from: &Placed, to: &Placed) -> f64 {
        let between = &self.points[from.home + 1..to.home + 1];
        let along = to.point - from.point;
        let inverse = 1.0 / dot(along, along);
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let distance_of = |point: Coord| {
            let offset = point - from.point;
            let share = larger(dot(offset, along) * inverse, 0.0);
            let rest = offset - along * if share < 1.0 { share } else { 1.0 };
            dot(rest, rest)
        };
        // Two at a time, as the processor can.
        let (pairs, odd) = between.as_chunks::<2>();
        let first = [odd.first().map_or(0.0, |&point| distance_of(point)); 2];
        let [a, b] = pairs.iter().fold(first, |most, pair| {
            [larger(distance_of(pair[0]), most[0]), larger(distance_of(pair[1]), most[1])]
        });
        larger(a, b)
    }

    /// With a foot between those of its neighbours, if one is nearer than `bound`.
    #[inline]
    fn placed(&self, point: Coord, from: &Placed, to: &Placed, bound: f64) -> Option<Placed> {
        let last = to.home.min(self.inverses.len() - 1);
        let mut homes = from.home..last + 1;
        if homes.len() > FEW_SEGMENTS {
            let nearest = from.home + 1 + nearest_of(&self.points[from.home + 1..=last], point);
            homes = nearest - 1..nearest + 1;
        }
        let mut best = (bound, None);
        for home in homes {
            let start = self.points[home];
            let along = self.points[home + 1] - start;
            let share_of = |point: Coord| dot(point - start, along) * self.inverses[home];
            let most = if home == to.home { share_of(to.foot) } else { 1.0 };
            let least = if home == from.home { share_of(from.foot) } else { 0.0 };
            let share = share_of(point);
            let share = if share < most { share } else { most };
            let foot = start + along * if share > least { share } else { least };
            let new = Placed { point, foot, home };
            if new.gap() < best.0 {
                best = (new.gap(), Some(new));
            }
        }
        best.1
    }
}

#[inline]
fn nearest_of(points: &[Coord], to: Coord) -> usize {
    // The index takes the place of the last bits of the distance, so that no step branches.
    let mask = (points.len() as u64).next_power_of_two() - 1;
    let keys = points
        .iter()
        .zip(0..)
        .map(|(&point, index)| dot(point - to, point - to).to_bits() & !mask | index);
    (keys.fold(u64::MAX, u64::min) & mask) as usize
}
