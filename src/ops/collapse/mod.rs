//! Turns narrow polygons into their centerlines. Whatever had a point in common still has one.
//!
//! A centerline lies within its polygon but for rounding, so nothing else comes to meet. It is led to
//! the `anchors` where its polygon met others, and an exact search confirms each of the `contacts`.

mod anchors;
mod contacts;
mod junctions;
mod narrow;
mod options;
mod units;

pub use options::{CollapseOptions, Elongation};

use crate::base::{Error, Groups, IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::geometry::index::PointSet;
use crate::layer::{Distance, Layer, Member, Part, PartId, PartKind, PathId, RowId, Ruler, Shape};
use crate::ops::centerline::{Anchor, Guide, Routes, Style};
use crate::ops::pieces::{PieceId, Pieces};
use crate::ops::{Operation, Workspace};
use anchors::Meeting;
use contacts::{Contacts, HUB_WAYS, Pair};
use narrow::Narrow;
use units::Units;

pub struct Collapse<'a> {
    pub max_widths: IdVec<RowId, Distance>,
    pub min_elongation: Elongation,
    pub line_use: LineUse<'a>,
    pub ruler: Ruler,
}

/// What becomes of the lines that run along a collapsing polygon.
#[derive(Clone, Copy)]
pub enum LineUse<'a> {
    Ignored,
    /// They serve as its centerline.
    Followed,
    /// They also get a vertex where that leaves them.
    Joined {
        is_pinned: &'a dyn Fn(RowId) -> bool,
    },
}

impl Operation for Collapse<'_> {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.straighten(runtime)?;
        workspace.edit(runtime, |layer| self.replacements(layer, runtime)).map(drop)
    }
}

pub struct Centerline {
    /// Of the polygon that it stands for.
    pub shell: PathId,
    /// The polygon's mean.
    pub width: f64,
    pub lines: Shape,
}

/// `None` for a piece that stays.
type Lines = IdVec<PieceId, Option<Shape>>;
type Guides = Groups<PieceId, (usize, Guide)>;

