//! Finds shortcuts that would lie on another segment with the same two ends.

use super::Shortcut;
use crate::base::{Result, Runtime};
use crate::geometry::index::{IdTable, hash_segment};
use crate::geometry::{Chord, Points, Scale, Segment, ordered};
use crate::planar::{PointOnSegment, Slot};

/// Where vertices touch a segment, each piece between them is a segment to lie on.
fn pieces_between(
    touches: &[PointOnSegment],
    coords: &Points<Slot>,
) -> impl Iterator<Item = Segment> {
    touches.chunk_by(|a, b| a.slot == b.slot).flat_map(|touches| {
        let [first, last] = ordered(coords.segment(touches[0].slot));
        let points = touches.iter().map(|touch| touch.point);
        [first].into_iter().chain(points.clone()).zip(points.chain([last])).map(Segment::from)
    })
}

/// The pieces of the segments that vertices touch. Those never change.
pub struct TouchedPieces {
    pieces: Vec<Segment>,
    table: IdTable<usize>,
}

impl TouchedPieces {
    pub fn new(
        touches: &[PointOnSegment],
        coords: &Points<Slot>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let pieces = runtime.collect(pieces_between(touches, coords))?;
        let mut table = IdTable::<usize>::for_count(pieces.len(), runtime)?;
        for (index, &piece) in pieces.iter().enumerate() {
            runtime.tick(index)?;
            table.intern(hash_segment(piece), index, |other| pieces[other] == piece);
        }
        Ok(Self { pieces, table })
    }

    #[inline]
    pub fn has(&self, segment: Segment) -> bool {
        !self.pieces.is_empty() && {
            let piece = ordered(segment);
            self.table.find(hash_segment(piece), |other| self.pieces[other] == piece).is_some()
        }
    }
}

/// Returns the shortcuts among `spans` that may stay and those that may not. Of several twins, one
/// that is straight in the input stays, else the one that strays least.
///
/// Only a segment whose ends both had to stay can have a twin, and refinement never makes one, so
/// this is needed once.
pub fn separate(
    spans: Vec<Shortcut>,
    touches: &[PointOnSegment],
    coords: &Points<Slot>,
    runtime: &Runtime,
) -> Result<(Vec<Shortcut>, Vec<Shortcut>)> {
    let ends = |span: &Shortcut| ordered([coords[span.start], coords[span.end]]);
    let mut table = IdTable::<usize>::for_count(
        spans.iter().filter(|span| span.skips_vertices()).count(),
        runtime,
    )?;
    let mut best = Vec::<Shortcut>::new();
    let mut losers = Vec::new();
    for &span in spans.iter().filter(|span| span.skips_vertices()) {
        runtime.check()?;
        let key = ends(&span);
        let index = table.intern(hash_segment(key), best.len(), |other| ends(&best[other]) == key);
        match best.get_mut(index) {
            None => runtime.push(&mut best, span)?,
            Some(rival) if strays_less(span, *rival, key, coords) => {
                runtime.push(&mut losers, std::mem::replace(rival, span))?
            }
            Some(_) => runtime.push(&mut losers, span)?,
        }
    }

    let mut is_taken = runtime.filled(best.len(), || false)?;
    let mut take = |key: Segment| {
        if let Some(index) = table.find(hash_segment(key), |other| ends(&best[other]) == key) {
            is_taken[index] = true;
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

fn strays_less(a: Shortcut, b: Shortcut, [from, to]: Segment, coords: &Points<Slot>) -> bool {
    let chord = Chord::new(from, to, Scale::ONE);
    let rank = |shortcut: Shortcut| {
        let chain = shortcut.chain(coords);
        // No other edge has this vertex, so it breaks any tie.
        (chord.farthest(chain).1, chain[1].x, chain[1].y)
    };
    rank(a) < rank(b)
}
