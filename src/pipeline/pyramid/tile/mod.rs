//! What the features of a pyramid mean for its tiles.

mod part;
mod scales;
mod set;

pub use part::part_in_tile;
pub use scales::Scales;
pub use set::TileSet;
