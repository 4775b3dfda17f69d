//! Generalizes one cell of one zoom, from what the zoom above has there.

mod borders;
mod changes;
mod draw;
mod lines;
mod points;
mod reshape;
mod sides;
mod small_faces;
mod strokes;
mod style;

pub use draw::{Drawn, draw_cells};
pub use style::Style;
