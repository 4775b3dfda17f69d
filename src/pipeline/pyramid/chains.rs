//! Joins chains end to start, in a form that follows from their coordinates alone.

use std::cmp::Ordering;

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, compare_xy};

/// Never empty.
pub type Chain = Vec<Coord>;

pub fn is_closed(chain: &[Coord]) -> bool {
    chain.len() > 1 && chain.first() == chain.last()
}

pub fn compare_chains(a: &[Coord], b: &[Coord]) -> Ordering {
    compare_points(a.iter(), b.iter())
}

fn compare_points<'a>(
    a: impl ExactSizeIterator<Item = &'a Coord>,
    b: impl ExactSizeIterator<Item = &'a Coord>,
) -> Ordering {
    let by_length = a.len().cmp(&b.len());
    a.zip(b).map(|(&a, &b)| compare_xy(a, b)).find(|order| order.is_ne()).unwrap_or(by_length)
}

/// Lets a closed chain start at its least vertex.
pub fn start_at_least(ring: &mut Chain) {
    let turn = |&index: &usize| [ring[index], ring[index + 1]];
    let least = (0..ring.len() - 1).min_by(|a, b| compare_chains(&turn(a), &turn(b)));
    if let Some(start @ 1..) = least {
        ring.pop();
        ring.rotate_left(start);
        ring.push(ring[0]);
    }
}

/// Where several chains meet, the pairs follow from those chains alone. So an edit in one place changes
/// no choice in another. The result is sorted.
pub fn link(chains: Vec<Chain>, runtime: &Runtime) -> Result<Vec<Chain>> {
    let mut linked = if chains.len() > 1 { joined(chains, runtime)? } else { chains };
    linked.iter_mut().filter(|chain| is_closed(chain)).for_each(start_at_least);
    runtime.sorted(linked, |a, b| compare_chains(a, b))
}

fn joined(mut chains: Vec<Chain>, runtime: &Runtime) -> Result<Vec<Chain>> {
    let (mut next, is_follower) = followers(&chains, runtime)?;
    let mut linked = Vec::new();
    let heads = (0..chains.len()).filter(|&index| !is_follower[index]);
    // What the heads leave are loops.
    for first in heads.chain(0..chains.len()) {
        runtime.check()?;
        let mut chain = std::mem::take(&mut chains[first]);
        let mut last = first;
        while let Some(follower) = next[last].take().filter(|&follower| follower != first) {
            runtime.extend(&mut chain, std::mem::take(&mut chains[follower]).drain(1..))?;
            last = follower;
        }
        runtime.extend(&mut linked, (!chain.is_empty()).then_some(chain))?;
    }
    Ok(linked)
}

/// For each chain, the one that follows it, and whether it follows one.
fn followers(chains: &[Chain], runtime: &Runtime) -> Result<(Vec<Option<usize>>, Vec<bool>)> {
    let mut by_start = runtime.collect(0..chains.len())?;
    let mut by_end = runtime.collect(0..chains.len())?;
    runtime.sort_by(&mut by_start, |&a, &b| compare_chains(&chains[a], &chains[b]))?;
    let backwards = |index: usize| chains[index].iter().rev();
    runtime.sort_by(&mut by_end, |&a, &b| compare_points(backwards(a), backwards(b)))?;
    let mut next = runtime.filled(chains.len(), || None)?;
    let mut is_follower = runtime.filled(chains.len(), || false)?;
    let mut starts = by_start.into_iter().peekable();
    for (step, index) in by_end.into_iter().enumerate() {
        runtime.tick(step)?;
        let end = chains[index][chains[index].len() - 1];
        while starts.next_if(|&other| compare_xy(chains[other][0], end).is_lt()).is_some() {}
        next[index] = starts.next_if(|&other| chains[other][0] == end);
        next[index].into_iter().for_each(|follower| is_follower[follower] = true);
    }
    Ok((next, is_follower))
}

/// Adds `point` unless the chain ends there.
#[inline]
pub fn push_new(chain: &mut Chain, point: Coord, runtime: &Runtime) -> Result<()> {
    if chain.last() == Some(&point) { Ok(()) } else { runtime.push(chain, point) }
}

/// Where the segment has the `x`. It is the same from both ends, and within the segment's box.
pub fn at_x([a, b]: [Coord; 2], x: f64) -> Coord {
    let [a, b] = if a.x < b.x { [a, b] } else { [b, a] };
    let y = a.y + (b.y - a.y) * ((x - a.x) / (b.x - a.x));
    Coord { x, y: if x == b.x { b.y } else { y.clamp(a.y.min(b.y), a.y.max(b.y)) } }
}

/// With x and y exchanged.
pub fn transposed(Coord { x, y }: Coord) -> Coord {
    Coord { x: y, y: x }
}

/// A key to sort segments by.
pub fn segment_bits(segment: [Coord; 2]) -> [[u64; 2]; 2] {
    segment.map(|Coord { x, y }| [x.to_bits(), y.to_bits()])
}
