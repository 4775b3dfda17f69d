//! Adds rows to a layer from EWKB.

use geo_traits::{
    GeometryTrait, GeometryType, MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait,
    PointTrait, PolygonTrait,
};
use wkb::Endianness;
use wkb::reader::{Point, Polygon, Wkb};

use super::build::{MAX_POSITIONS, too_many_vertices};
use super::{Dimensions, Layer, Member, PathKind, RowId};
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Coord;
use crate::runtime::{Runtime, STEPS_PER_CHECK};

pub(super) const MAX_NESTING: usize = 64;
const COLLECTION: u32 = 7;
/// The `wkb` crate keeps up to this much for each part and ring.
const READER_BYTES_PER_PART: usize = 128;

/// The start of a geometry. It is read here, so that curves get a clear error and collections need
/// no recursion; all else is left to the `wkb` crate.
struct Header {
    type_code: u32,
    dimensions: Dimensions,
    srid: i32,
    /// The number of members, rings or vertices; meaningless for a point.
    count: u32,
    /// Bytes up to and including the count.
    len: usize,
}

impl Header {
    fn read(ewkb: &[u8]) -> Result<Self> {
        let word = |offset: usize| -> Result<u32> {
            let bytes = ewkb
                .get(offset..)
                .and_then(<[u8]>::first_chunk)
                .ok_or_else(|| malformed("it ends early"))?;
            Ok(if ewkb[0] == 0 { u32::from_be_bytes(*bytes) } else { u32::from_le_bytes(*bytes) })
        };
        let code = word(1)?;
        let has_srid = code & 0x2000_0000 != 0;
        let count_offset = if has_srid { 9 } else { 5 };
        Ok(Self {
            type_code: code & 0x0fff_ffff,
            dimensions: Dimensions { z: code & 0x8000_0000 != 0, m: code & 0x4000_0000 != 0 },
            srid: if has_srid { word(5)? as i32 } else { 0 },
            count: word(count_offset)?,
            len: count_offset + 4,
        })
    }
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::MalformedInput,
        format!("the geometry is not EWKB: {cause}"),
        "Pass a PostGIS geometry.",
    )
}

pub(super) fn nested_too_deep() -> Error {
    Error::new(
        ErrorKind::LimitExceeded,
        format!("collections are nested deeper than {MAX_NESTING}"),
        "Flatten the geometry with ST_CollectionHomogenize or ST_Dump.",
    )
}

pub(super) fn unsupported(type_code: u32) -> Error {
    const CURVE: &str = "Convert it with ST_CurveToLine first.";
    const SURFACE: &str =
        "Take it apart with ST_Dump first, and make triangles polygons with ST_ForceSFS.";
    let (name, hint) = match type_code {
        8 => ("CircularString", CURVE),
        9 => ("CompoundCurve", CURVE),
        10 => ("CurvePolygon", CURVE),
        11 => ("MultiCurve", CURVE),
        12 => ("MultiSurface", CURVE),
        15 => ("PolyhedralSurface", SURFACE),
        16 => ("TIN", SURFACE),
        17 => ("Triangle", SURFACE),
        _ => return malformed(format_args!("unknown type {type_code}")),
    };
    Error::new(
        ErrorKind::UnsupportedGeometry,
        format!("geometry type {name} is not supported"),
        hint,
    )
}

impl Layer {
    /// Adds a row; `None` is NULL. A NULL or empty row gets no paths. After an error, which does not
    /// name the row yet, the layer is of no further use.
    pub fn push_row(&mut self, ewkb: Option<&[u8]>, runtime: &Runtime) -> Result<RowId> {
        let mut reader = RowReader { dimensions: Dimensions::default(), layer: self, runtime };
        let srid = ewkb.map(|ewkb| reader.read(ewkb)).transpose()?;
        let dimensions = reader.dimensions;
        self.end_row(srid.unwrap_or_default(), dimensions, runtime)
    }
}

struct RowReader<'a> {
    layer: &'a mut Layer,
    dimensions: Dimensions,
    runtime: &'a Runtime,
}

