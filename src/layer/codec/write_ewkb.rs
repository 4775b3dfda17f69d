//! Writes a shape as EWKB.

use geozero::wkb::{WkbDialect, WkbWriter};
use geozero::{CoordDimensions, GeomProcessor};

use super::refusals::MAX_VALUE_BYTES;
use crate::base::{Error, ErrorKind, Id, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{Member, Shape, Vertex};

impl Shape {
    pub fn to_ewkb(&self, runtime: &Runtime) -> Result<Vec<u8>> {
        let vertex_bytes = 8 * self.dimensions.count();
        // An empty point is written as a vertex of NaNs.
        let at_most = 4
            + (9 + vertex_bytes) * self.members.len()
            + 4 * self.path_count()
            + vertex_bytes * self.vertices.len();
        if at_most > MAX_VALUE_BYTES {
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
        let mut paths = (0..self.path_count()).map(|path| self.path(path));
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
                    out.polygon_begin(true, rings.index(), 0)?;
                    (0..rings).try_for_each(|_| write_path(out, next_path()?, runtime))?;
                    out.polygon_end(true, 0)?;
                }
                Member::MultiPoint(count) => {
                    out.multipoint_begin(count.index(), 0)?;
                    // Otherwise the writer adds a second header to each point.
                    out.multipoint_end(0)?;
                }
                Member::MultiLine(count) => out.multilinestring_begin(count.index(), 0)?,
                Member::MultiPolygon(count) => out.multipolygon_begin(count.index(), 0)?,
                Member::Collection(count) => out.geometrycollection_begin(count.index(), 0)?,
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
    let Some((last, others)) = path.split_last() else { return Ok(()) };
    for (step, vertex) in others.iter().enumerate() {
        runtime.tick(step)?;
        write_vertex(out, vertex)?;
    }
    // PostGIS compares the bytes of a ring's ends, so -0 would not close it on 0.
    let xy = if last.xy == path[0].xy { path[0].xy } else { last.xy };
    write_vertex(out, &Vertex { xy, ..*last })
}

#[inline]
fn write_vertex(out: &mut impl GeomProcessor, &Vertex { xy, z, m }: &Vertex) -> Result<()> {
    Ok(out.coordinate(xy.x, xy.y, Some(z), Some(m), None, None, 0)?)
}
