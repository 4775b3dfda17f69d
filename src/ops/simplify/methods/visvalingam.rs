//! Visvalingam and Whyatt's method: remove the vertex with the smallest triangle, again and again,
//! as long as the tolerance allows one to go.

use super::Task;
use crate::base::{IdRange, IdVec, Result, define_ids};
use crate::geometry::{Chord, cross};
use crate::ops::simplify::tournament::Tournament;

define_ids! {
    /// An index into the chain.
    Place;
}

#[derive(Clone, Copy)]
struct Link {
    previous: Place,
    next: Place,
    /// No vertex removed up to the next is farther than this from the segment to it.
    error: f64,
    tolerance: f64,
}

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let Task { chain, runtime, .. } = *task;
    let places = IdRange::<Place>::below(chain.len());
    let last = places.end - 1;
    let scale = task.gauge.scale_over(chain);
    let link = |index: Place| Link {
        previous: Place::new(index.index().saturating_sub(1)),
        next: last.min(index + 1),
        error: 0.0,
        tolerance: f64::INFINITY,
    };
    let mut links = runtime.per(places.clone(), link)?;
    // The bits of an area are in its order. Of equal ones, as on a straight run, the shortest goes.
    let entry = |links: &IdVec<Place, Link>, index: Place| {
        let Link { previous, next, .. } = links[index];
        let [before, at, after] = [previous, index, next].map(|index| chain[index.index()]);
        if index == places.start || index == last {
            return Tournament::ABSENT;
        }
        let area = cross(at - before, after - before).abs().to_bits();
        u128::from(area) << 64 | ((next - previous) as u128) << 32 | index.index() as u128
    };
    let mut queue = Tournament::default();
    queue.reset(chain.len(), |index| entry(&links, Place::new(index)), runtime)?;
    let mut is_removed = runtime.per(places.clone(), |_| false)?;
    while let Some(least) = queue.least() {
        runtime.check()?;
        let index = Place::new(least as u32 as usize);
        let own = links[index];
        let [from, at, to] = [own.previous, index, own.next].map(Place::index);
        let tolerance = task
            .gauge_for(at - 1..=at + 1)
            .tolerance
            .min(own.tolerance)
            .min(links[own.previous].tolerance);
        let chord = Chord::new(chain[from], chain[to], scale);
        // Measuring all skipped vertices at every removal could take quadratic time.
        let mut error = links[own.previous].error.max(own.error)
            + chord.distance_squared(chain[at]).sqrt()
            + task.gauge.rounding;
        if error + task.gauge.ruler.bow(chain[from], chain[to], scale) > tolerance {
            if !task.allows(from..=to) {
                queue.change([(at, Tournament::ABSENT); 3]);
                continue;
            }
            error = chord.farthest(&chain[from + 1..to]).1.sqrt();
        }
        is_removed[index] = true;
        links[own.previous] = Link { next: own.next, error, tolerance, ..links[own.previous] };
        links[own.next].previous = own.previous;
        let [before, after] = [own.previous, own.next].map(|own| (own.index(), entry(&links, own)));
        queue.change([before, (at, Tournament::ABSENT), after]);
    }
    runtime.extend(kept, places.skip(1).filter(|&index| !is_removed[index]).map(Place::index))
}
