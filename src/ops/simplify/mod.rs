//! Simplifies each edge of a layer once, and puts the rows together again.
//!
//! Whatever the method:
//!
//! 1. No part of the result is farther than the tolerance from the original, nor the other way
//!    round. But for `equal_area`, every vertex of the result is a vertex of the layer.
//! 2. Rows that shared a border share it still, vertex for vertex.
//! 3. Every ring and part survives, inside or outside whatever it was inside or outside of.
//! 4. Nothing comes to meet that was apart, and what met still meets at the same place.
//! 5. Points stay, and stay on their side of every edge.
//! 6. Invalid and overlapping rows get no worse.
//!
//! The methods see to the first, the graph to the second, and the guard to the rest.

mod batch;
mod chooser;
mod contract;
mod density;
mod equal_area;
mod few_corners;
mod gauge;
mod grading;
mod histogram;
mod methods;
mod options;
mod reduce;
mod ring_starts;
mod rough_cut;
mod settings;
mod thinning;
mod tournament;
mod within;

pub use batch::{EdgeRole, SimplifyBatch};
pub use contract::Contract;
pub use methods::Method;
pub use options::{Options, SizeOptions};
pub use reduce::{Importance, Reduce, Size, VertexCounts};
pub use settings::Settings;
pub use within::Simplify;
