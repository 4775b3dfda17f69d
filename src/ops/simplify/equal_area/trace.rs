//! The old chain of a piece, and how far a new one is from it.
//!
//! Each new vertex has a *foot* on the old chain, and the feet never go back. If the two are within
//! the limit, and the old vertices between two feet are within it of the new segment, then so is every
//! point of either chain from the other.

use crate::base::Result;
use crate::geometry::{Chord, Coord, Scale, cross, dot};
use crate::layer::Distance;
use crate::ops::simplify::methods::{Task, smallest};
use crate::reshape::Frame;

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
        let origin = self.points[from];
        self.points[from..=to]
            .windows(2)
            .map(|ends| cross(ends[0] - origin, ends[1] - origin))
            .sum()
    }

    /// Whether one segment may join two new vertices.
    pub fn allows(&self, from: &Placed, to: &Placed) -> bool {
        let distance = self.distance(from, to).max(from.gap()).max(to.gap());
        distance.sqrt() + self.frame.bow(from.point, to.point) <= self.limit_between(from, to)
    }

    /// Of the `places` for one vertex between two others, the one that keeps nearest to the old chain,
    /// with the squared distance. `None` if that is beyond the limit.
    pub fn best_between(
        &self,
        from: &Placed,
        places: impl Iterator<Item = Coord>,
        to: &Placed,
    ) -> Option<(f64, Placed)> {
        let limit = self.limit_between(from, to);
        let mut bound = limit * limit.abs();
        let mut best = None;
        for point in places {
            let Some(new) = self.placed(point, from, to, bound) else { continue };
            let before = self.distance(from, &new).max(new.gap());
            if before >= bound {
                continue;
            }
            let distance = before.max(self.distance(&new, to));
            let bow = || self.frame.bow(from.point, point).max(self.frame.bow(point, to.point));
            if distance < bound
                && distance.max(from.gap()).max(to.gap()).sqrt() + bow() <= limit
                && self.frame.has_room_for(point)
            {
                bound = distance;
                best = Some((distance, new));
            }
        }
        best
    }

    fn limit_between(&self, from: &Placed, to: &Placed) -> f64 {
        let inner = from.home.max(1)..(to.home + 2).min(self.points.len() - 1);
        let own = self.tolerances.get(inner).and_then(smallest);
        own.map_or(self.limit, |tolerance| self.frame.limit_of(tolerance))
    }

    /// Squared, of the farthest old vertex between the feet of a new segment.
    #[inline]
    fn distance(&self, from: &Placed, to: &Placed) -> f64 {
        let between = &self.points[from.home + 1..to.home + 1];
        let chord = Chord::new(from.point, to.point, Scale::ONE);
        let distances = between.iter().map(|&point| chord.distance_squared(point));
        distances.fold(0.0, |most, own| if own > most { own } else { most })
    }

    /// With the nearest foot between those of its neighbours, if one is nearer than `bound`.
    #[inline]
    fn placed(&self, point: Coord, from: &Placed, to: &Placed, mut bound: f64) -> Option<Placed> {
        let mut best = None;
        let last = to.home.min(self.inverses.len() - 1);
        for home in from.home..=last {
            let start = self.points[home];
            let along = self.points[home + 1] - start;
            let share_of = |point: Coord| dot(point - start, along) * self.inverses[home];
            let mut share = share_of(point);
            if home == to.home {
                share = share.min(share_of(to.foot));
            }
            if home == from.home {
                share = share.max(share_of(from.foot));
            }
            let new = Placed { point, foot: start + along * share.clamp(0.0, 1.0), home };
            if new.gap() < bound {
                bound = new.gap();
                best = Some(new);
            }
        }
        best
    }
}
