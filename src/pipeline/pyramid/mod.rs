//! The geometry of a tile pyramid. `docs/architecture.md` tells how the parts work together.
//!
//! An area is known by its outline alone: chains that have it on their left. So a map can be cut into
//! cells without closing any ring, and the outline of a parent is the sum of its children's.

mod cell;
mod centerlines;
mod chains;
mod clip;
mod cutter;
mod feature;
mod figure;
mod grid;
mod intake;
mod label;
mod plan;
mod polygons;
mod sheet;
mod tile;

pub use cell::{Drawn, Style, draw_cells};
pub use centerlines::{Neighbour, with_centerlines};
pub use cutter::Cutter;
pub use feature::Feature;
pub use figure::Figure;
pub use grid::{
    BUFFER, Cell, CellGrid, EXTENT, HIGHEST_TILE_ZOOM, MAX_ZOOM, SOURCE_ZOOM, Tile, WEB_MERCATOR,
    WORLD_METRES, Zoom, grid_bounds, to_degrees,
};
pub use intake::{Coordinates, Projected, has_unmatched_borders, project};
pub use label::{FeatureId, Ids, Label, Level, MOST_LEVELS, OUTER};
pub use plan::{Plan, Remedy, Sampler, Wishes};
pub use sheet::Sheet;
pub use tile::{Scales, TileSet, part_in_tile};
