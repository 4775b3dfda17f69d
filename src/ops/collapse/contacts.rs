//! Which pieces have a point in common, exactly, and a last stroke for a pair that has lost it.

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{
    Chord, Contact, Coord, Scale, Segment, compare_xy, contact, length, nudged_from, ordered, side,
    storable,
};
use crate::layer::{Dimensions, Heights, Layer, Member, RowId, Shape, Vertex};
use crate::ops::centerline::LineJoiner;
use crate::ops::overlap::overlaps_and_hubs;
use crate::ops::pieces::{PieceId, Pieces};

/// Two pieces, the lesser first.
pub type Pair = [PieceId; 2];

/// Wedges round a point all touch there, and their pairs would grow with the square of their number. A point
/// from which more borders and lines than this start is a *hub*, to which each centerline is led instead.
pub const HUB_WAYS: usize = 32;

pub struct Contacts {
    /// Sorted. It may lack those that only meet at a hub.
    pub pairs: Vec<Pair>,
    /// Each piece with each hub that it has; sorted.
    pub hubs: Vec<(PieceId, Coord)>,
}

impl Contacts {
    pub fn has(&self, pair @ [a, b]: Pair) -> bool {
        self.pairs.binary_search(&pair).is_ok()
            || self.hubs_of(a).any(|hub| self.hubs_of(b).any(|other| other == hub))
    }

    fn hubs_of(&self, piece: PieceId) -> impl Iterator<Item = Coord> {
        let later = &self.hubs[self.hubs.partition_point(|own| own.0 < piece)..];
        later.iter().take_while(move |own| own.0 == piece).map(|own| own.1)
    }
}

/// Two pieces of which neither `collapses` are not compared. A piece counts with its `lines`, if it has any.
pub fn find(
    pieces: &Pieces,
    collapses: impl Fn(PieceId) -> bool,
    lines: &IdVec<PieceId, Option<Shape>>,
    among: &[PieceId],
    hub_ways: usize,
) -> Result<Contacts> {
    let runtime = pieces.runtime;
    let group = |&piece: &PieceId| if collapses(piece) { piece.index() as i32 } else { -1 };
    let groups = runtime.collect(among.iter().map(group))?.into();
    let layer = layer_of(pieces, lines, among)?;
    let (found, hubs) = overlaps_and_hubs(&layer, &groups, usize::MAX, hub_ways, runtime)?;
    let piece_of = |row: RowId| among[row.index()];
    let mut hubs = runtime.collect(hubs.into_iter().map(|(row, hub)| (piece_of(row), hub)))?;
    runtime.sort_by(&mut hubs, |a, b| a.0.cmp(&b.0).then(compare_xy(a.1, b.1)))?;
    Ok(Contacts {
        pairs: runtime.collect(found.into_iter().map(|own| own.rows.map(piece_of)))?,
        hubs,
    })
}

/// A row for each piece `among` these.
fn layer_of(
    pieces: &Pieces,
    lines: &IdVec<PieceId, Option<Shape>>,
    among: &[PieceId],
) -> Result<Layer> {
    let mut layer = Layer::default();
    let runtime = pieces.runtime;
    for &piece in among {
        match &lines[piece] {
            Some(own) => layer.push_shape(&own.clone().into_multi(Member::MultiLine), runtime)?,
            None => layer.push_shape(&pieces.shape(piece)?, runtime)?,
        };
    }
    layer.drop_repeats(runtime)?;
    Ok(layer)
}

/// The stroke that joins the lines of `piece` to `other` where the two are nearest. They are apart:
/// as a rule by a rounding error, since an anchor was drawn to.
pub fn bridge(
    pieces: &Pieces,
    lines: &IdVec<PieceId, Option<Shape>>,
    piece: PieceId,
    other: PieceId,
) -> Result<[Vertex; 2]> {
    let both = layer_of(pieces, lines, &[piece, other])?;
    let runtime = pieces.runtime;
    let [own, others] = [0, 1].map(RowId::new);
    let ways = [nearest(&both, own, others, runtime)?, nearest(&both, others, own, runtime)?];
    let shortest = ways.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
    let first_of = |row: RowId| both.coords()[both.positions_of(row).start];
    let ends = shortest.map_or([first_of(own), first_of(others)], |(_, start, segment)| {
        [start, across(segment, start)]
    });
    let mut stroke = ends.map(Vertex::flat);
    Heights::along(&both, both.paths_of(own), runtime)?
        .complete(&mut stroke, Dimensions::default())?;
    Ok(stroke)
}

/// The lines with some more strokes.
pub fn with_strokes(
    lines: &Shape,
    more: impl Iterator<Item = [Vertex; 2]>,
    runtime: &Runtime,
) -> Result<Shape> {
    let mut strokes = LineJoiner::new(runtime);
    let segments =
        lines.paths().flat_map(|(_, path)| path.windows(2).map(|ends| [ends[0], ends[1]]));
    segments.chain(more).try_for_each(|[from, to]| strokes.add(from, to))?;
    let mut joined = Shape::new(lines.srid, lines.dimensions);
    strokes.join_into(&mut joined)?;
    Ok(joined)
}

/// The least distance from a vertex of one row to a segment of another, with the two.
fn nearest(
    layer: &Layer,
    from: RowId,
    to: RowId,
    runtime: &Runtime,
) -> Result<Option<(f64, Coord, Segment)>> {
    let chains = layer.paths_of(to).map(|path| layer.paths()[path].positions());
    let index = ChainIndex::of_unnamed(layer.coords(), chains, runtime)?;
    let mut best: Option<(f64, Coord, Segment)> = None;
    for &point in &layer.coords()[layer.positions_of(from)] {
        runtime.check()?;
        let limit = best.map_or(f64::INFINITY, |best| 2.0 * best.0);
        if let Some((start, distance)) =
            index.nearest(point, limit, Scale::ONE, runtime, |_| true)?
            && best.is_none_or(|best| {
                distance.total_cmp(&best.0).then(compare_xy(point, best.1)).is_lt()
            })
        {
            best = Some((distance, point, ordered(index.segment(start))));
        }
    }
    Ok(best)
}

/// A point near `start` such that the stroke between them is sure to meet the segment.
fn across(segment @ [from, to]: Segment, start: Coord) -> Coord {
    let share = Chord::new(from, to, Scale::ONE).share_at(start).clamp(0.0, 1.0);
    let foot = storable(from + (to - from) * share);
    let beyond = nudged_from(side(from, to, start), segment, foot);
    if from != to && beyond != start && contact([start, beyond], segment) != Contact::None {
        beyond
    } else if length(from - start) <= length(to - start) {
        from
    } else {
        to
    }
}