impl RowReader<'_> {
    /// Returns the SRID.
    fn read(&mut self, mut ewkb: &[u8]) -> Result<i32> {
        let top = Header::read(ewkb)?;
        self.dimensions = top.dimensions;
        if top.type_code > COLLECTION && top.count == 0 {
            return Ok(top.srid);
        }
        // How many members each open collection still has to come.
        let mut open: Vec<u32> = Vec::new();
        loop {
            let header = Header::read(ewkb)?;
            if header.dimensions != self.dimensions {
                return Err(malformed("its members differ in dimension"));
            }
            let len = match header.type_code {
                COLLECTION if open.len() == MAX_NESTING => return Err(nested_too_deep()),
                COLLECTION => {
                    self.member(Member::Collection(header.count))?;
                    open.push(header.count);
                    header.len
                }
                1..COLLECTION => self.read_simple(ewkb, &header)?,
                other => return Err(unsupported(other)),
            };
            ewkb = &ewkb[len..];
            while open.pop_if(|left| *left == 0).is_some() {}
            match open.last_mut() {
                Some(left) => *left -= 1,
                None => return Ok(top.srid),
            }
        }
    }

    /// Reads anything but a collection, and returns its length in bytes.
    fn read_simple(&mut self, ewkb: &[u8], header: &Header) -> Result<usize> {
        if header.type_code > 2 {
            let parts = (header.count as usize).min(ewkb.len() / 4);
            self.runtime.ensure_available(parts * READER_BYTES_PER_PART)?;
        }
        let geometry = Wkb::try_new(ewkb).map_err(malformed)?;
        match geometry.as_type() {
            GeometryType::Point(point) => self.point(point)?,
            GeometryType::LineString(line) => self.line(line.coords_slice(), line.byte_order())?,
            GeometryType::Polygon(polygon) => self.polygon(polygon)?,
            GeometryType::MultiPoint(multi) => {
                self.member(Member::MultiPoint(header.count))?;
                multi.points().try_for_each(|point| self.point(&point))?;
            }
            GeometryType::MultiLineString(multi) => {
                self.member(Member::MultiLine(header.count))?;
                multi
                    .line_strings()
                    .try_for_each(|line| self.line(line.coords_slice(), line.byte_order()))?;
            }
            GeometryType::MultiPolygon(multi) => {
                self.member(Member::MultiPolygon(header.count))?;
                multi.polygons().try_for_each(|polygon| self.polygon(polygon))?;
            }
            _ => return Err(unsupported(header.type_code)),
        }
        Ok(geometry.buf().len())
    }

    fn member(&mut self, member: Member) -> Result<()> {
        self.runtime.check()?;
        self.runtime.push(&mut self.layer.members, member)
    }

    fn point(&mut self, point: &Point) -> Result<()> {
        self.member(Member::Point)?;
        let bytes = point.coord().map_or(&[][..], |coord| coord.coord_slice());
        self.path(PathKind::Point, bytes, point.byte_order())
    }

    fn line(&mut self, bytes: &[u8], order: Endianness) -> Result<()> {
        self.member(Member::Line)?;
        self.path(PathKind::Line, bytes, order)
    }

    fn polygon(&mut self, polygon: &Polygon) -> Result<()> {
        let rings = usize::from(polygon.exterior().is_some()) + polygon.num_interiors();
        self.member(Member::Polygon(rings as u32))?;
        let mut rings = polygon.exterior().into_iter().chain(polygon.interiors());
        rings.try_for_each(|ring| self.path(PathKind::Ring, ring.coords_slice(), ring.byte_order()))
    }

    fn path(&mut self, kind: PathKind, bytes: &[u8], order: Endianness) -> Result<()> {
        let start = self.layer.coords.len();
        let words = bytes.as_chunks().0;
        if start + words.len() / self.dimensions.count() > MAX_POSITIONS {
            return Err(too_many_vertices());
        }
        for block in words.chunks(STEPS_PER_CHECK * self.dimensions.count()) {
            self.runtime.check()?;
            match order {
                Endianness::LittleEndian => self.vertices(block, f64::from_le_bytes)?,
                Endianness::BigEndian => self.vertices(block, f64::from_be_bytes)?,
            }
        }
        self.layer.end_path(kind, self.runtime)
    }

    fn vertices(&mut self, words: &[[u8; 8]], decode: impl Fn([u8; 8]) -> f64) -> Result<()> {
        let Layer { coords, z, m, .. } = &mut *self.layer;
        let (start, stride) = (coords.len(), self.dimensions.count());
        let vertices = || words.chunks_exact(stride);
        self.runtime.extend(
            coords,
            vertices().map(|words| Coord { x: decode(words[0]), y: decode(words[1]) }),
        )?;
        for (values, present, offset) in
            [(z, self.dimensions.z, 2), (m, self.dimensions.m, stride - 1)]
        {
            if present {
                self.runtime.fill_to(values, start, || 0.0)?;
                self.runtime.extend(values, vertices().map(|words| decode(words[offset])))?;
            }
        }
        self.layer.validate_from(start)
    }
}
