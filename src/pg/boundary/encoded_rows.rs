//! Encodes a partition's result a block of rows at a time, so that the threads can share that work.

use std::collections::VecDeque;
use std::ops::Range;

use super::geometry_type::Encoded;
use crate::base::{Error, Result, Runtime};
use crate::layer::{Layer, RowId};
use crate::ops::Workspace;

/// Enough to be worth a few threads, and too little to count against the memory limit.
const BLOCK_VERTICES: usize = 1 << 17;
/// A row costs about as much as this many vertices, even if it has none.
const VERTICES_PER_ROW: usize = 16;

struct Block {
    rows: Range<usize>,
    vertices: usize,
}

#[derive(Default)]
pub struct EncodedRows {
    waiting: VecDeque<Block>,
    /// The rows that `encoded` holds.
    ready: Range<usize>,
    encoded: Vec<Option<Encoded>>,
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
    ) -> Result<Option<Encoded>> {
        while !self.ready.contains(&row) {
            let Block { rows, vertices } =
                self.waiting.pop_front().ok_or_else(|| Error::internal("a row is out of order"))?;
            self.encoded = runtime.gather(rows.len(), vertices, |index, encoded| {
                let row = RowId::new(rows.start + index);
                let shape = workspace.row(row, runtime)?;
                runtime.push(encoded, shape.map(|shape| Encoded::new(&shape, runtime)).transpose()?)
            })?;
            self.ready = rows;
        }
        Ok(self.encoded[row - self.ready.start].take())
    }
}
