//! Turns what the rows ask for into what each edge may do.

use crate::base::{Flags, Result, Runtime};
use crate::layer::{Cuts, Distance, Layer, RowId};
use crate::ops::simplify::RowRule;
use crate::planar::{EdgeId, Graph};

#[derive(Clone, Copy)]
struct Use {
    tolerance: Distance,
    first_row: RowId,
    is_shared: bool,
    is_pinned: bool,
}

pub struct EdgeRules {
    uses: Vec<Use>,
}

impl EdgeRules {
    /// Also raises `kept` for the slots that pinned rows and a frozen boundary need.
    pub fn gather(
        layer: &Layer,
        graph: &Graph,
        rules: &[RowRule],
        simplify_boundary: bool,
        kept: &Flags,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut uses: Vec<Use> = runtime.with_capacity(graph.edges().len())?;
        for (index, path) in layer.paths().iter().enumerate() {
            let rule = rules[path.row.index()];
            // A pinned row leaves its neighbours nothing to remove but their own collinear vertices.
            let tolerance = if rule.pinned { Distance::ZERO } else { rule.tolerance };
            for traversal in graph.traversals_of(index) {
                runtime.check()?;
                match uses.get_mut(traversal.edge.index()) {
                    // Edges are numbered in the order of their first traversals.
                    None => uses.push(Use {
                        tolerance,
                        first_row: path.row,
                        is_shared: false,
                        is_pinned: rule.pinned,
                    }),
                    Some(earlier) => {
                        earlier.is_pinned |= rule.pinned;
                        earlier.is_shared |= earlier.first_row != path.row;
                        if tolerance < earlier.tolerance {
                            earlier.tolerance = tolerance;
                        }
                    }
                }
            }
            if rule.pinned {
                let inserted = layer.inserted_in(path.row);
                for run in graph.runs_of(layer, index) {
                    for slot in run.slots.clone() {
                        runtime.tick(slot)?;
                        if inserted.binary_search(&(run.position_of(slot) as u32)).is_err() {
                            kept.raise(slot);
                        }
                    }
                }
            }
        }
        for (edge, usage) in graph.edges().iter().zip(&uses) {
            runtime.check()?;
            if !simplify_boundary && edge.bounds_area && !usage.is_shared {
                edge.slots().for_each(|slot| kept.raise(slot));
            }
        }
        Ok(Self { uses })
    }

    pub fn tolerance(&self, edge: EdgeId) -> Distance {
        self.uses[edge.index()].tolerance
    }

    pub fn is_pinned(&self, edge: EdgeId) -> bool {
        self.uses[edge.index()].is_pinned
    }
}

/// Raises `kept` where an edge reaches or leaves a cut.
pub fn hold_ends_of(cuts: Cuts, graph: &Graph, kept: &Flags, runtime: &Runtime) -> Result<()> {
    runtime.gather(graph.edges().len(), graph.coords().len(), |edge, _: &mut Vec<()>| {
        let slots = graph.edges()[edge].slots();
        cuts.ends_in(&graph.coords()[slots.clone()]).for_each(|end| kept.raise(slots.start + end));
        Ok(())
    })?;
    Ok(())
}
