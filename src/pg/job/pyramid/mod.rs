//! Builds a tile pyramid, or brings one up to date: both are the same steps, on the rows that have changed.
//! What it saves is described in [`store`].

mod assembling;
mod collapsing;
mod columns;
mod copying;
mod drawing;
mod job;
mod marking;
mod planner;
mod planning;
mod projection;
mod publishing;
mod reading;
mod remarks;
mod request;
mod running;
mod stale;
mod state;
mod store;
mod tile_function;
mod tile_query;
mod weighing;

pub use request::{PyramidOptions, Request};
pub use running::run;
pub use stale::stale_tiles;
