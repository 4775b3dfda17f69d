//! Well-known binary, ISO or extended, in either byte order.

use super::{
    ANY_TYPE, CIRCULAR_STRING, COLLECTION, COMPOUND_CURVE, CURVE_POLYGON, LINE, MULTI_SURFACE,
    POINT, POLYGON, WRONG_MEMBER, inner_types, malformed, member,
};
use crate::base::{Error, ErrorKind, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::codec::refusals::{MAX_NESTING, nested_too_deep, unsupported};
use crate::layer::{Curves, Dimensions, Shape, Vertex};

/// A byte order, a type and a count.
const SHORTEST_MEMBER: usize = 9;

pub fn parse_wkb(bytes: &[u8], runtime: &Runtime) -> Result<(Shape, Curves)> {
    let (shape, curves, len) = parse_wkb_start(bytes, runtime)?;
    if len < bytes.len() {
        return Err(error(len, "there are bytes after the geometry"));
    }
    Ok((shape, curves))
}

/// The geometry that `bytes` start with, and its length in them.
pub fn parse_wkb_start(bytes: &[u8], runtime: &Runtime) -> Result<(Shape, Curves, usize)> {
    let shape = Shape::new(0, Dimensions::default());
    let mut parser = Parser {
        bytes,
        offset: 0,
        is_big_endian: false,
        shape,
        curves: Curves::default(),
        runtime,
    };
    parser.geometry(ANY_TYPE, 0)?;
    Ok((parser.shape, parser.curves, parser.offset))
}

fn error(offset: usize, cause: &str) -> Error {
    malformed(ErrorKind::MalformedInput, "WKB", offset, cause)
}

struct Parser<'a> {
    bytes: &'a [u8],
    offset: usize,
    is_big_endian: bool,
    shape: Shape,
    curves: Curves,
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
        let offset = self.offset;
        let count = u32::from_le_bytes(self.take()?);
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
    fn header(&mut self, allowed: &[u32]) -> Result<u32> {
        self.runtime.check()?;
        let start = self.offset;
        self.is_big_endian = match self.take()? {
            [0] => true,
            [1] => false,
            [other] => return Err(error(start, &format!("{other} is not a byte order"))),
        };
        let word = u32::from_le_bytes(self.take()?);
        let iso = (word & 0x1fff_ffff) / 1000;
        let type_code = (word & 0x1fff_ffff) % 1000;
        if iso > 3 || !(POINT..=MULTI_SURFACE).contains(&type_code) {
            let unknown = || error(start + 1, &format!("unknown geometry type {word}"));
            return Err(unsupported(type_code).filter(|_| iso <= 3).unwrap_or_else(unknown));
        }
        if !allowed.contains(&type_code) {
            return Err(error(start + 1, WRONG_MEMBER));
        }
        self.curves.is_curved |= type_code > COLLECTION;
        let dimensions = Dimensions {
            z: word & 0x8000_0000 != 0 || iso % 2 == 1,
            m: word & 0x4000_0000 != 0 || iso >= 2,
        };
        let srid = if word & 0x2000_0000 != 0 { i32::from_le_bytes(self.take()?) } else { 0 };
        if start == 0 {
            self.shape.srid = srid;
            self.shape.dimensions = dimensions;
        } else if dimensions != self.shape.dimensions {
            return Err(error(start + 1, "a member has other dimensions than the whole"));
        }
        Ok(type_code)
    }

    /// `depth` counts collections, and its limit bounds the recursion.
    fn geometry(&mut self, allowed: &[u32], depth: usize) -> Result<()> {
        let type_code = self.header(allowed)?;
        let count = match type_code {
            POINT | LINE | CIRCULAR_STRING | COMPOUND_CURVE => 1,
            POLYGON => self.count(4)?,
            _ => self.count(SHORTEST_MEMBER)?,
        };
        self.runtime.push(&mut self.shape.members, member(type_code, count))?;
        let inner = inner_types(type_code);
        match type_code {
            POINT => {
                let vertex = self.vertex()?;
                let is_empty = vertex.xy.x.is_nan() && vertex.xy.y.is_nan();
                self.shape.push_path((!is_empty).then_some(vertex), self.runtime)
            }
            LINE | CIRCULAR_STRING | COMPOUND_CURVE => self.path(type_code),
            POLYGON => (0..count).try_for_each(|_| self.path(LINE)),
            CURVE_POLYGON => {
                (0..count).try_for_each(|_| self.header(inner).and_then(|ring| self.path(ring)))
            }
            COLLECTION if depth == MAX_NESTING => Err(nested_too_deep()),
            COLLECTION => (0..count).try_for_each(|_| self.geometry(inner, depth + 1)),
            _ => (0..count).try_for_each(|_| self.geometry(inner, depth)),
        }
    }

    fn path(&mut self, type_code: u32) -> Result<()> {
        if type_code == COMPOUND_CURVE {
            for _ in 0..self.count(SHORTEST_MEMBER)? {
                let section = self.header(inner_types(type_code))?;
                self.section(section)?;
            }
        } else {
            self.section(type_code)?;
        }
        self.shape.end_path(self.runtime)
    }

    fn section(&mut self, type_code: u32) -> Result<()> {
        let count = self.count(8 * self.shape.dimensions.count())? as usize;
        let start = self.shape.vertices.len();
        self.runtime.check()?;
        self.runtime.reserve(&mut self.shape.vertices, count)?;
        for step in 1..=count {
            self.runtime.tick(step)?;
            let vertex = self.vertex()?;
            self.shape.vertices.push(vertex);
        }
        if type_code == CIRCULAR_STRING {
            self.curves.bend(&mut self.shape, start, self.runtime)?;
        }
        self.curves.join(&mut self.shape, start);
        Ok(())
    }

    fn vertex(&mut self) -> Result<Vertex> {
        let Dimensions { z, m } = self.shape.dimensions;
        let mut next =
            |is_there| if is_there { self.take().map(f64::from_le_bytes) } else { Ok(0.0) };
        Ok(Vertex { xy: Coord { x: next(true)?, y: next(true)? }, z: next(z)?, m: next(m)? })
    }
}
