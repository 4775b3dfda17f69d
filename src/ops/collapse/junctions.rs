//! Gives the line rows a vertex wherever a collapsed row joins or leaves them.
//!
//! Such a place is rounded, and so a hair off the line. Later steps would not know that the two share
//! a stretch up to there, and would pull them apart.

use crate::base::{IdVec, Result};
use crate::geometry::index::ChainIndex;
use crate::geometry::{
    Bounds, Chord, Coord, Scale, compare_along, is_rounded_onto, rounding_margin,
};
use crate::layer::{Insertion, PartId, PartKind, RowId, Shape};
use crate::ops::pieces::{PieceId, Pieces};

/// The parts that gain a vertex of the `drawn` lines, in order.
pub fn lines_with_junctions(
    pieces: &Pieces,
    drawn: &IdVec<PieceId, Option<Shape>>,
    is_pinned: impl Fn(RowId) -> bool,
) -> Result<Vec<(PartId, Shape)>> {
    let Pieces { source, list, runtime, .. } = pieces;
    let lines = list
        .entries()
        .filter(|&(id, piece)| piece.kind == PartKind::Lines && !is_pinned(pieces.row_of(id)));
    let chains =
        lines.map(|(_, piece)| (piece.part, source.paths()[piece.paths.start].positions()));
    let index = ChainIndex::new(source.coords(), chains, runtime)?;
    let extent = Bounds::around(source.coords());
    let margin = rounding_margin([extent.min, extent.max]);
    let mut found = Vec::new();
    for point in drawn.iter().flatten().flat_map(|shape| &shape.vertices).map(|vertex| vertex.xy) {
        runtime.check()?;
        index.any_along(&[point], margin, runtime, |run| {
            let is_inside = |&after: &_| {
                let segment = index.segment(after);
                !segment.contains(&point) && is_rounded_onto(segment, point)
            };
            let own =
                run.starts().filter(is_inside).map(|after| (run.chain, Insertion { after, point }));
            runtime.extend(&mut found, own).map(|()| false)
        })?;
    }
    runtime.sort_by(&mut found, |(_, a), (_, b)| {
        a.after.cmp(&b.after).then_with(|| compare_along(index.segment(a.after), a.point, b.point))
    })?;
    found.dedup_by_key(|(_, new)| (new.after, new.point));
    runtime.try_collect(
        found.chunk_by(|a, b| a.0 == b.0).map(|own| Ok((own[0].0, with_vertices(pieces, own)?))),
    )
}

/// `new` are of one part, in its order.
fn with_vertices(pieces: &Pieces, new: &[(PartId, Insertion)]) -> Result<Shape> {
    let Pieces { source, runtime, .. } = pieces;
    let part = &pieces.parts[new[0].0];
    let mut shape = source.blank_shape(part.row);
    shape.members = source.shape_of(part, runtime)?.members;
    let mut new = new.iter().map(|(_, insertion)| insertion).peekable();
    for path in part.paths.clone() {
        for position in source.paths()[path].positions() {
            runtime.tick(position)?;
            let from = source.vertex(position);
            let between = |point: Coord| {
                let to = source.vertex(position + 1);
                from.towards(to, Chord::new(from.xy, to.xy, Scale::ONE).share_at(point), point)
            };
            let own = std::iter::from_fn(|| new.next_if(|new| new.after == position));
            runtime.extend(
                &mut shape.vertices,
                [from].into_iter().chain(own.map(|new| between(new.point))),
            )?;
        }
        shape.end_path(runtime)?;
    }
    Ok(shape)
}
