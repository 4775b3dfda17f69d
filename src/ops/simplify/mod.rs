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

mod batch;
mod contract;
mod density;
mod gauge;
mod methods;
mod options;
mod reduce;
pub(crate) mod thinning;

pub use crate::reshape::reassemble::Simplified;
pub use batch::{Batch, Role, simplify_batch};
pub use contract::{Contraction, contract};
pub use methods::Method;
pub use options::Options;
pub use reduce::{Importance, Reduction, Size, reduce};

use crate::base::{Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::layer::{Distance, Layer, Ruler};
use crate::planar::{Contacts, Edge, Graph};
use crate::reshape::constraints::EdgeRules;
use crate::reshape::{constraints, guard};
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

impl RowRule {
    /// For the operations that have no tolerance.
    pub fn pinned_if(pinned: bool) -> Self {
        Self { tolerance: Distance::ZERO, pinned }
    }
}

/// The start of every operation here.
pub(crate) struct Prepared {
    pub layer: Layer,
    pub graph: Graph,
    /// Its `holding` has all slots that must stay, the ends of edges aside.
    pub contacts: Contacts,
    edge_rules: EdgeRules,
    rules: Vec<RowRule>,
}

impl Prepared {
    fn new(
        mut layer: Layer,
        rules: Vec<RowRule>,
        simplify_boundary: bool,
        ruler: &Ruler,
        runtime: &Runtime,
    ) -> Result<Self> {
        let (graph, contacts) = Graph::build(&mut layer, runtime)?;
        if let Some(cuts) = ruler.cuts() {
            constraints::hold_ends_of(cuts, &graph, &contacts.holding, runtime)?;
        }
        let edge_rules = EdgeRules::gather(
            &layer,
            &graph,
            &rules,
            simplify_boundary,
            &contacts.holding,
            runtime,
        )?;
        Ok(Self { layer, graph, contacts, edge_rules, rules })
    }

    fn thin(&self, settings: &Settings, runtime: &Runtime) -> Result<()> {
        let Self {
            graph,
            contacts: Contacts { holding: kept, touches, .. },
            edge_rules: rules,
            ..
        } = self;
        let tolerances = &match &settings.options.density {
            Some(density) => {
                density::tolerances(density, graph, rules, &settings.ruler, kept, runtime)?
            }
            None => Vec::new(),
        };
        let chains = graph.edges().iter().map(Edge::slots).enumerate();
        let index = settings
            .method
            .sees_all_edges()
            .then(|| ChainIndex::new(graph.coords(), chains, runtime))
            .transpose()?;
        let thinner = Thinner {
            graph,
            rules,
            kept,
            tolerances,
            surroundings: index.as_ref(),
            settings,
            runtime,
        };
        guard::enforce(thinner.thin_edges()?, touches, &thinner)
    }

    pub fn finish(self) -> Simplified {
        let Self {
            layer,
            graph,
            contacts: Contacts { holding: kept, ring_crossings, .. },
            rules,
            ..
        } = self;
        Simplified { layer, graph, kept, moved: Vec::new(), rules, ring_crossings }
    }
}

/// `rules` has an entry for each row.
pub fn simplify(
    layer: Layer,
    rules: Vec<RowRule>,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<Simplified> {
    settings.ruler.check(&layer, runtime)?;
    let prepared =
        Prepared::new(layer, rules, settings.simplify_boundary, &settings.ruler, runtime)?;
    prepared.thin(settings, runtime)?;
    Ok(prepared.finish())
}
