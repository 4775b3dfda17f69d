//! Parsers that take what PostGIS's refuse: unclosed and too-short rings, and lines of one point.

mod wkb;
mod wkt;

pub use wkb::parse_wkb;
pub use wkt::parse_wkt;

use super::Member;
use crate::error::{Error, ErrorKind};

const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
const COLLECTION: u32 = 7;
/// A multi's type code is this much above its members'.
const MULTI: u32 = 3;

fn member(type_code: u32, count: u32) -> Member {
    match type_code {
        POINT => Member::Point,
        LINE => Member::Line,
        POLYGON => Member::Polygon(count),
        4 => Member::MultiPoint(count),
        5 => Member::MultiLine(count),
        6 => Member::MultiPolygon(count),
        _ => Member::Collection(count),
    }
}

fn malformed(kind: ErrorKind, format: &str, offset: usize, cause: &str) -> Error {
    Error::new(
        kind,
        format!("malformed {format} at offset {offset}: {cause}"),
        "Only rings can be mended, not their encoding. The offset counts bytes from 0.",
    )
}
