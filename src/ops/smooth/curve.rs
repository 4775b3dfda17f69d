//! The new chain of one zone.

use super::blur::blur;
use super::outline::{Ends, Outline};
use super::ramps::Ramps;
use super::reach::Reach;
use super::zones::Zone;
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, cross, length, swept_area};

const SAMPLES_PER_REACH: f64 = 5.6;
/// In samples. The first gives a standard deviation of 0.8 reaches.
const BLUR_RADIUS: usize = 4;
const SPREAD_RADIUS: usize = 8;
/// The samples over which a correction fades out towards an end that stays.
const FADING: f64 = 12.0;
/// The new vertices turn by about this many radians at most, and stray from the curve by this share of
/// the reach.
const MOST_TURN: f64 = 0.38;
const MOST_SAG: f64 = 0.05;
const AREA_ROUNDS: usize = 4;

/// A closed one has its first point again at its end.
pub struct Curve {
    pub points: Vec<Coord>,
    /// For each point, the place of the old chain that it stands for.
    pub places: Vec<f64>,
    /// For each point, how freely it may move, from 0 to 1.
    freedoms: Vec<f64>,
    ends: Ends,
}

impl Curve {
    pub fn over(
        zone: Zone,
        outline: &Outline,
        ramps: &Ramps,
        reach: &Reach,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut curve = Self::sampled(zone, outline, ramps, reach, runtime)?;
        curve.round(runtime)?;
        curve.thinned(|place| MOST_SAG * reach.at(place, outline), runtime)
    }

    fn sampled(
        Zone { from, to, ends }: Zone,
        outline: &Outline,
        ramps: &Ramps,
        reach: &Reach,
        runtime: &Runtime,
    ) -> Result<Self> {
        let next = |&place: &f64| {
            (place < to).then(|| place + reach.at(place, outline) / SAMPLES_PER_REACH)
        };
        let mut places = runtime.collect(std::iter::successors(Some(from), next))?;
        let last = places.len() - 1;
        let squeeze = (to - from) / (places[last] - from);
        places.iter_mut().for_each(|place| *place = from + (*place - from) * squeeze);
        places[last] = to;
        let mut points = runtime.collect(places.iter().map(|&at| ramps.point_at(at, outline)))?;
        if ends != Ends::Free {
            (points[0], points[last]) = (outline.at(from), outline.at(to));
        }
        let fading = FADING.min(last as f64 / 2.0);
        let freedoms = runtime.collect((0..=last).map(|index| {
            let share = (index.min(last - index) as f64 / fading).min(1.0);
            if ends == Ends::Free { 1.0 } else { share * share * (3.0 - 2.0 * share) }
        }))?;
        Ok(Self { points, places, freedoms, ends })
    }

    /// Blurring cuts corners. The area that it takes is given back nearby, spread out.
    fn round(&mut self, runtime: &Runtime) -> Result<()> {
        let is_cyclic = self.ends != Ends::Apart;
        let old = runtime.collect(self.points.iter().copied())?;
        blur(&mut self.points, BLUR_RADIUS, is_cyclic, runtime)?;
        let new = &self.points;
        // The area that is lost, and the length that it is lost along.
        let mut losses = runtime.collect((0..new.len()).map(|index| {
            let [before, after] = self.neighbours(index);
            let swept = |from: usize| cross(new[from + 1] - old[from], new[from] - old[from + 1]);
            let lost = (swept(before) + swept(after.saturating_sub(1))) / 2.0;
            Coord { x: lost, y: length(new[after] - new[before]) }
        }))?;
        blur(&mut losses, SPREAD_RADIUS, is_cyclic, runtime)?;
        let moves = runtime.collect(losses.iter().enumerate().map(|(index, loss)| {
            let freedom = if is_cyclic { 1.0 } else { self.freedoms[index] };
            self.outward(index) * if loss.y > 0.0 { freedom * loss.x / loss.y } else { 0.0 }
        }))?;
        let to_node = old[0] - (new[0] + moves[0]);
        for ((point, own), freedom) in self.points.iter_mut().zip(moves).zip(&self.freedoms) {
            *point = *point + own + to_node * (1.0 - freedom);
        }
        if self.ends != Ends::Free {
            let last = old.len() - 1;
            (self.points[0], self.points[last]) = (old[0], old[last]);
        }
        Ok(())
    }