impl Collapse<'_> {
    fn replacements(&self, layer: &Layer, runtime: &Runtime) -> Result<Vec<(Part, Shape)>> {
        self.ruler.check(layer, runtime)?;
        let pieces = Pieces::of(layer, runtime)?;
        let (lines, _) = self.centerlines(&pieces)?;
        let mut joined = match self.line_use {
            LineUse::Joined { is_pinned } if lines.iter().any(Option::is_some) => {
                junctions::lines_with_junctions(&pieces, &lines, is_pinned)?
            }
            _ => Vec::new(),
        }
        .into_iter()
        .peekable();
        runtime.try_collect(pieces.parts.entries().filter_map(|(id, part)| {
            let shape = if pieces.of_part(id).any(|piece| lines[piece].is_some()) {
                assemble(&pieces, id, &lines)
            } else {
                Ok(joined.next_if(|(part, _)| *part == id)?.1)
            };
            Some(shape.map(|shape| (part.clone(), shape)))
        }))
    }

    /// Those of the polygons that would collapse, in order. The layer stays as it is.
    pub fn centerlines_in(&self, layer: &Layer, runtime: &Runtime) -> Result<Vec<Centerline>> {
        let pieces = Pieces::of(layer, runtime)?;
        let (lines, narrow) = self.centerlines(&pieces)?;
        runtime.collect(pieces.list.ids().zip(lines.into_vec()).filter_map(|(piece, lines)| {
            let shell = pieces.list[piece].paths.start;
            Some(Centerline { shell, width: narrow[piece].width, lines: lines? })
        }))
    }

    fn centerlines(&self, pieces: &Pieces) -> Result<(Lines, IdVec<PieceId, Narrow>)> {
        let with_hubs = self.centerlines_with_hubs(pieces, HUB_WAYS)?;
        let found = with_hubs
            .map_or_else(|| self.centerlines_with_hubs(pieces, usize::MAX), |own| Ok(Some(own)))?;
        found.ok_or_else(|| Error::internal("a centerline has missed a hub"))
    }

    /// `None` if a centerline has missed a hub of its polygon.
    fn centerlines_with_hubs(
        &self,
        pieces: &Pieces,
        hub_ways: usize,
    ) -> Result<Option<(Lines, IdVec<PieceId, Narrow>)>> {
        let runtime = pieces.runtime;
        let mut narrow = narrow::find(pieces, &self.max_widths, self.min_elongation, &self.ruler)?;
        let mut lines = runtime.per(narrow.ids(), |_| None)?;
        if !narrow.iter().any(Narrow::is_reach) {
            return Ok(Some((lines, narrow)));
        }
        let all = runtime.collect(narrow.ids())?;
        let Contacts { pairs: mut met, hubs } =
            contacts::find(pieces, |piece| narrow[piece].collapses(), &lines, &all, hub_ways)?;
        narrow::spare_lakes(&mut narrow, &met, pieces)?;
        let collapses = |piece: PieceId| narrow[piece].collapses();
        met.retain(|&[a, b]| collapses(a) || collapses(b));
        let mut involved = runtime.collect(met.iter().flatten().copied())?;
        runtime.sort_unique(&mut involved)?;
        let (mut meetings, guides) = self.surroundings(pieces, &narrow, &hubs)?;
        // Rounded crossings make pieces meet that were a rounding error apart.
        meetings.retain(|meeting| meeting.piece == meeting.other || is_among(meeting, &met));
        let mut stale = runtime.collect(narrow.ids().filter(|&piece| collapses(piece)))?;
        let mut lost = Vec::new();
        // A line that crosses a polygon mostly crosses its centerline too, and then needs no anchor.
        while !stale.is_empty() {
            redraw(&stale, pieces, &narrow, &meetings, guides.as_ref(), &mut lines)?;
            let kept = contacts::find(pieces, collapses, &lines, &involved, hub_ways)?;
            lost = runtime.collect(met.iter().copied().filter(|&pair| !kept.has(pair)))?;
            stale = require(&mut meetings, &lost, runtime)?;
        }
        add_bridges(&lost, pieces, &mut lines)?;
        for &(piece, hub) in &hubs {
            runtime.check()?;
            if lines[piece].as_ref().is_some_and(|own| own.vertices.iter().all(|own| own.xy != hub))
            {
                return Ok(None);
            }
        }
        Ok(Some((lines, narrow)))
    }

    fn surroundings(
        &self,
        pieces: &Pieces,
        narrow: &IdVec<PieceId, Narrow>,
        hubs: &[(PieceId, Coord)],
    ) -> Result<(Vec<Meeting>, Option<Guides>)> {
        let layer = units::layer_of(pieces, narrow)?;
        let units = Units::new(&layer, pieces, &self.ruler)?;
        let uses_lines = !matches!(self.line_use, LineUse::Ignored);
        let guides = uses_lines.then(|| units.guides(pieces)).transpose()?;
        let hubs = PointSet::of(hubs.iter().map(|own| own.1), pieces.runtime)?;
        Ok((anchors::find(pieces, &units, &hubs, uses_lines)?, guides))
    }
}

fn redraw(
    stale: &[PieceId],
    pieces: &Pieces,
    narrow: &IdVec<PieceId, Narrow>,
    meetings: &[Meeting],
    guides: Option<&Guides>,
    lines: &mut Lines,
) -> Result<()> {
    let runtime = pieces.runtime;
    let needed =
        meetings.iter().filter(|meeting| meeting.is_needed).map(|meeting| (meeting.piece, meeting));
    let by_piece = Groups::new(narrow.ids(), needed, runtime)?;
    let drawn = runtime.gather(stale.len(), pieces.source.coords().len(), |index, drawn| {
        let piece = stale[index];
        let mut shape = pieces.source.blank_shape(pieces.row_of(piece));
        for (number, skeleton) in narrow[piece].skeletons.iter().enumerate() {
            let own = by_piece.of(piece).iter().filter(|meeting| meeting.skeleton == number);
            let anchors: Vec<Anchor> = runtime.collect(own.map(|meeting| meeting.anchor))?;
            let own = guides.iter().flat_map(|all| all.of(piece)).filter(|own| own.0 == number);
            let guides = runtime.collect(own.map(|own| own.1))?;
            let routes = Routes::new(skeleton, runtime)?;
            let is_drawn = (narrow[piece].is_short
                && routes.draw_joint(&guides, &anchors, &mut shape)?)
                || routes.draw_guided(&guides, &anchors, &mut shape)?;
            if !is_drawn {
                routes.draw(Style::MAIN_CHANNEL, &anchors, &mut shape)?;
            }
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
fn add_bridges(lost: &[Pair], pieces: &Pieces, lines: &mut Lines) -> Result<()> {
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
fn assemble(pieces: &Pieces, index: PartId, lines: &Lines) -> Result<Shape> {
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
