//! Turns narrow polygons into their centerlines. Whatever had a point in common still has one.
//!
//! A centerline lies within its polygon, so nothing comes to meet that was apart. It is led to the
//! `anchors` where its polygon met others, and then an exact search confirms each connection.

use super::anchors::{self, Meeting};
use super::pieces::Pieces;
use crate::centerline::{Anchor, Routes, Skeleton, Style, WEIGHT, mean_width, skeletons};
use crate::error::Result;
use crate::layer::{Distance, Layer, Member, Part, PartKind, RowId, Ruler, Shape};
use crate::overlap::overlaps;
use crate::runtime::{Groups, Runtime};

/// `max_widths` has an entry for each row.
pub fn collapse(
    layer: &Layer,
    max_widths: &[Distance],
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    ruler.check(layer, runtime)?;
    let pieces = Pieces::of(layer, runtime)?;
    let narrow =
        runtime.gather(pieces.list.len(), WEIGHT * layer.coords().len(), |piece, narrow| {
            runtime.push(
                narrow,
                skeletons_if_narrow(
                    &pieces,
                    piece,
                    max_widths[pieces.row_of(piece).index()].get(),
                    ruler,
                )?,
            )
        })?;
    if narrow.iter().all(Vec::is_empty) {
        return Ok(Vec::new());
    }
    let mut meetings = anchors::find(&pieces, &narrow, ruler)?;
    let mut lines = runtime.filled(narrow.len(), || None)?;
    let mut stale =
        runtime.collect((0..narrow.len()).filter(|&piece| !narrow[piece].is_empty()))?;
    // A line that crosses a polygon mostly crosses its centerline too, and then needs no anchor.
    while !stale.is_empty() {
        redraw(&stale, &pieces, &narrow, &meetings, &mut lines)?;
        stale = require_broken(&mut meetings, &pieces, &lines)?;
    }
    let is_changed = |part: &usize| pieces.of_part(*part).any(|piece| lines[piece].is_some());
    runtime.try_collect(
        (0..pieces.parts.len())
            .filter(is_changed)
            .map(|part| Ok((pieces.parts[part].clone(), assemble(&pieces, part, &lines)?))),
    )
}

/// None for a piece that stays as it is; several for an invalid polygon that falls apart.
fn skeletons_if_narrow(
    pieces: &Pieces,
    piece: usize,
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
    stale: &[usize],
    pieces: &Pieces,
    narrow: &[Vec<Skeleton>],
    meetings: &[Meeting],
    lines: &mut [Option<Shape>],
) -> Result<()> {
    let runtime = pieces.runtime;
    let needed =
        meetings.iter().filter(|meeting| meeting.is_needed).map(|meeting| (meeting.piece, meeting));
    let by_piece = Groups::new(narrow.len(), needed, runtime)?;
    let style = Style { min_branch: Distance::INFINITE, extend: true };
    let drawn = runtime.gather(stale.len(), pieces.source.coords().len(), |index, drawn| {
        let (piece, mut shape) =
            (stale[index], pieces.source.blank_shape(pieces.row_of(stale[index])));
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

/// Marks the meetings that the lines so far have missed, and returns their pieces.
fn require_broken(
    meetings: &mut [Meeting],
    pieces: &Pieces,
    lines: &[Option<Shape>],
) -> Result<Vec<usize>> {
    let runtime = pieces.runtime;
    let mut waiting = runtime.collect(meetings.iter_mut().filter(|meeting| !meeting.is_needed))?;
    let mut involved =
        runtime.collect(waiting.iter().flat_map(|meeting| [meeting.piece, meeting.other]))?;
    runtime.sort_unique(&mut involved)?;
    let mut results = Layer::default();
    for &piece in &involved {
        match &lines[piece] {
            Some(shape) => {
                results.push_shape(&as_multi(shape.clone(), Member::MultiLine), runtime)?
            }
            None => results.push_shape(&pieces.shape(piece)?, runtime)?,
        };
    }
    results.drop_repeats(runtime)?;
    let found =
        overlaps(&results, &runtime.collect(0..involved.len() as i32)?, usize::MAX, runtime)?;
    waiting.retain(|meeting| {
        let [a, b] = [meeting.piece, meeting.other]
            .map(|piece| RowId(involved.partition_point(|&other| other < piece) as u32));
        found.binary_search_by_key(&[a.min(b), a.max(b)], |overlap| overlap.rows).is_err()
    });
    waiting.iter_mut().for_each(|meeting| meeting.is_needed = true);
    let mut stale = runtime.collect(waiting.iter().map(|meeting| meeting.piece))?;
    runtime.sort_unique(&mut stale).map(|()| stale)
}

fn as_multi(mut shape: Shape, multi: fn(u32) -> Member) -> Shape {
    shape.members.insert(0, multi(shape.members.len() as u32));
    shape
}

/// Lines if all of the part's polygons collapsed, else a collection of the polygons and the lines.
fn assemble(pieces: &Pieces, index: usize, lines: &[Option<Shape>]) -> Result<Shape> {
    let (Pieces { source, runtime, .. }, part) = (pieces, &pieces.parts[index]);
    let (mut polygons, mut all_lines) =
        (source.blank_shape(part.row), source.blank_shape(part.row));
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
    both.append(&as_multi(polygons, Member::MultiPolygon), runtime)?;
    both.append(&all_lines, runtime)?;
    Ok(both)
}
