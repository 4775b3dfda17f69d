//! Simplifies each edge of a layer once, and puts the rows together again.
//!
//! Whatever the method:
//!
//! 1. No part of the result is farther than the tolerance from the original, nor the other way
//!    round, and every vertex of the result is a vertex of the layer.
//! 2. Rows that shared a border share it still, vertex for vertex.
//! 3. Every ring and part survives, inside or outside whatever it was inside or outside of.
//! 4. Nothing comes to meet that was apart, and what met still meets at the same place.
//! 5. Points stay, and stay on their side of every edge.
//! 6. Invalid and overlapping rows get no worse.
//!
//! The methods see to the first, the graph to the second, and the guard to the rest.

mod constraints;
mod gauge;
mod guard;
mod methods;
mod options;
mod reassemble;
mod thinning;

pub use methods::Method;
pub use options::Options;
pub use reassemble::Simplified;

use crate::error::Result;
use crate::graph::Graph;
use crate::layer::{Distance, Layer, Ruler};
use crate::runtime::Runtime;
use constraints::EdgeRules;
use thinning::Thinner;

/// What holds for the whole layer.
pub struct Settings {
    pub method: Method,
    /// If false, polygon edges that no two rows share stay as they are.
    pub simplify_boundary: bool,
    pub ruler: Ruler,
    pub options: Options,
}

/// What each row asks for.
#[derive(Clone, Copy, Debug)]
pub struct RowRule {
    pub tolerance: Distance,
    pub pinned: bool,
}

/// `rules` has an entry for each row.
pub fn simplify(
    mut layer: Layer,
    rules: Vec<RowRule>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<Simplified> {
    settings.ruler.check(&layer, runtime)?;
    let (graph, contacts) = Graph::build(&mut layer, runtime)?;
    let kept = contacts.holding;
    let edge_rules =
        EdgeRules::gather(&layer, &graph, &rules, settings.simplify_boundary, &kept, runtime)?;
    let thinner = Thinner { graph: &graph, rules: &edge_rules, kept: &kept, settings, runtime };
    let proposal = thinner.thin_edges()?;
    guard::enforce(proposal, &contacts.touches, &thinner)?;
    Ok(Simplified { layer, graph, kept, rules, ring_crossings: contacts.ring_crossings })
}
