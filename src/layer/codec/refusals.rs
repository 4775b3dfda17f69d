//! The geometries that no reader or writer takes.

use crate::base::{Error, ErrorKind};

pub const MAX_NESTING: usize = 64;
/// PostgreSQL's largest value is 1 GB.
pub const MAX_VALUE_BYTES: usize = 1000 << 20;

pub fn nested_too_deep() -> Error {
    Error::new(
        ErrorKind::LimitExceeded,
        format!("collections are nested deeper than {MAX_NESTING}"),
        "Flatten the geometry with ST_CollectionHomogenize or ST_Dump.",
    )
}

/// The error for the type code of a surface in space; `None` for any other.
pub fn unsupported(type_code: u32) -> Option<Error> {
    let name = match type_code {
        15 => "PolyhedralSurface",
        16 => "TIN",
        17 => "Triangle",
        _ => return None,
    };
    Some(Error::new(
        ErrorKind::UnsupportedGeometry,
        format!("geometry type {name} is not supported"),
        "Take it apart with ST_Dump first, and make triangles polygons with ST_ForceSFS.",
    ))
}
