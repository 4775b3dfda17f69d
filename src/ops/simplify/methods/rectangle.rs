//! Imai and Iri's cover: take the longest run that fits in a rectangle as wide as the tolerance, and
//! join its ends. A run is cut short where it goes on beyond the end that it would be joined at.

use super::Task;
use super::sleeve::Sleeve;
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Scale, compare_xy, cross, length};

/// A run exactly as wide as the tolerance fits.
const BENEFIT_OF_DOUBT: f64 = 1.0 + 1e-12;

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let mut sleeve = Sleeve::new(task);
    let mut hull = Hull { sorted: Vec::new(), corners: Vec::new(), runtime: task.runtime };
    task.thin_greedily(kept, |ahead, gauge| {
        let mut fitting = 1;
        sleeve.longest_within(ahead, gauge, |chain, scale| {
            // A longer run is never narrower.
            let mut too_wide = chain.len();
            let mut end = chain.len() - 1;
            while fitting + 1 < too_wide {
                if hull.fits(&chain[..=end], scale, gauge.tolerance * BENEFIT_OF_DOUBT)? {
                    fitting = end;
                } else {
                    too_wide = end;
                }
                end = fitting.midpoint(too_wide);
            }
            Ok(fitting)
        })
    })
}

struct Hull<'a> {
    sorted: Vec<Coord>,
    corners: Vec<Coord>,
    runtime: &'a Runtime,
}

impl Hull<'_> {
    fn fits(&mut self, run: &[Coord], scale: Scale, width: f64) -> Result<bool> {
        let Self { sorted, corners, runtime } = self;
        runtime.check()?;
        sorted.clear();
        runtime.extend(sorted, run.iter().map(|&point| scale.offset(run[0], point)))?;
        // The strip along the chord settles most runs.
        let chord = sorted[sorted.len() - 1];
        let across = sorted.iter().map(|&point| cross(chord, point));
        if across.clone().fold(0.0, f64::max) - across.fold(0.0, f64::min) < width * length(chord) {
            return Ok(true);
        }
        runtime.sort_by(sorted, |a, b| compare_xy(*a, *b))?;
        corners.clear();
        runtime.reserve(corners, 2 * sorted.len())?;
        for _lower_then_upper in 0..2 {
            let start = corners.len();
            for &point in &*sorted {
                while let [.., a, b] = corners[start..]
                    && cross(b - a, point - a) <= 0.0
                {
                    corners.pop();
                }
                corners.push(point);
            }
            corners.pop();
            sorted.reverse();
        }
        // Rotating calipers: the narrowest strip lies along a side.
        let corner = |index: usize| corners[index % corners.len()];
        let mut opposite = 1;
        Ok((0..corners.len()).any(|index| {
            let side = corner(index + 1) - corner(index);
            let height = |other: usize| cross(side, corner(other) - corner(index));
            opposite = opposite.max(index + 1);
            while opposite < index + corners.len() && height(opposite + 1) >= height(opposite) {
                opposite += 1;
            }
            height(opposite) <= width * length(side)
        }))
    }
}
