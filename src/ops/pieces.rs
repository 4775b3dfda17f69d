//! Every single point, line and polygon of a layer as a row of its own.

use std::ops::Range;

use crate::base::{Result, Runtime};
use crate::layer::{Layer, Part, PartKind, RowId, Shape, TieBreaker};

pub struct Piece {
    /// An index into [`Pieces::parts`].
    pub part: usize,
    pub kind: PartKind,
    /// In the source.
    pub paths: Range<usize>,
}

pub struct Pieces<'a> {
    pub source: &'a Layer,
    pub parts: Vec<Part>,
    pub list: Vec<Piece>,
    pub runtime: &'a Runtime,
}

impl<'a> Pieces<'a> {
    pub fn of(source: &'a Layer, runtime: &'a Runtime) -> Result<Self> {
        let parts = runtime.collect(source.parts())?;
        let list = runtime.collect(parts.iter().enumerate().flat_map(|(index, part)| {
            source.pieces_of(part).map(move |paths| Piece { part: index, kind: part.kind, paths })
        }))?;
        Ok(Self { source, parts, list, runtime })
    }

    pub fn row_of(&self, piece: usize) -> RowId {
        self.parts[self.list[piece].part].row
    }

    /// The piece that has one of the source's paths.
    pub fn at_path(&self, path: usize) -> usize {
        self.list.partition_point(|piece| piece.paths.end <= path)
    }

    /// The pieces of a part.
    pub fn of_part(&self, part: usize) -> Range<usize> {
        self.list.partition_point(|piece| piece.part < part)
            ..self.list.partition_point(|piece| piece.part <= part)
    }

    /// One for each piece.
    pub fn tie_breakers(&self) -> Result<Vec<TieBreaker>> {
        let Self { source, list, runtime, .. } = self;
        let of_rows = source.tie_breakers(runtime)?;
        runtime.gather(list.len(), source.coords().len(), |piece, tie_breakers| {
            let own = source.tie_breaker_of(list[piece].paths.clone());
            runtime.push(tie_breakers, own.within(of_rows[self.row_of(piece).index()]))
        })
    }

    pub fn shape(&self, piece: usize) -> Result<Shape> {
        let mut shape = self.source.blank_shape(self.row_of(piece));
        self.source.copy_into(&mut shape, self.list[piece].paths.clone(), self.runtime)?;
        Ok(shape)
    }
}
