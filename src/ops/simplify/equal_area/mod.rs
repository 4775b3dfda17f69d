//! The method `equal_area`: each piece of an edge keeps the area on either side of it.
//!
//! A stretch is thinned finely and cut into pieces at vertices of its own. Each piece is then a
//! `sketch`, whose segments collapse. Where the guard refuses one, the nearest old vertex stays, and
//! the pieces on both sides of it are drawn again. Dense lines keep within the `room` that they have.

mod room;
mod sketch;
mod trace;

use super::Settings;
use super::chooser::Chooser;
use super::thinning::FREE_REFINEMENTS;
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{Coord, length};
use crate::layer::Distance;
use crate::planar::{EdgeId, PointOnSegment, Slot};
use crate::reshape::{
    ConstrainedGraph, Course, Detour, Refusal, Reshaped, Shortcut, admit_detours,
};
use sketch::Sketch;

/// Each cut costs a part of a vertex, and each refusal the work on one piece.
const CORNERS_PER_PIECE: usize = 128;
/// Opposite sides may differ by this share of the shorter side.
const PARALLEL_SHARE: f64 = 0.1;

#[derive(Default)]
struct Notes {
    edge: EdgeId,
    refinements: u32,
}

type Drafts = Vec<(Detour, Notes)>;

pub fn reshape(
    edges: ConstrainedGraph,
    tolerances: &IdVec<Slot, Distance>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<Reshaped> {
    let draw = |tolerances, may_give_up| {
        let chooser = Chooser { edges: &edges, tolerances, surroundings: None, settings, runtime };
        let revise =
            |refused: (&Detour, &Notes), refusals: &[Refusal]| revise(chooser, refused, refusals);
        admit_detours(&edges, || propose(chooser), revise, may_give_up, runtime)
    };
    let inserted = match draw(tolerances, true)? {
        None => draw(&room::tolerances(&edges, tolerances, &settings.ruler, runtime)?, false)?,
        done => done,
    };
    Ok(Reshaped::detoured(edges, inserted.unwrap_or_default()))
}

fn propose(chooser: Chooser) -> Result<Drafts> {
    let Chooser { edges, runtime, .. } = chooser;
    runtime.gather_over(edges.graph.edges().ids(), edges.graph.coords().len(), |edge, drafts| {
        edges.stretches_of(edge).try_for_each(|[start, end]| {
            draft(chooser, Shortcut { start, end, edge, refinements: 0 }, drafts)
        })
    })
}

fn revise(
    chooser: Chooser,
    (detour, notes): (&Detour, &Notes),
    refusals: &[Refusal],
) -> Result<Drafts> {
    let Chooser { edges, runtime, .. } = chooser;
    let coords = edges.graph.coords();
    let &Detour { mut start, end, .. } = detour;
    let Notes { edge, refinements } = *notes;
    let nearest = |own: &[Refusal]| {
        let [from, to] =
            [0, 1].map(|end| detour.vertex(own[own.len() / 2].segment + end, coords).slot);
        let distance = |&slot: &Slot| length(coords[slot] - own[own.len() / 2].place);
        let inner = from.max(start + 1).until(end.min(to + 2));
        inner.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    // One vertex mostly frees the segments beside it too.
    let by_place = refusals.chunk_by(|a, b| b.segment - a.segment <= 1);
    let middle = (refinements >= FREE_REFINEMENTS).then(|| start + (end - start) / 2);
    let mut held = runtime.collect(by_place.filter_map(nearest).chain(middle).chain([end]))?;
    runtime.sort_unique(&mut held)?;
    let mut drafts = Vec::new();
    for end in held {
        draft(chooser, Shortcut { start, end, edge, refinements: refinements + 1 }, &mut drafts)?;
        start = end;
    }
    Ok(drafts)
}

/// Covers a stretch with detours.
fn draft(chooser: Chooser, stretch: Shortcut, drafts: &mut Drafts) -> Result<()> {
    let Chooser { edges, runtime, .. } = chooser;
    let Shortcut { edge, refinements, .. } = stretch;
    let coords = edges.graph.coords();
    let add = |Shortcut { start, end, .. }, points: Option<Vec<_>>, drafts: &mut Drafts| {
        let is_kept = is_parallelogram(&coords[start..=end]);
        let fewer = points.filter(|points| points.len() + 1 < end - start && !is_kept);
        let course = fewer.map_or(Course::Unchanged, Course::Between);
        runtime.push(drafts, (Detour { start, end, course }, Notes { edge, refinements }))
    };
    let mut chosen = Vec::new();
    if chooser.choose(stretch, &mut chosen)?.is_none() {
        let slots = chosen[..chosen.len() - 1].iter().map(|&index| stretch.start + index);
        let old = slots.map(|slot| PointOnSegment { slot, point: coords[slot] });
        return add(stretch, Some(runtime.collect(old)?), drafts);
    }
    let mut first = 0;
    for corners in chosen.chunks(chosen.len().div_ceil(chosen.len().div_ceil(CORNERS_PER_PIECE))) {
        let last = corners[corners.len() - 1];
        let piece = Shortcut { start: stretch.start + first, end: stretch.start + last, ..stretch };
        let corners = corners.iter().map(|corner| corner - first);
        let sketch = chooser.task(piece).map(|task| Sketch::draw(&task, corners, piece.start));
        match sketch.transpose()? {
            Some(None) => {
                let middle = piece.start + (last - first) / 2;
                draft(chooser, Shortcut { end: middle, ..piece }, drafts)?;
                draft(chooser, Shortcut { start: middle, ..piece }, drafts)?;
            }
            points => add(piece, points.flatten(), drafts)?,
        }
        first = last;
    }
    Ok(())
}

/// To the eye. One vertex less is not worth making a triangle of a building or a basin.
fn is_parallelogram(chain: &[Coord]) -> bool {
    let &[a, b, c, d, end] = chain else { return false };
    a == end && length((a - b) + (c - d)) <= PARALLEL_SHARE * length(b - a).min(length(c - b))
}
