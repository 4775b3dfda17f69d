//! A shallow staircase stands for a slope, but blurring it within the distance would leave waves.
//!
//! ```text
//!             +-----------               __..--+-----
//!             |             =>     __..-'
//!     --------+                ---+
//! ```

use super::outline::{Ends, Outline};
use super::reach::Reach;
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, dot};

/// In reaches: the highest step, and how far a ramp runs on either side of it.
const MOST_RISE: f64 = 1.5;
const MOST_RUN: f64 = 4.0;
/// A tread is at least this many times as long as its step is high.
const LEAST_TREAD: f64 = 1.4;
/// The two treads of a step are straight and parallel to this cosine.
const STRAIGHTNESS: f64 = 0.98;

pub struct Ramp {
    pub places: [f64; 2],
    points: [Coord; 2],
}

/// In order along the chain. One that passes the start of a ring is there for both laps.
pub struct Ramps(pub Vec<Ramp>);

impl Ramps {
    pub fn along(outline: &Outline, reach: &Reach, runtime: &Runtime) -> Result<Self> {
        let whole = outline.length();
        let corners = outline.corners.iter().map(|&corner| outline.places[corner]);
        let bends = if outline.ends == Ends::Free {
            let before = corners.clone().rev().take(3).rev().map(|place| place - whole);
            let after = corners.clone().take(3).map(|place| place + whole);
            runtime.collect(before.chain(corners).chain(after))?
        } else {
            runtime.collect([0.0].into_iter().chain(corners).chain([whole]))?
        };
        let ramps = bends.array_windows().filter_map(|&bends| Ramp::over(bends, outline, reach));
        runtime.collect(ramps).map(Self)
    }

    /// The chain with its steps made ramps.
    #[inline]
    pub fn point_at(&self, place: f64, outline: &Outline) -> Coord {
        let place = outline.wrapped(place);
        match self.0.get(self.0.partition_point(|ramp| ramp.places[1] <= place)) {
            Some(&Ramp { places: [from, to], points: [start, end] }) if from < place => {
                start + (end - start) * ((place - from) / (to - from))
            }
            _ => outline.at(place),
        }
    }
}

impl Ramp {
    /// The step is between the two middle places. Its ramp takes up to half of each tread.
    fn over(
        [before, foot, top, after]: [f64; 4],
        outline: &Outline,
        reach: &Reach,
    ) -> Option<Self> {
        let tread = (foot - before).min(after - top);
        let reach = reach.at(foot, outline).min(reach.at(top, outline));
        if top - foot > MOST_RISE * reach || tread <= LEAST_TREAD * (top - foot) {
            return None;
        }
        let run = (tread / 2.0).min(MOST_RUN * reach);
        let places = [foot - run, top + run];
        let points = places.map(|place| outline.at(place));
        let [up, on] = [outline.at(foot) - points[0], points[1] - outline.at(top)];
        let is_step = dot(up, on) > STRAIGHTNESS * run * run;
        is_step.then_some(Self { places, points })
    }
}
