//! Turns narrow polygons into their centerlines. Whatever had a point in common still has one.
//!
//! A centerline lies within its polygon but for rounding, so nothing else comes to meet. It is led to
//! the `anchors` where its polygon met others, and an exact search confirms each of the `contacts`.

mod anchors;
mod contacts;

use crate::base::{Groups, IdVec, Result, Runtime};
use crate::layer::{Distance, Layer, Member, Part, PartId, PartKind, RowId, Ruler, Shape};
use crate::ops::centerline::{Anchor, Routes, Skeleton, Style, WEIGHT, mean_width, skeletons};
use crate::ops::pieces::{PieceId, Pieces};
use crate::ops::{Operation, Workspace};
use anchors::Meeting;
use contacts::Pair;

pub struct Collapse {
    pub max_widths: IdVec<RowId, Distance>,
    pub ruler: Ruler,
}

impl Operation for Collapse {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.straighten(runtime)?;
        workspace
            .edit(runtime, |layer| collapse(layer, &self.max_widths, &self.ruler, runtime))
            .map(drop)
    }
}

fn collapse(
    layer: &Layer,
    max_widths: &IdVec<RowId, Distance>,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    ruler.check(layer, runtime)?;
    let pieces = Pieces::of(layer, runtime)?;
    let narrow =
        runtime.per_in_parallel(pieces.list.ids(), WEIGHT * layer.coords().len(), |piece| {
            skeletons_if_narrow(&pieces, piece, max_widths[pieces.row_of(piece)].get(), ruler)
        })?;
    if narrow.iter().all(Vec::is_empty) {
        return Ok(Vec::new());
    }
    let collapses = |piece: PieceId| !narrow[piece].is_empty();
    let mut lines = runtime.per(narrow.ids(), |_| None)?;
    let met = contacts::find(&pieces, collapses, &lines, &runtime.collect(narrow.ids())?)?;
    let mut involved = runtime.collect(met.iter().flatten().copied())?;
    runtime.sort_unique(&mut involved)?;
    let mut meetings = anchors::find(&pieces, &narrow, ruler)?;
    // Rounded crossings make pieces meet that were a rounding error apart.
    meetings.retain(|meeting| meeting.piece == meeting.other || is_among(meeting, &met));
    let mut stale = runtime.collect(narrow.ids().filter(|&piece| collapses(piece)))?;
    let mut lost = Vec::new();
    // A line that crosses a polygon mostly crosses its centerline too, and then needs no anchor.
    while !stale.is_empty() {
        redraw(&stale, &pieces, &narrow, &meetings, &mut lines)?;
        let kept = contacts::find(&pieces, collapses, &lines, &involved)?;
        lost = runtime
            .collect(met.iter().copied().filter(|pair| kept.binary_search(pair).is_err()))?;
        stale = require(&mut meetings, &lost, runtime)?;
    }
    add_bridges(&lost, &pieces, &mut lines)?;
    let is_changed = |part: &PartId| pieces.of_part(*part).any(|piece| lines[piece].is_some());
    runtime.try_collect(
        pieces
            .parts
            .ids()
            .filter(is_changed)
            .map(|part| Ok((pieces.parts[part].clone(), assemble(&pieces, part, &lines)?))),
    )
}

/// None for a piece that stays as it is; several for an invalid polygon that falls apart.
fn skeletons_if_narrow(
    pieces: &Pieces,
    piece: PieceId,
    max_width: f64,
    ruler: &Ruler,
) -> Result<Vec<Skeleton>> {
    if pieces.list[piece].kind != PartKind::Polygons || max_width == 0.0 {
        return Ok(Vec::new());
    }
    let skeletons = skeletons(&pieces.shape(piece)?, ruler, pieces.runtime)?;
    // A polygon exactly that wide collapses, whatever the rounding.
    let is_narrow = mean_width(&skeletons, pieces.runtime)? <= max_width * (1.0 + 1e-9);
    Ok(if is_narrow { skeletons } else { Vec::new() })
}

