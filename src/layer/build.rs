//! Adds paths and rows to a layer. Coordinates are validated here, once.

use super::store::{MemberId, Row};
use super::{
    Curves, Dimensions, Layer, Member, Path, PathId, PathKind, Position, RowId, Shape, Vertex,
};
use crate::base::{Error, ErrorKind, Result, Runtime, sql_number};
use crate::geometry::{COORDINATE_RANGE, Coord, are_in_range, is_finite, is_in_range};

/// Indexes are `u32`, and a graph has up to twice as many slots as its layer has positions.
pub const MAX_POSITIONS: usize = 1 << 30;

fn out_of_range(point: Coord) -> Error {
    let place = format!("({} {})", sql_number(point.x), sql_number(point.y));
    let (message, hint) = if point.x.is_finite() && point.y.is_finite() {
        let (least, most) = COORDINATE_RANGE.into_inner();
        (
            format!("coordinate {place} is out of range"),
            format!(
                "Coordinates must be 0 or between {least:e} and {most:e} in size. Rescale with \
                 ST_Scale, or round tiny values away with ST_SnapToGrid."
            ),
        )
    } else {
        (format!("coordinate {place} is not finite"), "seam_repair drops such vertices.".to_owned())
    };
    Error::new(ErrorKind::CoordinateOutOfRange, message, hint)
}

pub fn too_many_vertices() -> Error {
    Error::new(
        ErrorKind::LimitExceeded,
        format!("the partition has more than {MAX_POSITIONS} vertices, rows or parts"),
        "Split the rows into independent groups with PARTITION BY.",
    )
}

impl Layer {
    pub fn of_shape(shape: &Shape, runtime: &Runtime) -> Result<Self> {
        let mut layer = Self::admitting_non_finite();
        layer.push_shape(shape, runtime)?;
        Ok(layer)
    }

    pub fn push_shape(&mut self, shape: &Shape, runtime: &Runtime) -> Result<RowId> {
        self.push_members(shape, runtime)?;
        self.end_row(shape.srid, shape.dimensions, runtime)
    }

    /// Adds a shape to the row that [`Self::end_row`] will end.
    pub(super) fn push_members(&mut self, shape: &Shape, runtime: &Runtime) -> Result<()> {
        runtime.extend(&mut self.members, shape.members.iter().copied())?;
        shape.paths().try_for_each(|(kind, path)| {
            self.push_path(kind, path.iter().copied(), shape.dimensions, runtime)
        })
    }

    /// Takes back the members and paths that no row has yet.
    pub(super) fn forget_open_row(&mut self) {
        let (member, path) = self.open_row_starts();
        self.members.truncate(member.index());
        self.paths.truncate(path.index());
        let positions = self.open_path_start().index();
        self.coords.truncate(positions);
        self.z.truncate(positions);
        self.m.truncate(positions);
    }

    fn open_row_starts(&self) -> (MemberId, PathId) {
        self.rows.last().map(|row| (row.members.end, row.paths.end)).unwrap_or_default()
    }

    fn open_path_start(&self) -> Position {
        self.paths.last().map(|path| path.end).unwrap_or_default()
    }

    pub fn note_curves(&mut self, row: RowId, curves: &Curves, runtime: &Runtime) -> Result<()> {
        self.rows[row].is_curved = curves.is_curved && !self.paths_of(row).is_empty();
        let is_empty = |member: &Member| {
            use Member::{MultiLine, MultiPolygon, Polygon};
            matches!(member, Polygon(0) | MultiLine(0) | MultiPolygon(0))
        };
        self.rows[row].has_plain_arcs = curves.has_plain_arcs()
            && !self.members_of(row).iter().any(is_empty)
            && self.paths_of(row).all(|path| !self.chain(path).is_empty());
        runtime.extend(&mut self.arcs, curves.arcs.iter().map(|&arc| (arc, row)))
    }

    /// Adds a path to the row that [`Self::end_row`] will end.
    pub fn push_path(
        &mut self,
        kind: PathKind,
        vertices: impl Iterator<Item = Vertex> + Clone,
        dimensions: Dimensions,
        runtime: &Runtime,
    ) -> Result<()> {
        runtime.check()?;
        let start = self.coords.next_id();
        runtime.extend(&mut self.coords, vertices.clone().map(|vertex| vertex.xy))?;
        if dimensions.z {
            runtime.fill_to(&mut self.z, start.index(), || 0.0)?;
            runtime.extend(&mut self.z, vertices.clone().map(|vertex| vertex.z))?;
        }
        if dimensions.m {
            runtime.fill_to(&mut self.m, start.index(), || 0.0)?;
            runtime.extend(&mut self.m, vertices.map(|vertex| vertex.m))?;
        }
        self.validate_from(start)?;
        self.end_path(kind, runtime)
    }

