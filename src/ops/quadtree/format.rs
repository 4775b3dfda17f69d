//! The stored form of a quadtree. Every released version must stay readable.
//!
//! Version 1, with numbers least significant byte first:
//!
//! | Bytes | |
//! |---|---|
//! | 1 | the version |
//! | 4 | the SRID, signed |
//! | 2 | the exponent of the cell size, signed |
//! | 1 | the height of the root; 0 for an empty tree |
//! | any | one for each split cell, depth first: two bits of [`Content`] for each quarter, lowest first |
//! | 4 | the 32-bit FNV-1a hash of all before |

use super::{Cell, Content, Grid, MAX_HEIGHT};
use crate::base::{Error, ErrorKind, Result, Runtime, STEPS_PER_CHECK};

const VERSION: u8 = 1;
/// So that its text form, which is twice as long, is within PostgreSQL's limit for a value.
const MAX_BYTES: usize = 500 << 20;

fn damaged(cause: &str) -> Error {
    Error::new(
        ErrorKind::MalformedInput,
        format!("invalid seam_quadtree: {cause}"),
        "Build it again from its geometry.",
    )
}

fn checksum(bytes: &[u8], runtime: &Runtime) -> Result<[u8; 4]> {
    let step = |hash: u32, &byte: &u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let mut blocks = bytes.chunks(STEPS_PER_CHECK);
    blocks
        .try_fold(0x811c_9dc5, |hash, block| {
            runtime.check().map(|()| block.iter().fold(hash, step))
        })
        .map(u32::to_le_bytes)
}

pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn new(srid: i32, grid: Grid, height: u32) -> Self {
        Self(
            [&[VERSION][..], &srid.to_le_bytes(), &grid.exponent.to_le_bytes(), &[height as u8]]
                .concat(),
        )
    }

    pub fn push(&mut self, contents: [Content; 4], runtime: &Runtime) -> Result<()> {
        runtime.push(
            &mut self.0,
            contents.iter().rev().fold(0, |byte, &content| byte << 2 | content as u8),
        )
    }

    pub fn finish(mut self, runtime: &Runtime) -> Result<Vec<u8>> {
        let checksum = checksum(&self.0, runtime)?;
        runtime.extend(&mut self.0, checksum)?;
        if self.0.len() <= MAX_BYTES {
            return Ok(self.0);
        }
        Err(Error::new(
            ErrorKind::LimitExceeded,
            "the quadtree is too large for one value",
            "Use a larger cell_size.",
        ))
    }
}

/// A stored tree, read in place.
pub struct Tree<'a> {
    srid: i32,
    pub grid: Grid,
    pub(super) height: u32,
    pub(super) nodes: Nodes<'a>,
}

/// The split cells that are still to come.
#[derive(Clone, Copy)]
pub(super) struct Nodes<'a>(&'a [u8]);

impl Nodes<'_> {
    #[inline]
    pub fn next(&mut self) -> Result<[Content; 4]> {
        let &byte = self.0.split_off_first().ok_or_else(|| damaged("it ends early"))?;
        Ok([0, 2, 4, 6].map(|shift| {
            [Content::Nothing, Content::Linework, Content::Inside, Content::Split]
                [usize::from(byte >> shift & 3)]
        }))
    }

    /// Goes past all that is in a quarter.
    #[inline]
    pub fn skip(&mut self, content: Content, runtime: &Runtime) -> Result<()> {
        let mut open = u32::from(content == Content::Split);
        while open > 0 {
            runtime.tick(self.0.len())?;
            let &byte = self.0.split_off_first().ok_or_else(|| damaged("it ends early"))?;
            open = open - 1 + (byte & byte >> 1 & 0b0101_0101).count_ones();
        }
        Ok(())
    }
}

impl<'a> Tree<'a> {
    /// Checks the header only, which is enough to make reading safe.
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        if let Some(version) = bytes.first().filter(|&&version| version != VERSION) {
            let error = damaged(&format!("unknown format version {version}"));
            return Err(error.hinting(
                ErrorKind::MalformedInput,
                "It is damaged, or from a later release of pg_seam.",
            ));
        }
        let &[_, s0, s1, s2, s3, e0, e1, height, ref nodes @ .., _, _, _, _] = bytes else {
            return Err(damaged("it ends early"));
        };
        let grid = Grid { exponent: i16::from_le_bytes([e0, e1]) };
        let height = u32::from(height);
        if !Grid::EXPONENTS.contains(&grid.exponent)
            || height > MAX_HEIGHT
            || bytes.len() > MAX_BYTES
        {
            return Err(damaged("its size is out of range"));
        }
        Ok(Self { srid: i32::from_le_bytes([s0, s1, s2, s3]), grid, height, nodes: Nodes(nodes) })
    }

    /// For bytes that come from outside.
    pub fn verify(bytes: &[u8], runtime: &Runtime) -> Result<()> {
        let tree = Tree::open(bytes)?;
        let (body, stored) = bytes.split_at(bytes.len().saturating_sub(4));
        if checksum(body, runtime)? != stored {
            return Err(damaged("its checksum is wrong"));
        }
        tree.visit_leaves(runtime, |_, _| Ok(()))
    }

    /// `None` for an empty tree, which goes with any SRID.
    pub fn srid(&self) -> Option<i32> {
        (self.height > 0).then_some(self.srid)
    }

    /// Depth first, telling of each leaf whether it is inside a polygon.
    pub fn visit_leaves(
        &self,
        runtime: &Runtime,
        mut visit: impl FnMut(Cell, bool) -> Result<()>,
    ) -> Result<()> {
        let mut nodes = self.nodes;
        let mut pending =
            Vec::from_iter((self.height > 0).then_some((Cell::root(self.height), Content::Split)));
        while let Some((cell, content)) = pending.pop() {
            match (content, cell.height) {
                (Content::Nothing, _) => {}
                (Content::Inside, _) | (Content::Linework, 0) => {
                    visit(cell, content == Content::Inside)?
                }
                (Content::Split, 1..) => {
                    runtime.check()?;
                    let contents = nodes.next()?;
                    if contents == [Content::Nothing; 4] {
                        return Err(damaged("a split cell is empty"));
                    }
                    pending
                        .extend((0..4).rev().map(|index| (cell.quarter(index), contents[index])));
                }
                _ => return Err(damaged("a cell has the wrong size")),
            }
        }
        if nodes.0.is_empty() { Ok(()) } else { Err(damaged("it has cells to spare")) }
    }
}
