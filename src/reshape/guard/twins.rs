//! Finds shortcuts that would lie on another segment with the same two ends.
//!
//! Only a segment whose ends both had to stay can have a twin, and refinement never makes one, so
//! this is checked once.

use crate::base::{Result, Runtime};
use crate::geometry::index::{IdTable, hash_segment};
use crate::geometry::{Chord, Coord, Scale, Segment, ordered};
use crate::ops::simplify::thinning::Shortcut;
use crate::planar::PointOnSegment;

/// Where vertices touch a segment, each piece between them is a segment to lie on.
pub fn pieces_between(
    touches: &[PointOnSegment],
    coords: &[Coord],
) -> impl Iterator<Item = Segment> {
    touches.chunk_by(|a, b| a.slot == b.slot).flat_map(|touches| {
        let slot = touches[0].slot as usize;
        let [first, last] = ordered([coords[slot], coords[slot + 1]]);
        let points = touches.iter().map(|touch| touch.point);
        [first].into_iter().chain(points.clone()).zip(points.chain([last])).map(Segment::from)
    })
}

/// Returns the shortcuts among `spans` that may stay and those that may not. Of several twins, one
/// that is straight in the input stays, else the one that strays least.
pub fn separate(
    spans: Vec<Shortcut>,
    touches: &[PointOnSegment],
    coords: &[Coord],
    runtime: &Runtime,
) -> Result<(Vec<Shortcut>, Vec<Shortcut>)> {
    let ends = |span: &Shortcut| ordered([coords[span.start as usize], coords[span.end as usize]]);
    let mut table =
        IdTable::for_count(spans.iter().filter(|span| span.skips_vertices()).count(), runtime)?;
    let mut best = Vec::<Shortcut>::new();
    let mut losers = Vec::new();
    for &span in spans.iter().filter(|span| span.skips_vertices()) {
        runtime.check()?;
        let key = ends(&span);
        let index = table.intern(hash_segment(key), best.len() as u32, |other| {
            ends(&best[other as usize]) == key
        });
        match best.get_mut(index as usize) {
            None => runtime.push(&mut best, span)?,
            Some(rival) if strays_less(span, *rival, key, coords) => {
                runtime.push(&mut losers, std::mem::replace(rival, span))?
            }
            Some(_) => runtime.push(&mut losers, span)?,
        }
    }

    let mut is_taken = runtime.filled(best.len(), || false)?;
    let mut take = |key: Segment| {
        if let Some(index) =
            table.find(hash_segment(key), |other| ends(&best[other as usize]) == key)
        {
            is_taken[index as usize] = true;
        }
        runtime.check()
    };
    spans.iter().filter(|span| !span.skips_vertices()).try_for_each(|span| take(ends(span)))?;
    pieces_between(touches, coords).try_for_each(&mut take)?;
    for (index, _) in is_taken.iter().enumerate().rev().filter(|(_, is_taken)| **is_taken) {
        runtime.push(&mut losers, best.swap_remove(index))?;
    }
    Ok((best, losers))
}

fn strays_less(a: Shortcut, b: Shortcut, [from, to]: Segment, coords: &[Coord]) -> bool {
    let chord = Chord::new(from, to, Scale::ONE);
    let rank = |shortcut: Shortcut| {
        let chain = shortcut.chain(coords);
        // No other edge has this vertex, so it breaks any tie.
        (chord.farthest(chain).1, chain[1].x, chain[1].y)
    };
    rank(a) < rank(b)
}
