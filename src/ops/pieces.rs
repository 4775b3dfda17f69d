//! Every single point, line and polygon of a layer as a row of its own.

use crate::base::{IdRange, IdVec, Result, Runtime, define_ids};
use crate::layer::{Layer, Part, PartId, PartKind, PathId, RowId, Shape, TieBreaker};

define_ids! {
    pub PieceId;
}

pub struct Piece {
    pub part: PartId,
    pub kind: PartKind,
    /// In the source.
    pub paths: IdRange<PathId>,
}

pub struct Pieces<'a> {
    pub source: &'a Layer,
    pub parts: IdVec<PartId, Part>,
    pub list: IdVec<PieceId, Piece>,
    pub runtime: &'a Runtime,
}

impl<'a> Pieces<'a> {
    pub fn of(source: &'a Layer, runtime: &'a Runtime) -> Result<Self> {
        let parts = IdVec::from(runtime.collect(source.parts())?);
        let list = runtime.collect(parts.entries().flat_map(|(index, part)| {
            source.pieces_of(part).map(move |paths| Piece { part: index, kind: part.kind, paths })
        }))?;
        Ok(Self { source, parts, list: list.into(), runtime })
    }

    pub fn row_of(&self, piece: PieceId) -> RowId {
        self.parts[self.list[piece].part].row
    }

    /// The piece that has one of the source's paths.
    pub fn at_path(&self, path: PathId) -> PieceId {
        self.list.first_not(|piece| piece.paths.end <= path)
    }

    /// The pieces of a part.
    pub fn of_part(&self, part: PartId) -> IdRange<PieceId> {
        self.list
            .first_not(|piece| piece.part < part)
            .until(self.list.first_not(|piece| piece.part <= part))
    }

    /// One for each piece.
    pub fn tie_breakers(&self) -> Result<IdVec<PieceId, TieBreaker>> {
        let Self { source, list, runtime, .. } = self;
        let of_rows = source.tie_breakers(runtime)?;
        runtime.per_in_parallel(list.ids(), source.coords().len(), |piece| {
            Ok(source.tie_breaker_of(list[piece].paths.clone()).within(of_rows[self.row_of(piece)]))
        })
    }

    pub fn shape(&self, piece: PieceId) -> Result<Shape> {
        let mut shape = self.source.blank_shape(self.row_of(piece));
        self.source.copy_into(&mut shape, self.list[piece].paths.clone(), self.runtime)?;
        Ok(shape)
    }
}
