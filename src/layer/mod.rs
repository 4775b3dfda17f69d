//! The rows of a partition in flat arrays; EWKB in and out; units.
//!
//! A row is a list of members (its geometry tree, parents first) and a list of paths (its points,
//! lines and rings). A *position* is an index into the coordinates of all paths, back to back.

mod build;
pub mod codec;
mod crs;
mod curves;
mod cuts;
mod draft;
mod heights;
mod insert;
mod loss;
mod parts;
mod repeats;
mod ruler;
mod shape;
mod tie_breaker;
mod units;

pub use build::agree_on_srid;
pub use crs::ruler_of;
pub use curves::Curves;
pub use cuts::Cuts;
pub use draft::Draft;
pub use heights::Heights;
pub use insert::Insertion;
pub use loss::{Cause, Loss, is_over_half};
pub use parts::{Part, PartKind};
pub use ruler::Ruler;
pub use shape::{Dimensions, Member, Shape, Vertex};
pub use tie_breaker::TieBreaker;
pub use units::{Distance, Units};

use std::ops::Range;

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, is_finite};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowId(pub u32);

impl RowId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathKind {
    Point,
    Line,
    /// Its last position repeats its first.
    Ring,
    /// A ring that is not closed, which PostGIS can store.
    OpenRing,
}

#[derive(Clone, Copy, Debug)]
pub struct Path {
    start: u32,
    end: u32,
    pub row: RowId,
    pub kind: PathKind,
    /// The fewest positions it may be written with: what its kind needs, or less if it came so.
    min_len: u8,
}

impl Path {
    #[inline]
    pub fn positions(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// With the repeats that a degenerate path is padded with.
    pub fn written_len(&self) -> usize {
        self.positions().len().max(self.min_len.into())
    }

    #[inline]
    pub fn bounds_area(&self) -> bool {
        matches!(self.kind, PathKind::Ring | PathKind::OpenRing)
    }
}

#[derive(Clone, Debug)]
struct Row {
    members: Range<u32>,
    paths: Range<u32>,
    dimensions: Dimensions,
    had_repeats: bool,
    is_curved: bool,
    has_plain_arcs: bool,
}

#[derive(Default)]
pub struct Layer {
    coords: Vec<Coord>,
    /// As long as `coords` up to the last row that has a Z. Likewise `m`.
    z: Vec<f64>,
    m: Vec<f64>,
    /// The positions that came from another path, ascending.
    inserted: Vec<u32>,
    paths: Vec<Path>,
    members: Vec<Member>,
    rows: Vec<Row>,
    /// A hash of the ends of each arc that was read as segments, in order of row.
    arcs: Vec<(u64, RowId)>,
    /// Taken from the first row that is not empty.
    srid: Option<i32>,
    /// Only for the operations that repair, which drop such vertices before anything else.
    admits_non_finite: bool,
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Layer {
    pub fn admitting_non_finite() -> Self {
        Self { admits_non_finite: true, ..Self::default() }
    }

    #[inline]
    pub fn coords(&self) -> &[Coord] {
        &self.coords
    }

    /// For moving vertices. A ring must stay closed, and all coordinates in range.
    pub fn coords_mut(&mut self) -> &mut [Coord] {
        &mut self.coords
    }

    /// The coordinates of path number `path`.
    #[inline]
    pub fn chain(&self, path: usize) -> &[Coord] {
        &self.coords[self.paths[path].positions()]
    }

    /// The row's first finite vertex.
    pub fn place_of(&self, row: RowId) -> Option<Coord> {
        self.coords[self.positions_of(row)].iter().copied().find(|&point| is_finite(point))
    }

    pub fn vertices_of(&self, path: usize) -> impl DoubleEndedIterator<Item = Vertex> + Clone {
        self.paths[path].positions().map(|position| self.vertex(position))
    }

    #[inline]
    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    /// `None` while no row has a vertex.
    pub fn srid(&self) -> Option<i32> {
        self.srid
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> impl Iterator<Item = RowId> + use<> {
        (0..self.rows.len() as u32).map(RowId)
    }

    /// Indexes into [`Self::paths`]; none for a NULL or empty row.
    pub fn paths_of(&self, row: RowId) -> Range<usize> {
        widen(&self.rows[row.index()].paths)
    }

    /// Whether the row came with a curved type, and so is here as its linear twin.
    pub fn is_curved(&self, row: RowId) -> bool {
        self.rows[row.index()].is_curved
    }

    /// Whether the row has arcs, and nothing empty or irregular, on which PostGIS may misread memory.
    pub fn has_plain_arcs(&self, row: RowId) -> bool {
        self.rows[row.index()].has_plain_arcs
    }

    pub fn arcs(&self) -> &[(u64, RowId)] {
        &self.arcs
    }

    pub fn rows_with_arcs(&self) -> usize {
        self.arcs.chunk_by(|a, b| a.1 == b.1).count()
    }

    pub fn dimensions_of(&self, row: RowId) -> Dimensions {
        self.rows[row.index()].dimensions
    }

    pub fn members_of(&self, row: RowId) -> &[Member] {
        &self.members[widen(&self.rows[row.index()].members)]
    }

    pub fn positions_of(&self, row: RowId) -> Range<usize> {
        match &self.paths[self.paths_of(row)] {
            [] => 0..0,
            paths => paths[0].positions().start..paths[paths.len() - 1].positions().end,
        }
    }

    /// The number of the path that holds `position`.
    pub fn path_at(&self, position: usize) -> usize {
        self.paths.partition_point(|path| path.positions().end <= position)
    }

    #[inline]
    pub fn vertex(&self, position: usize) -> Vertex {
        let extra = |values: &[f64]| values.get(position).copied().unwrap_or_default();
        Vertex { xy: self.coords[position], z: extra(&self.z), m: extra(&self.m) }
    }

    /// A shape with the row's SRID and dimensions, and nothing in it.
    pub fn blank_shape(&self, row: RowId) -> Shape {
        Shape::new(self.srid.unwrap_or_default(), self.rows[row.index()].dimensions)
    }

    pub fn try_clone(&self, runtime: &Runtime) -> Result<Self> {
        fn copy<T: Clone>(items: &[T], runtime: &Runtime) -> Result<Vec<T>> {
            runtime.collect(items.iter().cloned())
        }
        Ok(Self {
            coords: copy(&self.coords, runtime)?,
            z: copy(&self.z, runtime)?,
            m: copy(&self.m, runtime)?,
            inserted: copy(&self.inserted, runtime)?,
            paths: copy(&self.paths, runtime)?,
            members: copy(&self.members, runtime)?,
            rows: copy(&self.rows, runtime)?,
            arcs: copy(&self.arcs, runtime)?,
            ..*self
        })
    }

    /// Gives back the spare capacity that reading left.
    pub fn finish_reading(&mut self) {
        self.coords.shrink_to_fit();
        self.z.shrink_to_fit();
        self.m.shrink_to_fit();
    }
}
