//! Geometries as bytes and text.

pub mod lenient;
mod read_ewkb;
mod refusals;
mod write_ewkb;
