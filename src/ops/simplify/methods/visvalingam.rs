//! Visvalingam and Whyatt's method: remove the vertex with the smallest triangle, again and again,
//! as long as the tolerance allows one to go.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Task;
use crate::base::{Id, IdRange, IdVec, Result, define_ids};
use crate::geometry::{Chord, cross};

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
        next: index + 1,
        error: 0.0,
        tolerance: f64::INFINITY,
    };
    let mut links = runtime.per(places.clone(), link)?;
    // The bits of an area are in its order. Of equal ones, as on a straight run, the shortest goes.
    let entry = |links: &IdVec<Place, Link>, index: Place| {
        let Link { previous, next, .. } = links[index];
        let [before, at, after] = [previous, index, next].map(|index| chain[index.index()]);
        Reverse((
            cross(at - before, after - before).abs().to_bits(),
            u32::new(next - previous),
            index,
        ))
    };
    // Each removal takes one entry and adds two.
    let mut queue = BinaryHeap::from(runtime.with_capacity(2 * chain.len())?);
    let mut is_removed = runtime.per(places.clone(), |_| false)?;
    for index in places.inner() {
        runtime.tick(index)?;
        queue.push(entry(&links, index));
    }
    while let Some(Reverse((_, span, index))) = queue.pop() {
        runtime.check()?;
        let own = links[index];
        if is_removed[index] || own.next - own.previous != span.index() {
            continue;
        }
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
                continue;
            }
            error = chord.farthest(&chain[from + 1..to]).1.sqrt();
        }
        is_removed[index] = true;
        links[own.previous] = Link { next: own.next, error, tolerance, ..links[own.previous] };
        links[own.next].previous = own.previous;
        let inner = [own.previous, own.next]
            .into_iter()
            .filter(|&index| index != places.start && index != last);
        queue.extend(inner.map(|index| entry(&links, index)));
    }
    runtime.extend(kept, places.skip(1).filter(|&index| !is_removed[index]).map(Place::index))
}
