//! The arrays of a layer, and the ways to look into them.

use super::{Dimensions, Member, Path, PathId, Position, RowId, Shape, Vertex};
use crate::base::{IdRange, IdVec, Result, Runtime, define_ids};
use crate::geometry::{Bounds, Coord, Points, is_finite};

define_ids! {
    pub(super) MemberId;
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub members: IdRange<MemberId>,
    pub paths: IdRange<PathId>,
    pub dimensions: Dimensions,
    pub had_repeats: bool,
    pub is_curved: bool,
    pub has_plain_arcs: bool,
}

#[derive(Default)]
pub struct Layer {
    pub(super) coords: Points<Position>,
    /// As long as `coords` up to the last row that has a Z. Likewise `m`.
    pub(super) z: IdVec<Position, f64>,
    pub(super) m: IdVec<Position, f64>,
    /// The positions that came from another path, ascending.
    pub(super) inserted: Vec<Position>,
    pub(super) paths: IdVec<PathId, Path>,
    pub(super) members: IdVec<MemberId, Member>,
    pub(super) rows: IdVec<RowId, Row>,
    /// A hash of the ends of each arc that was read as segments, in order of row.
    pub(super) arcs: Vec<(u64, RowId)>,
    /// Taken from the first row that is not empty.
    pub(super) srid: Option<i32>,
    /// Only for the operations that repair, which drop such vertices before anything else.
    pub(super) admits_non_finite: bool,
}

impl Layer {
    pub fn admitting_non_finite() -> Self {
        Self { admits_non_finite: true, ..Self::default() }
    }

    #[inline]
    pub fn coords(&self) -> &Points<Position> {
        &self.coords
    }

    /// For moving vertices. A ring must stay closed, and all coordinates in range.
    pub fn coords_mut(&mut self) -> &mut Points<Position> {
        &mut self.coords
    }

    #[inline]
    pub fn chain(&self, path: PathId) -> &[Coord] {
        &self.coords[self.paths[path].positions()]
    }

    pub fn points_of(&self, row: RowId) -> &[Coord] {
        &self.coords[self.positions_of(row)]
    }

    /// Round the row's finite vertices; `None` if it has none.
    pub fn bounds_of(&self, row: RowId) -> Option<Bounds> {
        Some(Bounds::around_finite(self.points_of(row).iter().copied()))
            .filter(|&all| all != Bounds::EMPTY)
    }

    /// The row's first finite vertex.
    pub fn place_of(&self, row: RowId) -> Option<Coord> {
        self.points_of(row).iter().copied().find(|&point| is_finite(point))
    }

    pub fn vertices_of(&self, path: PathId) -> impl DoubleEndedIterator<Item = Vertex> + Clone {
        // A range of numbers fills a vector faster than one of ids.
        self.paths[path].positions().indexes().map(|index| self.vertex(Position::new(index)))
    }

    #[inline]
    pub fn paths(&self) -> &IdVec<PathId, Path> {
        &self.paths
    }

    /// `None` while no row has a vertex.
    pub fn srid(&self) -> Option<i32> {
        self.srid
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> IdRange<RowId> {
        self.rows.ids()
    }

    /// None for a NULL or empty row.
    pub fn paths_of(&self, row: RowId) -> IdRange<PathId> {
        self.rows[row].paths.clone()
    }

    /// Whether the row came with a curved type, and so is here as its linear twin.
    pub fn is_curved(&self, row: RowId) -> bool {
        self.rows[row].is_curved
    }

    /// Whether the row has arcs, and nothing empty or irregular, on which PostGIS may misread memory.
    pub fn has_plain_arcs(&self, row: RowId) -> bool {
        self.rows[row].has_plain_arcs
    }

    pub fn arcs(&self) -> &[(u64, RowId)] {
        &self.arcs
    }

    pub fn rows_with_arcs(&self) -> usize {
        self.arcs.chunk_by(|a, b| a.1 == b.1).count()
    }

    pub fn dimensions_of(&self, row: RowId) -> Dimensions {
        self.rows[row].dimensions
    }

    pub fn members_of(&self, row: RowId) -> &[Member] {
        &self.members[self.rows[row].members.clone()]
    }

    pub fn positions_of(&self, row: RowId) -> IdRange<Position> {
        self.positions_in(self.paths_of(row))
    }

    pub fn positions_in(&self, paths: IdRange<PathId>) -> IdRange<Position> {
        match &self.paths[paths] {
            [] => IdRange::default(),
            paths => paths[0].start.until(paths[paths.len() - 1].end),
        }
    }

    /// The path that holds `position`.
    pub fn path_at(&self, position: Position) -> PathId {
        self.paths.first_not(|path| path.end <= position)
    }

    #[inline]
    pub fn vertex(&self, position: Position) -> Vertex {
        let extra =
            |values: &IdVec<Position, f64>| values.get(position).copied().unwrap_or_default();
        Vertex { xy: self.coords[position], z: extra(&self.z), m: extra(&self.m) }
    }

    /// A shape with the row's SRID and dimensions, and nothing in it.
    pub fn blank_shape(&self, row: RowId) -> Shape {
        Shape::new(self.srid.unwrap_or_default(), self.rows[row].dimensions)
    }

    pub fn try_clone(&self, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            coords: copy(&self.coords, runtime)?,
            z: copy(&self.z, runtime)?,
            m: copy(&self.m, runtime)?,
            ..self.skeleton(runtime)?
        })
    }

    /// A copy with its rows and paths, but no vertices to look at. It lets those be freed early.
    pub fn skeleton(&self, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            inserted: copy(&self.inserted, runtime)?,
            paths: copy(&self.paths, runtime)?,
            members: copy(&self.members, runtime)?,
            rows: copy(&self.rows, runtime)?,
            arcs: copy(&self.arcs, runtime)?,
            srid: self.srid,
            admits_non_finite: self.admits_non_finite,
            ..Self::default()
        })
    }

    /// Takes the layer as it now is for the layer as it came.
    pub fn forget_edits(&mut self) {
        self.inserted = Vec::new();
        self.rows.iter_mut().for_each(|row| row.had_repeats = false);
    }

    /// Gives back the spare capacity that reading left.
    pub fn finish_reading(&mut self) {
        self.coords.shrink_to_fit();
        self.z.shrink_to_fit();
        self.m.shrink_to_fit();
    }
}

fn copy<T: Clone, V: From<Vec<T>>>(items: &[T], runtime: &Runtime) -> Result<V> {
    runtime.collect(items.iter().cloned()).map(V::from)
}
