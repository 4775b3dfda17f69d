//! Well-known text, ISO or extended, in any letter case.

use super::{
    ANY_TYPE, CIRCULAR_STRING, COLLECTION, COMPOUND_CURVE, CURVE_POLYGON, LINE, MULTI_CURVE,
    MULTI_LINE, MULTI_POINT, MULTI_POLYGON, MULTI_SURFACE, POINT, POLYGON, WRONG_MEMBER,
    inner_types, malformed, member,
};
use crate::base::{Error, ErrorKind, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::codec::refusals::{MAX_NESTING, nested_too_deep, unsupported};
use crate::layer::{Curves, Dimensions, Shape, Vertex};

const TYPES: [(&str, u32); 15] = [
    ("POINT", POINT),
    ("LINESTRING", LINE),
    ("POLYGON", POLYGON),
    ("MULTIPOINT", MULTI_POINT),
    ("MULTILINESTRING", MULTI_LINE),
    ("MULTIPOLYGON", MULTI_POLYGON),
    ("GEOMETRYCOLLECTION", COLLECTION),
    ("CIRCULARSTRING", CIRCULAR_STRING),
    ("COMPOUNDCURVE", COMPOUND_CURVE),
    ("CURVEPOLYGON", CURVE_POLYGON),
    ("MULTICURVE", MULTI_CURVE),
    ("MULTISURFACE", MULTI_SURFACE),
    ("POLYHEDRALSURFACE", 15),
    ("TIN", 16),
    ("TRIANGLE", 17),
];
/// No type name or sensible number is longer.
const LONGEST_WORD: usize = 1024;

pub fn parse_wkt(text: &[u8], runtime: &Runtime) -> Result<(Shape, Curves)> {
    let shape = Shape::new(0, Dimensions::default());
    let offset = if text.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let mut parser =
        Parser { text, offset, dimensions: None, shape, curves: Curves::default(), runtime };
    if parser.accept_word("SRID")? {
        parser.expect(b'=')?;
        parser.shape.srid = parser.number("a SRID")?;
        parser.expect(b';')?;
    }
    parser.geometry(0)?;
    if parser.peek()?.is_some() {
        return Err(parser.expected("the end of the text"));
    }
    parser.shape.dimensions = parser.dimensions.unwrap_or_default();
    Ok((parser.shape, parser.curves))
}

fn dimensions_named(tag: &[u8]) -> Option<Dimensions> {
    let tags = [("Z", true, false), ("M", false, true), ("ZM", true, true)];
    let found = tags.into_iter().find(|(name, ..)| tag.eq_ignore_ascii_case(name.as_bytes()));
    found.map(|(_, z, m)| Dimensions { z, m })
}

struct Parser<'a> {
    text: &'a [u8],
    offset: usize,
    /// Set by the first tag or vertex.
    dimensions: Option<Dimensions>,
    shape: Shape,
    curves: Curves,
    runtime: &'a Runtime,
}

impl<'a> Parser<'a> {
    fn error(&self, cause: &str) -> Error {
        malformed(ErrorKind::MalformedText, "WKT", self.offset, cause)
    }

    fn expected(&self, what: &str) -> Error {
        let rest = &self.text[self.offset..];
        let found: String =
            rest.iter().take(12).flat_map(|byte| byte.escape_ascii()).map(char::from).collect();
        self.error(&match rest {
            [] => format!("expected {what}, but the text ends"),
            _ => format!("expected {what}, but found \"{found}\""),
        })
    }

    /// Skips white space.
    fn peek(&mut self) -> Result<Option<u8>> {
        while self.text.get(self.offset).is_some_and(u8::is_ascii_whitespace) {
            self.runtime.tick(self.offset)?;
            self.offset += 1;
        }
        Ok(self.text.get(self.offset).copied())
    }

    fn accept(&mut self, symbol: u8) -> Result<bool> {
        let is_there = self.peek()? == Some(symbol);
        self.offset += usize::from(is_there);
        Ok(is_there)
    }

    fn expect(&mut self, symbol: u8) -> Result<()> {
        if self.accept(symbol)? {
            Ok(())
        } else {
            Err(self.expected(&format!("\"{}\"", symbol as char)))
        }
    }

