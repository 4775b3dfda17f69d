//! Encodes a partition's result a block of rows at a time, so that the threads can share that work.

use std::collections::VecDeque;
use std::ops::Range;

use super::encoded::Encoding;
use crate::base::{Error, Result, Runtime};
use crate::layer::{Layer, RowId};
use crate::ops::Workspace;
use crate::reshape::RowBuffer;

/// Enough to be worth a few threads, and too little to count against the memory limit.
const BLOCK_VERTICES: usize = 1 << 18;
/// A row costs about as much as this many vertices, even if it has none.
const VERTICES_PER_ROW: usize = 16;

struct Block {
    rows: Range<usize>,
    vertices: usize,
}

/// Consecutive rows, back to back.
struct Batch {
    rows: Range<usize>,
    bytes: Vec<u8>,
    /// `None` for a row that stays as it came.
    places: Vec<Option<(Encoding, Range<usize>)>>,
}

impl Batch {
    fn of(rows: Range<usize>, workspace: &Workspace, runtime: &Runtime) -> Result<Self> {
        let mut bytes = Vec::new();
        let mut buffer = RowBuffer::default();
        let mut places = runtime.with_capacity(rows.len())?;
        for row in rows.clone().map(RowId::new) {
            runtime.check()?;
            let start = bytes.len();
            let shape = workspace.row(row, &mut buffer, runtime)?;
            let encoding = shape.map(|shape| Encoding::append(shape, &mut bytes, runtime));
            places.push(encoding.transpose()?.map(|encoding| (encoding, start..bytes.len())));
        }
        Ok(Self { rows, bytes, places })
    }
}

#[derive(Default)]
pub struct EncodedRows {
    waiting: VecDeque<Block>,
    ready: VecDeque<Batch>,
}

impl EncodedRows {
    pub fn of(layer: &Layer, runtime: &Runtime) -> Result<Self> {
        let mut blocks: Vec<Block> = Vec::new();
        for row in layer.rows() {
            runtime.tick(row.index())?;
            let vertices = VERTICES_PER_ROW + layer.positions_of(row).len();
            match blocks.last_mut() {
                Some(block) if block.vertices + vertices <= BLOCK_VERTICES => {
                    block.rows.end += 1;
                    block.vertices += vertices;
                }
                _ => runtime
                    .push(&mut blocks, Block { rows: row.index()..row.index() + 1, vertices })?,
            }
        }
        Ok(Self { waiting: blocks.into(), ..Self::default() })
    }

    /// `None` if the row stays as it came. Rows are taken in order, each at most once.
    pub fn take(
        &mut self,
        row: usize,
        workspace: &Workspace,
        runtime: &Runtime,
    ) -> Result<Option<(Encoding, &mut [u8])>> {
        while self.ready.front().is_none_or(|batch| !batch.rows.contains(&row)) {
            if self.ready.pop_front().is_some() {
                continue;
            }
            let Block { rows, vertices } =
                self.waiting.pop_front().ok_or_else(|| Error::internal("a row is out of order"))?;
            let encode = |own: Range<usize>| {
                Batch::of(rows.start + own.start..rows.start + own.end, workspace, runtime)
            };
            self.ready = runtime.map_ranges(rows.len(), vertices, encode)?.into();
        }
        let Batch { rows, bytes, places } = &mut self.ready[0];
        Ok(places[row - rows.start].clone().map(|(encoding, place)| (encoding, &mut bytes[place])))
    }
}
