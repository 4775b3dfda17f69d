//! Parsers that take what PostGIS's refuse: unclosed and too-short rings, and lines of one point.
//! They give a curved geometry as its linear twin.

mod wkb;
mod wkt;

pub use wkb::parse_wkb;
pub(super) use wkb::parse_wkb_start;
pub use wkt::parse_wkt;

use super::type_codes::{
    CIRCULAR_STRING, COLLECTION, COMPOUND_CURVE, CURVE_POLYGON, LINE, MULTI_CURVE, MULTI_LINE,
    MULTI_POINT, MULTI_POLYGON, MULTI_SURFACE, POINT, POLYGON,
};
use crate::base::{Error, ErrorKind};
use crate::layer::Member;

const ANY_TYPE: &[u32] = &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];
const WRONG_MEMBER: &str = "a geometry has a member of a type that it cannot hold";

fn member(type_code: u32, count: u32) -> Member {
    match type_code {
        POINT => Member::Point,
        LINE | CIRCULAR_STRING | COMPOUND_CURVE => Member::Line,
        POLYGON | CURVE_POLYGON => Member::Polygon(count),
        MULTI_POINT => Member::MultiPoint(count),
        MULTI_LINE | MULTI_CURVE => Member::MultiLine(count),
        MULTI_POLYGON | MULTI_SURFACE => Member::MultiPolygon(count),
        _ => Member::Collection(count),
    }
}

/// The types that a geometry's members, rings or sections may have. In text, the first needs no name.
/// Only a collection holds its own type, so its depth alone can grow.
fn inner_types(type_code: u32) -> &'static [u32] {
    match type_code {
        MULTI_POINT => &[POINT],
        POLYGON | MULTI_LINE => &[LINE],
        MULTI_POLYGON => &[POLYGON],
        COMPOUND_CURVE => &[LINE, CIRCULAR_STRING],
        CURVE_POLYGON | MULTI_CURVE => &[LINE, CIRCULAR_STRING, COMPOUND_CURVE],
        MULTI_SURFACE => &[POLYGON, CURVE_POLYGON],
        _ => ANY_TYPE,
    }
}

fn malformed(kind: ErrorKind, format: &str, offset: usize, cause: &str) -> Error {
    Error::new(
        kind,
        format!("malformed {format} at offset {offset}: {cause}"),
        "Only rings can be mended, not their encoding. The offset counts bytes from 0.",
    )
}