    /// The vertices before and after one. An open end has itself as one.
    #[inline]
    fn neighbours(&self, index: usize) -> [usize; 2] {
        let last = self.points.len() - 1;
        if self.ends != Ends::Apart && (index == 0 || index == last) {
            return [last - 1, 1];
        }
        [index.saturating_sub(1), last.min(index + 1)]
    }

    /// The unit vector to the right of the curve, or none.
    #[inline]
    fn outward(&self, index: usize) -> Coord {
        let [before, after] = self.neighbours(index);
        let Coord { x, y } = direction(self.points[after] - self.points[before]);
        Coord { x: y, y: -x }
    }

    /// With as few vertices as its turns need, spread evenly over those.
    fn thinned(&self, sag_at: impl Fn(f64) -> f64, runtime: &Runtime) -> Result<Self> {
        let Self { points, places, freedoms, ends } = self;
        let last = points.len() - 1;
        let steps = runtime.collect(points.windows(2).map(|ends| ends[1] - ends[0]))?;
        let directions = runtime.collect(steps.iter().map(|&step| direction(step)))?;
        let turn_at = |index: usize| {
            let [before, after] = self.neighbours(index);
            length(directions[after.saturating_sub(1)] - directions[before])
        };
        let mut turn_before = turn_at(0);
        let mut sum = 0.0;
        let needs = runtime.collect([0.0].into_iter().chain((0..last).map(|index| {
            let turn_after = turn_at(index + 1);
            let turn = (std::mem::replace(&mut turn_before, turn_after) + turn_after) / 2.0;
            let for_sag = (turn * length(steps[index]) / (8.0 * sag_at(places[index]))).sqrt();
            sum += for_sag.max(turn / MOST_TURN);
            sum
        })))?;
        let count = (needs[last].ceil() as usize).clamp(2, 8 * last);
        let mut thin = Self {
            points: runtime.with_capacity(count + 1)?,
            places: runtime.with_capacity(count + 1)?,
            freedoms: runtime.with_capacity(count + 1)?,
            ends: *ends,
        };
        let mut add = |from: usize, to: usize, share: f64| {
            thin.points.push(points[from] + (points[to] - points[from]) * share);
            thin.places.push(places[from] + (places[to] - places[from]) * share);
            thin.freedoms.push(freedoms[from] + (freedoms[to] - freedoms[from]) * share);
        };
        add(0, 0, 0.0);
        for step in 1..count {
            runtime.tick(step)?;
            let need = needs[last] * step as f64 / count as f64;
            let to = needs.partition_point(|&own| own < need).clamp(1, last);
            let share = (need - needs[to - 1]) / (needs[to] - needs[to - 1]);
            if share.is_finite() { add(to - 1, to, share) } else { add(last / 2, 0, 0.0) }
        }
        add(last, last, 0.0);
        Ok(thin)
    }

    /// Moves the vertices sideways until the curve has `area`, as [`swept_area`] gives it from its start.
    /// Tells whether that is met to within `precision` times its length.
    pub fn restore_area(&mut self, area: f64, precision: f64, runtime: &Runtime) -> Result<bool> {
        let last = self.points.len() - 1;
        let origin = self.points[0];
        let push = |index| self.outward(index) * self.freedoms[index];
        let pushes = runtime.collect((0..=last).map(push))?;
        let whole = self.places[last] - self.places[0];
        for _ in 0..AREA_ROUNDS {
            runtime.check()?;
            let missing = area - swept_area(self.points.iter().copied(), origin);
            if missing.abs() <= precision * whole {
                return Ok(true);
            }
            // The area is a quadratic function of the push.
            let gain = |index: usize| {
                let [before, after] = self.neighbours(index);
                cross(pushes[index], self.points[after] - self.points[before])
            };
            let linear: f64 = (0..last).map(gain).sum();
            let square: f64 = pushes.windows(2).map(|ends| cross(ends[0], ends[1])).sum();
            let by = 2.0 * missing / (linear + (linear * linear + 4.0 * square * missing).sqrt());
            if !by.is_finite() {
                break;
            }
            self.points
                .iter_mut()
                .zip(&pushes)
                .for_each(|(point, &own)| *point = *point + own * by);
        }
        Ok(false)
    }
}

#[inline]
fn direction(vector: Coord) -> Coord {
    let length = length(vector);
    if length > 0.0 { vector * (1.0 / length) } else { vector }
}
