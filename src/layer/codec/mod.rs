//! Geometries as bytes and text.

pub mod lenient;
mod read_ewkb;
mod refusals;
mod stored;
mod write_ewkb;