    /// The name or number ahead, not yet consumed.
    fn word(&mut self) -> Result<&'a [u8]> {
        self.peek()?;
        let rest = &self.text[self.offset..];
        let is_inside = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        match rest.iter().take(LONGEST_WORD).take_while(is_inside).count() {
            LONGEST_WORD => Err(self.error("a word or number is too long")),
            len => Ok(&rest[..len]),
        }
    }

    fn accept_word(&mut self, word: &str) -> Result<bool> {
        let is_there = self.word()?.eq_ignore_ascii_case(word.as_bytes());
        self.offset += if is_there { word.len() } else { 0 };
        Ok(is_there)
    }

    fn number<T: std::str::FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word()?;
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        let value = value.ok_or_else(|| self.expected(what))?;
        self.offset += word.len();
        Ok(value)
    }

    /// A type's name, and the tag that may be joined to it or follow it. Returns the type code.
    fn header(&mut self, allowed: &[u32]) -> Result<u32> {
        let word = self.word()?;
        let found = TYPES.into_iter().find_map(|(name, type_code)| {
            let (head, tag) = word.split_at_checked(name.len())?;
            let is_tag = tag.is_empty() || dimensions_named(tag).is_some();
            (is_tag && head.eq_ignore_ascii_case(name.as_bytes())).then_some((name, type_code))
        });
        let (name, type_code) = found.ok_or_else(|| self.expected("a geometry type"))?;
        if !allowed.contains(&type_code) {
            return Err(unsupported(type_code).unwrap_or_else(|| self.error(WRONG_MEMBER)));
        }
        self.curves.is_curved |= type_code > COLLECTION;
        self.offset += name.len();
        let tag = self.word()?;
        if let Some(dimensions) = dimensions_named(tag) {
            if *self.dimensions.get_or_insert(dimensions) != dimensions {
                return Err(self.error("a member has other dimensions than the whole"));
            }
            self.offset += tag.len();
        }
        Ok(type_code)
    }

    /// `EMPTY`, or items in brackets. Returns their number.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<u32> {
        if self.accept_word("EMPTY")? {
            return Ok(0);
        }
        self.expect(b'(')?;
        let mut count = 0;
        loop {
            self.runtime.check()?;
            item(self)?;
            count += 1;
            if self.accept(b')')? {
                return Ok(count);
            }
            if !self.accept(b',')? {
                return Err(self.expected("\",\" or \")\""));
            }
        }
    }

    /// `depth` counts collections, and its limit bounds the recursion.
    fn geometry(&mut self, depth: usize) -> Result<()> {
        let type_code = self.header(ANY_TYPE)?;
        self.body(type_code, depth)
    }

    /// The type of the next member, ring or section. Only a curved geometry names any.
    fn inner_type(&mut self, outer: u32) -> Result<u32> {
        let allowed = inner_types(outer);
        let word = self.word()?;
        let is_named =
            outer > COLLECTION && !word.is_empty() && !word.eq_ignore_ascii_case(b"EMPTY");
        if is_named { self.header(allowed) } else { Ok(allowed[0]) }
    }

    fn body(&mut self, type_code: u32, depth: usize) -> Result<()> {
        let index = self.shape.members.len();
        self.runtime.push(&mut self.shape.members, member(type_code, 0))?;
        let count = match type_code {
            POINT => return self.point(index > 0),
            LINE | CIRCULAR_STRING | COMPOUND_CURVE => return self.path(type_code),
            POLYGON | CURVE_POLYGON => {
                self.list(|parser| parser.inner_type(type_code).and_then(|ring| parser.path(ring)))?
            }
            COLLECTION if depth == MAX_NESTING => return Err(nested_too_deep()),
            COLLECTION => self.list(|parser| parser.geometry(depth + 1))?,
            multi => self.list(|parser| {
                parser.inner_type(multi).and_then(|inner| parser.body(inner, depth))
            })?,
        };
        self.shape.members[index] = member(type_code, count);
        Ok(())
    }

    /// The points of a multipoint may come without brackets.
    fn point(&mut self, may_be_bare: bool) -> Result<()> {
        if !self.accept_word("EMPTY")? {
            let is_bare = may_be_bare && self.peek()? != Some(b'(');
            if is_bare {
                self.vertex()?;
            } else {
                self.expect(b'(')?;
                self.vertex()?;
                self.expect(b')')?;
            }
        }
        self.shape.end_path(self.runtime)
    }

    fn path(&mut self, type_code: u32) -> Result<()> {
        if type_code == COMPOUND_CURVE {
            self.list(|parser| {
                parser.inner_type(type_code).and_then(|inner| parser.section(inner))
            })?;
        } else {
            self.section(type_code)?;
        }
        self.shape.end_path(self.runtime)
    }

    fn section(&mut self, type_code: u32) -> Result<()> {
        let start = self.shape.vertices.len();
        self.list(Self::vertex)?;
        if type_code == CIRCULAR_STRING {
            self.curves.bend(&mut self.shape, start, self.runtime)?;
        }
        self.curves.join(&mut self.shape, start);
        Ok(())
    }

    fn vertex(&mut self) -> Result<()> {
        let mut values = [0.0; 4];
        let mut count = 0;
        let known = self.dimensions.map(Dimensions::count);
        while count < known.unwrap_or(2)
            || (known.is_none() && count < 4 && !self.word()?.is_empty())
        {
            values[count] = self.number("a number")?;
            count += 1;
        }
        let found = *self.dimensions.get_or_insert(Dimensions { z: count > 2, m: count > 3 });
        let [x, y, third, fourth] = values;
        let (z, m) = if found.z { (third, fourth) } else { (0.0, third) };
        self.runtime.push(&mut self.shape.vertices, Vertex { xy: Coord { x, y }, z, m })
    }
}
