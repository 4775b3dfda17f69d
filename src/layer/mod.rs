//! The rows of a partition in flat arrays; EWKB in and out; units.
//!
//! A row is a list of members (its geometry tree, parents first) and a list of paths (its points,
//! lines and rings). A *position* is an index into the coordinates of all paths, back to back.

mod crs;
mod insert;
mod read;
mod repeats;
mod shape;
mod units;

use std::ops::Range;

pub use crs::ruler_of;
pub use insert::Insertion;
pub use shape::{Dimensions, Member, Shape, Vertex};
pub use units::{Distance, Ruler, Units};

use crate::geometry::Coord;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowId(pub u32);

impl RowId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::fmt::Display for RowId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "row {} of the partition", self.index() + 1)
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
}

#[derive(Clone, Debug)]
struct Row {
    members: Range<u32>,
    paths: Range<u32>,
    dimensions: Dimensions,
    had_repeats: bool,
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
    /// Taken from the first row that is not empty.
    srid: Option<i32>,
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Layer {
    #[inline]
    pub fn coords(&self) -> &[Coord] {
        &self.coords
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

    pub fn members_of(&self, row: RowId) -> &[Member] {
        &self.members[widen(&self.rows[row.index()].members)]
    }

    pub fn positions_of(&self, row: RowId) -> Range<usize> {
        match &self.paths[self.paths_of(row)] {
            [] => 0..0,
            paths => paths[0].positions().start..paths[paths.len() - 1].positions().end,
        }
    }

    /// The path that holds `position`.
    pub fn path_at(&self, position: usize) -> &Path {
        &self.paths[self.paths.partition_point(|path| path.positions().end <= position)]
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

    /// Gives back the spare capacity that reading left.
    pub fn finish_reading(&mut self) {
        self.coords.shrink_to_fit();
        self.z.shrink_to_fit();
        self.m.shrink_to_fit();
    }
}