    /// [`Self::push_path`] for a path of another layer, whose coordinates are validated already.
    pub fn push_copy(&mut self, source: &Self, path: PathId, runtime: &Runtime) -> Result<()> {
        runtime.check()?;
        let own = &source.paths[path];
        let start = self.coords.len();
        let Dimensions { z, m } = source.dimensions_of(own.row);
        for (values, from, is_present) in [(&mut self.z, &source.z, z), (&mut self.m, &source.m, m)]
        {
            if is_present {
                runtime.fill_to(values, start, || 0.0)?;
                runtime.extend(values, from[own.positions()].iter().copied())?;
            }
        }
        runtime.extend(&mut self.coords, source.chain(path).iter().copied())?;
        self.end_path(own.kind, runtime)
    }

    /// Appends vertices to the path that [`Self::end_path`] will end. They are not validated.
    #[inline]
    pub(super) fn push_words(
        &mut self,
        words: &[[u8; 8]],
        decode: impl Fn([u8; 8]) -> f64,
        dimensions: Dimensions,
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { coords, z, m, .. } = self;
        let start = coords.len();
        let stride = dimensions.count();
        let point = |words: &[[u8; 8]]| Coord { x: decode(words[0]), y: decode(words[1]) };
        if stride == 2 {
            // With a constant stride this compiles to a plain copy.
            return runtime.extend(coords, words.as_chunks::<2>().0.iter().map(|own| point(own)));
        }
        let vertices = || words.chunks_exact(stride);
        runtime.extend(coords, vertices().map(point))?;
        for (values, is_present, offset) in [(z, dimensions.z, 2), (m, dimensions.m, stride - 1)] {
            if is_present {
                runtime.fill_to(values, start, || 0.0)?;
                runtime.extend(values, vertices().map(|words| decode(words[offset])))?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn is_in_range_from(&self, start: Position) -> bool {
        are_in_range(&self.coords[start..])
    }

    pub(super) fn validate_from(&self, start: Position) -> Result<()> {
        if self.is_in_range_from(start) {
            return Ok(());
        }
        let is_usable = |point: &Coord| is_in_range(point.x) & is_in_range(point.y);
        let is_refused =
            |point: &&Coord| !is_usable(point) && (is_finite(**point) || !self.admits_non_finite);
        self.coords[start..]
            .iter()
            .find(is_refused)
            .map_or(Ok(()), |&point| Err(out_of_range(point)))
    }

    /// Makes a path of the coordinates that no path has yet.
    pub(super) fn end_path(&mut self, kind: PathKind, runtime: &Runtime) -> Result<()> {
        if self.coords.len() > MAX_POSITIONS {
            return Err(too_many_vertices());
        }
        let start = self.open_path_start();
        let end = self.coords.next_id();
        let points = &self.coords[start..];
        let min_len = points.len().min(if kind == PathKind::Ring { 4 } else { 2 }) as u8;
        let is_open = kind == PathKind::Ring && points.first() != points.last();
        let kind = if is_open { PathKind::OpenRing } else { kind };
        let row = self.rows.next_id();
        runtime.push(&mut self.paths, Path { start, end, row, kind, min_len })
    }

    /// Makes a row of the members and paths that no row has yet.
    pub fn end_row(
        &mut self,
        srid: i32,
        dimensions: Dimensions,
        runtime: &Runtime,
    ) -> Result<RowId> {
        let (first_member, first_path) = self.open_row_starts();
        match self.paths.get(first_path) {
            Some(first) if first.start < self.coords.next_id() => {
                agree_on_srid(&mut self.srid, Some(srid))?
            }
            _ => self.paths.truncate(first_path.index()),
        }
        if self.rows.len().max(self.members.len()).max(self.paths.len()) >= MAX_POSITIONS {
            return Err(too_many_vertices());
        }
        let members = first_member.until(self.members.next_id());
        let paths = first_path.until(self.paths.next_id());
        runtime.push(
            &mut self.rows,
            Row {
                members,
                paths,
                dimensions,
                had_repeats: false,
                is_curved: false,
                has_plain_arcs: false,
            },
        )?;
        Ok(self.rows.next_id() - 1)
    }
}

/// Remembers the first SRID that there is, and refuses any other.
pub fn agree_on_srid(known: &mut Option<i32>, new: Option<i32>) -> Result<()> {
    match (*known, new) {
        (Some(earlier), Some(srid)) if earlier != srid => Err(Error::invalid_argument(
            format!("mixed SRIDs: SRID {srid} comes after SRID {earlier}"),
            "Bring all geometries to one SRID with ST_Transform or ST_SetSRID.",
        )),
        _ => {
            *known = known.or(new);
            Ok(())
        }
    }
}