fn redraw(
    stale: &[PieceId],
    pieces: &Pieces,
    narrow: &IdVec<PieceId, Vec<Skeleton>>,
    meetings: &[Meeting],
    lines: &mut IdVec<PieceId, Option<Shape>>,
) -> Result<()> {
    let runtime = pieces.runtime;
    let needed =
        meetings.iter().filter(|meeting| meeting.is_needed).map(|meeting| (meeting.piece, meeting));
    let by_piece = Groups::new(narrow.ids(), needed, runtime)?;
    let style = Style { min_branch: Distance::INFINITE, extend: true };
    let drawn = runtime.gather(stale.len(), pieces.source.coords().len(), |index, drawn| {
        let piece = stale[index];
        let mut shape = pieces.source.blank_shape(pieces.row_of(stale[index]));
        for (number, skeleton) in narrow[piece].iter().enumerate() {
            let own = by_piece.of(piece).iter().filter(|meeting| meeting.skeleton == number);
            let anchors: Vec<Anchor> = runtime.collect(own.map(|meeting| meeting.anchor))?;
            Routes::new(skeleton, runtime)?.draw(style, &anchors, &mut shape)?;
        }
        runtime.push(drawn, shape)
    })?;
    stale.iter().zip(drawn).for_each(|(&piece, shape)| lines[piece] = Some(shape));
    Ok(())
}

fn is_among(&Meeting { piece, other, .. }: &Meeting, pairs: &[Pair]) -> bool {
    pairs.binary_search(&[piece.min(other), piece.max(other)]).is_ok()
}

/// Makes the meetings of the `lost` pairs needed, and returns the pieces for which that is new.
fn require(meetings: &mut [Meeting], lost: &[Pair], runtime: &Runtime) -> Result<Vec<PieceId>> {
    let missed =
        meetings.iter_mut().filter(|meeting| !meeting.is_needed && is_among(meeting, lost));
    let mut stale = runtime.collect(missed.map(|meeting| {
        meeting.is_needed = true;
        meeting.piece
    }))?;
    runtime.sort_unique(&mut stale).map(|()| stale)
}

/// A stroke takes nothing away, so it cannot part another pair.
fn add_bridges(
    lost: &[Pair],
    pieces: &Pieces,
    lines: &mut IdVec<PieceId, Option<Shape>>,
) -> Result<()> {
    if lost.is_empty() {
        return Ok(());
    }
    let tie_breakers = pieces.tie_breakers()?;
    let runtime = pieces.runtime;
    let mut bridges = runtime.try_collect(lost.iter().map(|&[a, b]| {
        let rank = |piece: PieceId| (lines[piece].is_some(), tie_breakers[piece]);
        let (piece, other) = if rank(a) >= rank(b) { (a, b) } else { (b, a) };
        Ok((piece, tie_breakers[other], contacts::bridge(pieces, lines, piece, other)?))
    }))?;
    runtime.sort_by_key(&mut bridges, |&(piece, tie_breaker, _)| (piece, tie_breaker))?;
    for own in bridges.chunk_by(|a, b| a.0 == b.0) {
        if let Some(lines) = &mut lines[own[0].0] {
            *lines = contacts::with_strokes(lines, own.iter().map(|bridge| bridge.2), runtime)?;
        }
    }
    Ok(())
}

/// Lines if all of the part's polygons collapsed, else a collection of the polygons and the lines.
fn assemble(
    pieces: &Pieces,
    index: PartId,
    lines: &IdVec<PieceId, Option<Shape>>,
) -> Result<Shape> {
    let Pieces { source, runtime, .. } = pieces;
    let part = &pieces.parts[index];
    let mut polygons = source.blank_shape(part.row);
    let mut all_lines = source.blank_shape(part.row);
    for piece in pieces.of_part(index) {
        match &lines[piece] {
            Some(own) => all_lines.append(own, runtime)?,
            None => source.copy_into(&mut polygons, pieces.list[piece].paths.clone(), runtime)?,
        }
    }
    let all_lines = source.wrap_like(part, PartKind::Lines, all_lines, runtime)?;
    if polygons.members.is_empty() {
        return Ok(all_lines);
    }
    let mut both = source.blank_shape(part.row);
    both.members.push(Member::Collection(2));
    both.append(&polygons.into_multi(Member::MultiPolygon), runtime)?;
    both.append(&all_lines, runtime)?;
    Ok(both)
}
