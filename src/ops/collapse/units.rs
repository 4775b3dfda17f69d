//! The collapsing polygons and all that stays, noded together.

use super::narrow::Narrow;
use crate::base::{Groups, IdVec, Result};
use crate::geometry::index::PointSet;
use crate::geometry::{compare_xy, ordered};
use crate::layer::{Layer, PartId, PartKind, RowId, Ruler};
use crate::ops::centerline::Guide;
use crate::ops::pieces::{PieceId, Pieces};
use crate::ops::repair::valid_shape;
use crate::planar::{Coverage, EdgeId, HalfEdge, Labels, Linework};

/// A piece, and which of its skeletons if it collapses.
pub type Owner = (PieceId, Option<usize>);

/// Each part of the coverage is a skeleton's polygon, or a piece that stays.
pub struct Units<'a> {
    pub coverage: Coverage<'a>,
    pub owners: IdVec<PartId, Owner>,
    /// For each face, one of the collapsing parts that cover it.
    pub collapsing_cover: Labels<PartId>,
}

/// A row for each unit.
pub fn layer_of(
    pieces: &Pieces,
    narrow: &IdVec<PieceId, Narrow>,
) -> Result<(Layer, IdVec<RowId, Owner>)> {
    let runtime = pieces.runtime;
    let mut layer = Layer::default();
    let mut owners = IdVec::default();
    for (piece, Narrow { skeletons, .. }) in narrow.entries() {
        for (number, skeleton) in skeletons.iter().enumerate() {
            let mut shape = pieces.source.blank_shape(pieces.row_of(piece));
            skeleton.add_polygon_to(&mut shape, runtime)?;
            layer.push_shape(&shape, runtime)?;
            runtime.push(&mut owners, (piece, Some(number)))?;
        }
        if skeletons.is_empty() {
            let shape = pieces.shape(piece)?;
            let is_area = pieces.list[piece].kind == PartKind::Polygons;
            let shape = if is_area { valid_shape(&shape, runtime)? } else { shape };
            layer.push_shape(&shape, runtime)?;
            runtime.push(&mut owners, (piece, None))?;
        }
    }
    Ok((layer, owners))
}

impl<'a> Units<'a> {
    pub fn new(
        (layer, owners): &'a (Layer, IdVec<RowId, Owner>),
        pieces: &Pieces<'a>,
        ruler: &'a Ruler,
    ) -> Result<Self> {
        let runtime = pieces.runtime;
        let linework = Linework::copy(layer, layer.parts(), |_| true, runtime)?;
        let coverage = Coverage::new(linework, ruler, runtime)?;
        let parts = &coverage.linework.parts;
        let owners = runtime.per(parts.ids(), |part| owners[parts[part].row])?;
        let collapsing = parts.ids().filter(|&part| owners[part].1.is_some());
        let collapsing_cover = coverage.cover.first_of(collapsing, runtime)?;
        Ok(Self { coverage, owners, collapsing_cover })
    }

    pub fn collapses(&self, part: PartId) -> bool {
        self.owners[part].1.is_some()
    }

    pub fn has_line_on(&self, edge: EdgeId) -> bool {
        let Coverage { linework, faces, .. } = &self.coverage;
        faces.passes_on(edge).iter().any(|pass| linework.inside_turn(pass.path) == 0)
    }

    /// The segments of lines inside each collapsing piece, each with its skeleton, by their coordinates.
    pub fn guides(&self, pieces: &Pieces) -> Result<Groups<PieceId, (usize, Guide)>> {
        let Coverage { faces, cover, runtime, .. } = &self.coverage;
        let lines = pieces.list.iter().filter(|piece| piece.kind == PartKind::Lines);
        let vertices = lines.flat_map(|line| pieces.source.chain(line.paths.start));
        let vertices = PointSet::of(vertices.copied(), runtime)?;
        let mut found = Vec::new();
        let lists = cover.lists_for(|face| self.collapsing_cover[face].is_some(), runtime)?;
        for edge in faces.graph.edges().ids().filter(|&edge| self.has_line_on(edge)) {
            runtime.check()?;
            let half = HalfEdge::along(edge, false);
            let [left, right] = [half, half.twin()].map(|half| lists.of(faces.left_of(half)));
            for &part in left.iter().filter(|part| right.binary_search(part).is_ok()) {
                let (piece, Some(skeleton)) = self.owners[part] else { continue };
                let guides = faces.graph.chain(edge).windows(2).map(|ends| {
                    let segment = ordered([ends[0], ends[1]]);
                    Guide { segment, is_own: segment.map(|end| vertices.has(end)) }
                });
                runtime.extend(&mut found, guides.map(|guide| (piece, (skeleton, guide))))?;
            }
        }
        runtime.sort_by(&mut found, |(_, (_, a)), (_, (_, b))| {
            compare_xy(a.segment[0], b.segment[0]).then(compare_xy(a.segment[1], b.segment[1]))
        })?;
        Groups::new(pieces.list.ids(), found.iter().copied(), runtime)
    }
}
