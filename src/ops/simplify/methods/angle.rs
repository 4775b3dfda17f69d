//! Skips flat vertices only, and only until the line has drifted from its first direction.
//!
//! Yasuda and Imai name two angles for this; what each limits is our reading.

use super::Task;
use super::sleeve::Sleeve;
use crate::base::Result;
use crate::geometry::{Coord, cross, dot};

/// In degrees. An angle exactly at a limit passes it.
const ROUNDING: f64 = 1e-9;

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let most_turn = |angle: f64| (180.0 - angle + ROUNDING).min(180.0).to_radians().sin_cos();
    let corner = most_turn(task.options.corner_angle);
    let drift = most_turn(task.options.drift_angle);
    let turns_within = |from: Coord, to: Coord, (sin, cos): (f64, f64)| {
        cross(from, to).abs() * cos <= dot(from, to) * sin
    };
    let mut sleeve = Sleeve::new(task);
    task.thin_greedily(kept, |ahead, gauge| {
        sleeve.longest_within(ahead, gauge, |chain, scale| {
            task.runtime.check()?;
            let first = scale.offset(chain[0], chain[1]);
            let is_flat = |corner_points: &&[Coord]| {
                let [before, after] =
                    [0, 1].map(|from| scale.offset(corner_points[from], corner_points[from + 1]));
                turns_within(before, after, corner) && turns_within(first, after, drift)
            };
            Ok(1 + chain.windows(3).take_while(is_flat).count())
        })
    })
}
