//! Simplifies within a tolerance.

use super::chooser::{Chooser, MethodChoice};
use super::{Settings, density, equal_area, ring_starts, thinning};
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::layer::RowId;
use crate::ops::{Operation, Workspace};
use crate::reshape::{ConstrainedGraph, Constraints, Reshaped, RowRule};

pub struct Simplify {
    pub rules: IdVec<RowId, RowRule>,
    pub settings: Settings,
}

impl Operation for Simplify {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        self.settings.ruler.check(workspace.layer(runtime)?, runtime)?;
        workspace.reshape(&self.constraints(), runtime, |edges| self.thin(edges, runtime))
    }
}

impl Simplify {
    pub(super) fn constraints(&self) -> Constraints<'_> {
        let Settings { simplify_boundary, ruler, .. } = self.settings;
        let keep_crossings = self.settings.options.keep_crossings;
        Constraints { rules: &self.rules, simplify_boundary, keep_crossings, ruler }
    }

    pub(super) fn thin(&self, mut edges: ConstrainedGraph, runtime: &Runtime) -> Result<Reshaped> {
        let settings = &self.settings;
        if !settings.method.moves_vertices() {
            ring_starts::move_to_corners(&mut edges, &settings.ruler, runtime)?;
        }
        let ConstrainedGraph { graph, kept, edge_rules: rules, .. } = &edges;
        let tolerances = &match &settings.options.density {
            Some(density) => {
                density::tolerances(density, graph, rules, &settings.ruler, kept, runtime)?
            }
            None => IdVec::default(),
        };
        if settings.method.moves_vertices() {
            return equal_area::reshape(edges, tolerances, settings, runtime);
        }
        let chains = graph.edges().entries().map(|(id, edge)| (id, edge.slots()));
        let index = settings
            .method
            .sees_all_edges()
            .then(|| ChainIndex::new(graph.coords(), chains, runtime))
            .transpose()?;
        let surroundings = index.as_ref();
        let chooser = Chooser { edges: &edges, tolerances, surroundings, settings, runtime };
        let mut choice = MethodChoice::new(chooser)?;
        if !thinning::thin_unless_dense(&edges, &choice, runtime)? {
            choice.is_dense = true;
            thinning::thin(&edges, &choice, runtime)?;
        }
        Ok(Reshaped::thinned(edges))
    }
}
