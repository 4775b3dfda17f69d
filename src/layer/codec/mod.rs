//! Geometries as bytes and text.

pub mod lenient;
mod read_ewkb;
mod refusals;
mod stored;
mod type_codes;
mod write_ewkb;
