//! Adds rows to a layer from EWKB.

use geo_traits::{
    GeometryTrait, GeometryType, MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait,
    PointTrait, PolygonTrait,
};
use wkb::Endianness;
use wkb::reader::{Point, Polygon, Wkb};

use super::lenient::parse_wkb_start;
use super::refusals::{MAX_NESTING, nested_too_deep, unsupported};
use super::type_codes::COLLECTION;
use crate::base::{Error, ErrorKind, Result, Runtime, STEPS_PER_CHECK};
use crate::geometry::Coord;
use crate::layer::{
    Curves, Dimensions, Layer, MAX_POSITIONS, Member, PathKind, RowId, Vertex, too_many_vertices,
};

/// The `wkb` crate keeps up to this much for each part and ring.
const READER_BYTES_PER_PART: usize = 128;

/// The start of a geometry. It is read here, so that collections need no recursion, and curves do not
/// reach the `wkb` crate, which reads all else.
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

impl Layer {
    /// Adds a row; `None` is NULL. A NULL or empty row gets no paths. After an error, which does not
    /// name the row yet, the layer is of no further use.
    ///
    /// EWKB writes an empty point as one of NaNs. If the row has any, `count_vertices` is asked how
    /// many vertices its source holds, which tells the two apart.
    pub fn push_row(
        &mut self,
        ewkb: Option<&[u8]>,
        count_vertices: impl FnOnce() -> usize,
        runtime: &Runtime,
    ) -> Result<RowId> {
        let Some(ewkb) = ewkb else { return self.end_row(0, Dimensions::default(), runtime) };
        let top = Header::read(ewkb)?;
        let start = self.coords.len();
        let mut reader = RowReader::new(self, top.dimensions, runtime);
        reader.read(ewkb, &top)?;
        if reader.has_nan_point
            && !reader.curves.is_curved
            && count_vertices() > reader.layer.coords.len() - start
        {
            self.forget_open_row();
            reader = RowReader {
                keeps_nan_points: true,
                ..RowReader::new(self, top.dimensions, runtime)
            };
            reader.read(ewkb, &top)?;
        }
        let curves = reader.curves;
        let row = self.end_row(top.srid, top.dimensions, runtime)?;
        self.note_curves(row, &curves, runtime)?;
        Ok(row)
    }
}

struct RowReader<'a> {
    layer: &'a mut Layer,
    dimensions: Dimensions,
    curves: Curves,
    has_nan_point: bool,
    keeps_nan_points: bool,
    runtime: &'a Runtime,
}

impl<'a> RowReader<'a> {
    fn new(layer: &'a mut Layer, dimensions: Dimensions, runtime: &'a Runtime) -> Self {
        let curves = Curves::default();
        Self { layer, dimensions, curves, has_nan_point: false, keeps_nan_points: false, runtime }
    }

    fn read(&mut self, mut ewkb: &[u8], top: &Header) -> Result<()> {
        if top.type_code > COLLECTION && top.count == 0 {
            return Ok(());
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
                other => match unsupported(other) {
                    Some(error) => return Err(error),
                    None => self.read_curved(ewkb)?,
                },
            };
            ewkb = &ewkb[len..];
            while open.pop_if(|left| *left == 0).is_some() {}
            match open.last_mut() {
                Some(left) => *left -= 1,
                None => return Ok(()),
            }
        }
    }

    /// Reads a geometry of a curved type as its linear twin, and returns its length in bytes.
    fn read_curved(&mut self, ewkb: &[u8]) -> Result<usize> {
        let (shape, curves, len) = parse_wkb_start(ewkb, self.runtime)?;
        self.layer.push_members(&shape, self.runtime)?;
        self.curves.absorb(curves, self.runtime)?;
        Ok(len)
    }

    /// Reads a point, line or polygon or a multi of them, and returns its length in bytes.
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
            _ => return Err(malformed(format_args!("unknown type {}", header.type_code))),
        }
        Ok(geometry.buf().len())
    }

    fn member(&mut self, member: Member) -> Result<()> {
        self.runtime.check()?;
        self.runtime.push(&mut self.layer.members, member)
    }

    fn point(&mut self, point: &Point) -> Result<()> {
        self.member(Member::Point)?;
        self.has_nan_point |= point.coord().is_none();
        if self.keeps_nan_points && point.coord().is_none() {
            let vertex = Vertex::flat(Coord { x: f64::NAN, y: f64::NAN });
            return self.layer.push_path(
                PathKind::Point,
                [vertex].into_iter(),
                self.dimensions,
                self.runtime,
            );
        }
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
        let start = self.layer.coords.next_id();
        self.layer.push_words(words, decode, self.dimensions, self.runtime)?;
        self.layer.validate_from(start)
    }
}
