//! Shapes as bytes that PostGIS takes. Any thread may make them.

use std::sync::OnceLock;

use crate::base::{Result, Runtime};
use crate::layer::Shape;
use crate::layer::codec::lenient::parse_wkt;

/// Between them they have each part of the stored form.
const SAMPLES: [&str; 3] = [
    "SRID=4326;MULTIPOLYGON(((0.1 0.2,9.3 0.4,9.5 9.6,0.1 0.2)),((20 0,29 0,29 9,20 0),(25 1,28 1,28 4,25 1)))",
    "GEOMETRYCOLLECTION ZM(MULTIPOINT ZM((1 2 3.1 4.1)),MULTILINESTRING ZM((5 6 7 8,9 1 2 3)))",
    "SRID=900913;LINESTRING M(1 2 3,4 5 6)",
];

static KNOWS_STORED_FORM: OnceLock<bool> = OnceLock::new();

/// Once in a session, finds out whether this PostGIS stores geometries as we expect. `stored_by_postgis`
/// turns EWKB into that form.
pub fn try_stored_form(stored_by_postgis: impl Fn(Vec<u8>) -> Vec<u8>) {
    let runtime = &Runtime::unlimited(1);
    let agrees = |wkt: &str| -> Result<bool> {
        let (shape, _) = parse_wkt(wkt.as_bytes(), runtime)?;
        let mut ours = Vec::new();
        shape.write_stored(&mut ours, runtime)?;
        Ok(ours == stored_by_postgis(shape.to_ewkb(runtime)?))
    };
    KNOWS_STORED_FORM.get_or_init(|| SAMPLES.into_iter().all(|wkt| agrees(wkt).unwrap_or(false)));
}

pub fn knows_stored_form() -> bool {
    KNOWS_STORED_FORM.get() == Some(&true)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Encoding {
    /// As PostGIS stores it, without the length.
    Stored,
    Ewkb,
    /// PostGIS's binary input might refuse it.
    MalformedEwkb,
}

impl Encoding {
    pub(super) fn append(shape: &Shape, bytes: &mut Vec<u8>, runtime: &Runtime) -> Result<Self> {
        if knows_stored_form() && shape.write_stored(bytes, runtime)? {
            return Ok(Self::Stored);
        }
        *bytes = runtime.concat([std::mem::take(bytes), shape.to_ewkb(runtime)?])?;
        Ok(if shape.is_malformed() { Self::MalformedEwkb } else { Self::Ewkb })
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Encoded {
    pub(super) encoding: Encoding,
    pub(super) bytes: Vec<u8>,
}

impl Encoded {
    pub fn new(shape: &Shape, runtime: &Runtime) -> Result<Self> {
        let mut bytes = Vec::new();
        Ok(Self { encoding: Encoding::append(shape, &mut bytes, runtime)?, bytes })
    }
}
