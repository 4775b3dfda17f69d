//! One result geometry, and its EWKB.

use geozero::wkb::{WkbDialect, WkbWriter};
use geozero::{CoordDimensions, GeomProcessor};

use super::Path;
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Coord;
use crate::runtime::Runtime;

/// PostgreSQL's largest value is 1 GB.
const MAX_EWKB_BYTES: usize = 1000 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dimensions {
    pub z: bool,
    pub m: bool,
}

impl Dimensions {
    pub fn count(self) -> usize {
        2 + usize::from(self.z) + usize::from(self.m)
    }
}

/// A node of a geometry tree. A polygon counts its rings, the others the members that follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Member {
    Point,
    Line,
    Polygon(u32),
    MultiPoint(u32),
    MultiLine(u32),
    MultiPolygon(u32),
    Collection(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex {
    pub xy: Coord,
    pub z: f64,
    pub m: f64,
}

pub struct Shape {
    srid: i32,
    dimensions: Dimensions,
    /// Parents first.
    pub members: Vec<Member>,
    /// The vertices of all paths, back to back.
    pub vertices: Vec<Vertex>,
    path_ends: Vec<usize>,
    is_malformed: bool,
}

impl Shape {
    pub(super) fn new(srid: i32, dimensions: Dimensions) -> Self {
        Self {
            srid,
            dimensions,
            members: Vec::new(),
            vertices: Vec::new(),
            path_ends: Vec::new(),
            is_malformed: false,
        }
    }

    /// The vertices added since the last path ended.
    pub fn open_path(&self) -> &[Vertex] {
        &self.vertices[self.path_ends.last().copied().unwrap_or_default()..]
    }

    /// Ends a path that stands for `original`. One that was degenerate may have become too short
    /// for its kind, and repeats its last vertex.
    pub fn end_path_like(&mut self, original: &Path, runtime: &Runtime) -> Result<()> {
        while let path @ &[.., last] = self.open_path()
            && path.len() < usize::from(original.min_len)
        {
            runtime.push(&mut self.vertices, last)?;
        }
        self.is_malformed |= match original.kind {
            super::PathKind::Point => false,
            super::PathKind::Line => original.min_len == 1,
            super::PathKind::Ring => original.min_len < 4,
            super::PathKind::OpenRing => true,
        };
        runtime.push(&mut self.path_ends, self.vertices.len())
    }

    /// Whether it has an unclosed ring or too short a path, which PostGIS's binary input refuses.
    pub fn is_malformed(&self) -> bool {
        self.is_malformed
    }

    pub fn to_ewkb(&self, runtime: &Runtime) -> Result<Vec<u8>> {
        let vertex_bytes = 8 * self.dimensions.count();
        // An empty point is written as a vertex of NaNs.
        let at_most = 4
            + (9 + vertex_bytes) * self.members.len()
            + 4 * self.path_ends.len()
            + vertex_bytes * self.vertices.len();
        if at_most > MAX_EWKB_BYTES {
            return Err(Error::new(
                ErrorKind::LimitExceeded,
                format!("a result of {} vertices is too large for one value", self.vertices.len()),
                "Take the row apart with ST_Dump first.",
            ));
        }
        let mut bytes = runtime.with_capacity(at_most)?;
        let dimensions =
            CoordDimensions { z: self.dimensions.z, m: self.dimensions.m, t: false, tm: false };
        let srid = Some(self.srid).filter(|&srid| srid != 0);
        let mut writer =
            WkbWriter::with_opts(&mut bytes, WkbDialect::Ewkb, dimensions, srid, Vec::new());
        self.write(&mut writer, runtime)?;
        Ok(bytes)
    }

    /// EWKB has nothing that closes a multi or a collection, so members are written one after another.
    fn write(&self, out: &mut impl GeomProcessor, runtime: &Runtime) -> Result<()> {
        const EMPTY_POINT: Vertex =
            Vertex { xy: Coord { x: f64::NAN, y: f64::NAN }, z: f64::NAN, m: f64::NAN };
        let starts = [0].into_iter().chain(self.path_ends.iter().copied());
        let mut paths = starts.zip(&self.path_ends).map(|(start, &end)| &self.vertices[start..end]);
        let mut next_path = || paths.next().ok_or_else(|| Error::internal("a member has no path"));
        for &member in &self.members {
            runtime.check()?;
            match member {
                Member::Point => {
                    out.point_begin(0)?;
                    write_vertex(out, next_path()?.first().unwrap_or(&EMPTY_POINT))?;
                }
                Member::Line => write_path(out, next_path()?, runtime)?,
                Member::Polygon(rings) => {
                    out.polygon_begin(true, rings as usize, 0)?;
                    (0..rings).try_for_each(|_| write_path(out, next_path()?, runtime))?;
                    out.polygon_end(true, 0)?;
                }
                Member::MultiPoint(count) => {
                    out.multipoint_begin(count as usize, 0)?;
                    // Otherwise the writer adds a second header to each point.
                    out.multipoint_end(0)?;
                }
                Member::MultiLine(count) => out.multilinestring_begin(count as usize, 0)?,
                Member::MultiPolygon(count) => out.multipolygon_begin(count as usize, 0)?,
                Member::Collection(count) => out.geometrycollection_begin(count as usize, 0)?,
            }
        }
        Ok(())
    }
}

impl From<geozero::error::GeozeroError> for Error {
    fn from(error: geozero::error::GeozeroError) -> Self {
        Self::internal(error)
    }
}

fn write_path(out: &mut impl GeomProcessor, path: &[Vertex], runtime: &Runtime) -> Result<()> {
    out.linestring_begin(true, path.len(), 0)?;
    for (step, vertex) in path.iter().enumerate() {
        runtime.tick(step)?;
        write_vertex(out, vertex)?;
    }
    Ok(())
}

#[inline]
fn write_vertex(out: &mut impl GeomProcessor, &Vertex { xy, z, m }: &Vertex) -> Result<()> {
    Ok(out.coordinate(xy.x, xy.y, Some(z), Some(m), None, None, 0)?)
}
