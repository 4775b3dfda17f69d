//! Well-known binary, ISO or extended, in either byte order.

use super::{COLLECTION, LINE, MULTI, POINT, POLYGON, malformed, member};
use crate::error::{Error, ErrorKind, Result};
use crate::geometry::Coord;
use crate::layer::read::{MAX_NESTING, nested_too_deep, unsupported};
use crate::layer::{Dimensions, Shape, Vertex};
use crate::runtime::Runtime;

/// A byte order, a type and a count.
const SHORTEST_MEMBER: usize = 9;

pub fn parse_wkb(bytes: &[u8], runtime: &Runtime) -> Result<Shape> {
    let shape = Shape::new(0, Dimensions::default());
    let mut parser = Parser { bytes, offset: 0, is_big_endian: false, shape, runtime };
    parser.geometry(None, 0)?;
    if parser.offset < bytes.len() {
        return Err(error(parser.offset, "there are bytes after the geometry"));
    }
    Ok(parser.shape)
}

fn error(offset: usize, cause: &str) -> Error {
    malformed(ErrorKind::MalformedInput, "WKB", offset, cause)
}

struct Parser<'a> {
    bytes: &'a [u8],
    offset: usize,
    is_big_endian: bool,
    shape: Shape,
    runtime: &'a Runtime,
}

impl Parser<'_> {
    /// The next bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let rest = self.bytes[self.offset..].first_chunk();
        let mut bytes = *rest.ok_or_else(|| error(self.offset, "the input ends early"))?;
        self.offset += N;
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// The number of things to follow, each of at least `size` bytes.
    fn count(&mut self, size: usize) -> Result<u32> {
        let (offset, count) = (self.offset, u32::from_le_bytes(self.take()?));
        let left = self.bytes.len() - self.offset;
        if count as usize > left / size {
            return Err(error(
                offset,
                &format!("a count of {count}, but only {left} bytes follow"),
            ));
        }
        Ok(count)
    }

    /// Returns the type code.
    fn header(&mut self) -> Result<u32> {
        let start = self.offset;
        self.is_big_endian = match self.take()? {
            [0] => true,
            [1] => false,
            [other] => return Err(error(start, &format!("{other} is not a byte order"))),
        };
        let word = u32::from_le_bytes(self.take()?);
        let (iso, type_code) = ((word & 0x1fff_ffff) / 1000, (word & 0x1fff_ffff) % 1000);
        match type_code {
            POINT..=COLLECTION if iso <= 3 => {}
            8..=12 | 15..=17 if iso <= 3 => return Err(unsupported(type_code)),
            _ => return Err(error(start + 1, &format!("unknown geometry type {word}"))),
        }
        let dimensions = Dimensions {
            z: word & 0x8000_0000 != 0 || iso % 2 == 1,
            m: word & 0x4000_0000 != 0 || iso >= 2,
        };
        let srid = if word & 0x2000_0000 != 0 { i32::from_le_bytes(self.take()?) } else { 0 };
        if start == 0 {
            (self.shape.srid, self.shape.dimensions) = (srid, dimensions);
        } else if dimensions != self.shape.dimensions {
            return Err(error(start + 1, "a member has other dimensions than the whole"));
        }
        Ok(type_code)
    }

    /// `depth` counts collections, and its limit bounds the recursion.
    fn geometry(&mut self, expected: Option<u32>, depth: usize) -> Result<()> {
        self.runtime.check()?;
        let (start, type_code) = (self.offset, self.header()?);
        if expected.is_some_and(|expected| expected != type_code) {
            return Err(error(start + 1, "a multi has a member of another type"));
        }
        let count = match type_code {
            POINT | LINE => 1,
            POLYGON => self.count(4)?,
            _ => self.count(SHORTEST_MEMBER)?,
        };
        self.runtime.push(&mut self.shape.members, member(type_code, count))?;
        match type_code {
            POINT => {
                let vertex = self.vertex()?;
                let is_empty = vertex.xy.x.is_nan() && vertex.xy.y.is_nan();
                self.shape.push_path((!is_empty).then_some(vertex), self.runtime)
            }
            LINE | POLYGON => (0..count).try_for_each(|_| self.path()),
            COLLECTION if depth == MAX_NESTING => Err(nested_too_deep()),
            COLLECTION => (0..count).try_for_each(|_| self.geometry(None, depth + 1)),
            multi => (0..count).try_for_each(|_| self.geometry(Some(multi - MULTI), depth)),
        }
    }

    fn path(&mut self) -> Result<()> {
        let count = self.count(8 * self.shape.dimensions.count())? as usize;
        self.runtime.check()?;
        self.runtime.reserve(&mut self.shape.vertices, count)?;
        for step in 1..=count {
            self.runtime.tick(step)?;
            let vertex = self.vertex()?;
            self.shape.vertices.push(vertex);
        }
        self.shape.end_path(self.runtime)
    }

    fn vertex(&mut self) -> Result<Vertex> {
        let Dimensions { z, m } = self.shape.dimensions;
        let mut next =
            |is_there| if is_there { self.take().map(f64::from_le_bytes) } else { Ok(0.0) };
        Ok(Vertex { xy: Coord { x: next(true)?, y: next(true)? }, z: next(z)?, m: next(m)? })
    }
}
