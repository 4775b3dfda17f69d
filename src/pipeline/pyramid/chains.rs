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
    let [a, b] = [a, b].map(|points| Strand { points, is_reversed: false });
    a.compare(&b)
}

/// Lets a closed chain start at its least vertex.
pub fn start_at_least(ring: &mut Chain) {
    let compare = |&a: &usize, &b: &usize| {
        compare_xy(ring[a], ring[b]).then_with(|| compare_xy(ring[a + 1], ring[b + 1]))
    };
    let least = (0..ring.len() - 1).min_by(compare);
    if let Some(start @ 1..) = least {
        ring.pop();
        ring.rotate_left(start);
        ring.push(ring[0]);
    }
}

/// A chain that is borrowed, and may be read backwards.
#[derive(Clone, Copy)]
pub struct Strand<'a> {
    pub points: &'a [Coord],
    pub is_reversed: bool,
}

impl Strand<'_> {
    #[inline]
    fn at(&self, index: usize) -> Coord {
        self.points[if self.is_reversed { self.points.len() - 1 - index } else { index }]
    }

    fn reversed(self) -> Self {
        Self { is_reversed: !self.is_reversed, ..self }
    }

    fn compare(&self, other: &Self) -> Ordering {
        let [own, others] = [self, other].map(|strand| strand.points.len());
        let orders = (0..own.min(others)).map(|index| compare_xy(self.at(index), other.at(index)));
        orders.into_iter().find(|order| order.is_ne()).unwrap_or(own.cmp(&others))
    }
}

/// [`link_strands`] for chains of one's own.
pub fn link(chains: Vec<Chain>, runtime: &Runtime) -> Result<Vec<Chain>> {
    if chains.len() <= 1 {
        return in_order(chains, runtime);
    }
    link_strands(chains.iter().map(|points| Strand { points, is_reversed: false }), runtime)
}

/// Where several meet, the pairs follow from those strands alone. So an edit in one place changes no
/// choice in another. The result is sorted.
pub fn link_strands<'a>(
    strands: impl Iterator<Item = Strand<'a>>,
    runtime: &Runtime,
) -> Result<Vec<Chain>> {
    let mut strands = runtime.collect(strands.map(|strand| Linked {
        strand,
        start: strand.at(0),
        next: None,
        is_follower: false,
        is_taken: false,
    }))?;
    pair_up(&mut strands, runtime)?;
    let mut linked = Vec::new();
    // What the heads leave are loops.
    for are_loops in [false, true] {
        for first in 0..strands.len() {
            if strands[first].is_taken || strands[first].is_follower != are_loops {
                continue;
            }
            let later = |&index: &usize| strands[index].next.filter(|&next| next != first);
            let steps = std::iter::successors(Some(first), later);
            let count: usize = steps.map(|index| strands[index].strand.points.len() - 1).sum();
            let mut chain = runtime.with_capacity(count + 1)?;
            chain.push(strands[first].start);
            let mut next = Some(first);
            while let Some(own) = next.map(|index| &mut strands[index]).filter(|own| !own.is_taken)
            {
                runtime.check()?;
                match own.strand {
                    Strand { points, is_reversed: true } => {
                        chain.extend(points.iter().rev().skip(1))
                    }
                    Strand { points, .. } => chain.extend_from_slice(&points[1..]),
                }
                own.is_taken = true;
                next = own.next;
            }
            runtime.push(&mut linked, chain)?;
        }
    }
    in_order(linked, runtime)
}

fn in_order(mut chains: Vec<Chain>, runtime: &Runtime) -> Result<Vec<Chain>> {
    chains.iter_mut().filter(|chain| is_closed(chain)).for_each(start_at_least);
    runtime.sorted(chains, |a, b| compare_chains(a, b))
}

#[derive(Clone, Copy)]
struct Linked<'a> {
    strand: Strand<'a>,
    start: Coord,
    next: Option<usize>,
    is_follower: bool,
    is_taken: bool,
}

/// Sorts them, and gives each the one that follows it.
fn pair_up(strands: &mut [Linked], runtime: &Runtime) -> Result<()> {
    runtime.sort_by(strands, |a, b| {
        compare_xy(a.start, b.start).then_with(|| a.strand.compare(&b.strand))
    })?;
    let backwards = |index: usize| strands[index].strand.reversed();
    let mut ends =
        runtime.collect((0..strands.len()).map(|index| (backwards(index).at(0), index)))?;
    runtime.sort_by(&mut ends, |a, b| {
        compare_xy(a.0, b.0).then_with(|| backwards(a.1).compare(&backwards(b.1)))
    })?;
    let mut other = 0;
    for (step, (end, index)) in ends.into_iter().enumerate() {
        runtime.tick(step)?;
        other +=
            strands[other..].iter().take_while(|own| compare_xy(own.start, end).is_lt()).count();
        if let Some(follower) = strands.get_mut(other).filter(|own| own.start == end) {
            follower.is_follower = true;
            strands[index].next = Some(other);
            other += 1;
        }
    }
    Ok(())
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
