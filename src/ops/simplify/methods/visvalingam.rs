//! Visvalingam and Whyatt's method: remove the vertex with the smallest triangle, again and again,
//! as long as the tolerance allows one to go.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Task;
use crate::base::Result;
use crate::geometry::{Chord, cross};

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
    /// No vertex removed up to the next is farther than this from the segment to it.
    error: f64,
    tolerance: f64,
}

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let Task { chain, runtime, .. } = *task;
    let last = chain.len() as u32 - 1;
    let scale = task.gauge.scale_over(chain);
    let link = |index: u32| Link {
        previous: index.saturating_sub(1),
        next: index + 1,
        error: 0.0,
        tolerance: f64::INFINITY,
    };
    let mut links = runtime.collect((0..=last).map(link))?;
    // The bits of an area are in its order. Of equal ones, as on a straight run, the shortest goes.
    let entry = |links: &[Link], index: u32| {
        let Link { previous, next, .. } = links[index as usize];
        let [before, at, after] = [previous, index, next].map(|index| chain[index as usize]);
        Reverse((cross(at - before, after - before).abs().to_bits(), next - previous, index))
    };
    // Each removal takes one entry and adds two.
    let mut queue = BinaryHeap::from(runtime.with_capacity(2 * chain.len())?);
    let mut is_removed = runtime.filled(chain.len(), || false)?;
    for index in 1..last {
        runtime.tick(index as usize)?;
        queue.push(entry(&links, index));
    }
    while let Some(Reverse((_, span, index))) = queue.pop() {
        runtime.check()?;
        let own = links[index as usize];
        if is_removed[index as usize] || own.next - own.previous != span {
            continue;
        }
        let from = own.previous as usize;
        let at = index as usize;
        let to = own.next as usize;
        let tolerance =
            task.gauge_for(at - 1..=at + 1).tolerance.min(own.tolerance).min(links[from].tolerance);
        let chord = Chord::new(chain[from], chain[to], scale);
        // Measuring all skipped vertices at every removal could take quadratic time.
        let mut error = links[from].error.max(own.error)
            + chord.distance_squared(chain[at]).sqrt()
            + task.gauge.rounding;
        if error + task.gauge.ruler.bow(chain[from], chain[to], scale) > tolerance {
            if !task.allows(from..=to) {
                continue;
            }
            error = chord.farthest(&chain[from + 1..to]).1.sqrt();
        }
        is_removed[at] = true;
        links[from] = Link { next: own.next, error, tolerance, ..links[from] };
        links[to].previous = own.previous;
        let inner =
            [own.previous, own.next].into_iter().filter(|&index| index != 0 && index != last);
        queue.extend(inner.map(|index| entry(&links, index)));
    }
    runtime.extend(kept, (1..chain.len()).filter(|&index| !is_removed[index]))
}
