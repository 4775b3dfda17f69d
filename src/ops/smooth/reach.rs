//! How far the rounding reaches at each place of a chain. It narrows where something is in the way.

use super::outline::Outline;
use crate::base::{Result, Runtime};

/// How fast the reach grows again on both sides of a narrow place, by the number of halvings. Where two
/// of them have not helped, the trouble lies beside the place too, as at a spike.
const SLOPES: [f64; 6] = [0.3, 0.3, 0.3, 0.15, 0.08, 0.04];
/// Of the whole reach. It keeps the number of samples in bounds.
const LEAST_SHARE: f64 = 1.0 / 1024.0;

#[derive(Default)]
pub struct Reach {
    /// Places, ascending, each with the reach there.
    narrows: Vec<(f64, f64)>,
    halvings: usize,
}

impl Reach {
    #[inline]
    pub fn at(&self, place: f64, outline: &Outline) -> f64 {
        let place = outline.wrapped(place);
        let next = self.narrows.partition_point(|narrow| narrow.0 < place);
        let beside = &self.narrows[next.saturating_sub(1)..self.narrows.len().min(next + 1)];
        let from_each =
            beside.iter().map(|&(at, reach)| reach + SLOPES[self.halvings] * (place - at).abs());
        from_each.fold(outline.reach(), f64::min)
    }

    pub fn halved_at(&self, places: &[f64], outline: &Outline, runtime: &Runtime) -> Result<Self> {
        let halved = places.iter().flat_map(|&place| {
            let reach = (self.at(place, outline) / 2.0).max(LEAST_SHARE * outline.reach());
            outline.laps().map(move |lap| (outline.wrapped(place) + lap, reach))
        });
        let mut narrows = runtime.collect(self.narrows.iter().copied().chain(halved))?;
        runtime.sort_by(&mut narrows, |a, b| a.0.total_cmp(&b.0))?;
        let halvings = (self.halvings + 1).min(SLOPES.len() - 1);
        // Afterwards, the two narrows beside a place say all.
        let forth = (1..narrows.len()).map(|index| (index - 1, index));
        for (from, to) in forth.clone().chain(forth.rev().map(|(from, to)| (to, from))) {
            runtime.tick(to)?;
            let distance = (narrows[to].0 - narrows[from].0).abs();
            narrows[to].1 = narrows[to].1.min(narrows[from].1 + SLOPES[halvings] * distance);
        }
        Ok(Self { narrows, halvings })
    }
}
