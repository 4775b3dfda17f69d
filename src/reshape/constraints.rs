//! Turns what the rows ask for into what each edge may do.

use crate::base::{Flags, IdVec, Result, Runtime, STEPS_PER_CHECK};
use crate::geometry::{Bounds, Segment};
use crate::layer::{Cuts, Distance, Layer, RowId, Ruler};
use crate::planar::{Contacts, EdgeId, Graph, PointOnSegment, Slot};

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

pub struct Constraints<'a> {
    pub rules: &'a IdVec<RowId, RowRule>,
    /// If false, polygon edges that no two rows share stay as they are.
    pub simplify_boundary: bool,
    /// If false, lines may stop or start crossing themselves and each other.
    pub keep_crossings: bool,
    pub ruler: Ruler,
}

/// The graph of a layer, with what must stay of it.
pub struct ConstrainedGraph<'a> {
    pub layer: &'a Layer,
    pub graph: Graph,
    /// The slots that stay where they are. The ends of edges need not be among them.
    pub kept: Flags<Slot>,
    pub edge_rules: EdgeRules,
    pub is_pinned: IdVec<RowId, bool>,
    /// How often the rings cross themselves or each other.
    pub ring_crossings: u64,
    pub(super) touches: Vec<PointOnSegment>,
    pub(super) keep_crossings: bool,
}

impl<'a> ConstrainedGraph<'a> {
    /// The layer's borders are given the vertices of their other sides. `known` is its graph.
    pub fn new(
        layer: &'a mut Layer,
        known: Option<Graph>,
        constraints: &Constraints,
        runtime: &Runtime,
    ) -> Result<Self> {
        let Constraints { rules, keep_crossings, ruler, .. } = *constraints;
        let is_near =
            |row: RowId, ends: Segment| ruler.size_of(&ends) <= rules[row].tolerance.get();
        let (graph, Contacts { holding: kept, touches, ring_crossings, .. }) = if keep_crossings {
            Graph::unless_known(known, layer, runtime)?.with_borders_matched(layer, runtime)?
        } else {
            Graph::with_loose_lines(layer, &is_near, runtime)?
        };
        if let Some(cuts) = ruler.cuts() {
            hold_ends_of(cuts, &graph, &kept, runtime)?;
        }
        let edge_rules = EdgeRules::gather(layer, &graph, constraints, &kept, runtime)?;
        let is_pinned = runtime.per(layer.rows(), |row| constraints.rules[row].pinned)?;
        Ok(Self {
            layer,
            graph,
            kept,
            edge_rules,
            is_pinned,
            ring_crossings,
            touches,
            keep_crossings,
        })
    }

    /// The first and last slot of each part of an edge that lies between two slots which stay.
    pub fn stretches_of(&self, edge: EdgeId) -> impl Iterator<Item = [Slot; 2]> {
        let slots = self.graph.edges()[edge].slots();
        let ends = self.kept.raised_in(slots.inner()).chain([slots.end - 1]);
        ends.scan(slots.start, |start, end| Some([std::mem::replace(start, end), end]))
    }
}

#[derive(Clone, Copy)]
struct Use {
    tolerance: Distance,
    first_row: RowId,
    is_shared: bool,
    is_pinned: bool,
}

pub struct EdgeRules {
    /// Only the first, if all are the same.
    tolerances: IdVec<EdgeId, Distance>,
    is_pinned: Flags<EdgeId>,
}

impl EdgeRules {
    /// Also raises `kept` for the slots that pinned rows and a frozen boundary need.
    fn gather(
        layer: &Layer,
        graph: &Graph,
        constraints: &Constraints,
        kept: &Flags<Slot>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut uses = IdVec::<EdgeId, Use>::from(runtime.with_capacity(graph.edges().len())?);
        for (id, path) in layer.paths().entries() {
            let rule = constraints.rules[path.row];
            // A pinned row leaves its neighbours nothing to remove but their own collinear vertices.
            let tolerance = if rule.pinned { Distance::ZERO } else { rule.tolerance };
            for traversal in graph.traversals_of(id) {
                runtime.check()?;
                match uses.get_mut(traversal.edge) {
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
                for run in graph.runs_of(layer, id) {
                    for slot in run.slots.clone() {
                        runtime.tick(slot)?;
                        if inserted.binary_search(&run.position_of(slot)).is_err() {
                            kept.raise(slot);
                        }
                    }
                }
            }
        }
        let is_pinned = Flags::lowered(uses.ids(), runtime)?;
        for ((id, usage), edge) in uses.entries().zip(graph.edges().iter()) {
            runtime.check()?;
            if usage.is_pinned {
                is_pinned.raise(id);
            }
            if !constraints.simplify_boundary && edge.bounds_area && !usage.is_shared {
                edge.slots().for_each(|slot| kept.raise(slot));
            }
        }
        let are_alike = uses.windows(2).all(|own| own[0].tolerance == own[1].tolerance);
        let own = uses.iter().take(if are_alike { 1 } else { usize::MAX });
        Ok(Self { tolerances: runtime.collect(own.map(|own| own.tolerance))?.into(), is_pinned })
    }

    pub fn tolerance(&self, edge: EdgeId) -> Distance {
        self.tolerances.get(edge).copied().unwrap_or_else(|| self.tolerances[EdgeId::new(0)])
    }

    pub fn is_pinned(&self, edge: EdgeId) -> bool {
        self.is_pinned.is_raised(edge)
    }
}

/// Raises `kept` where an edge reaches or leaves a cut.
fn hold_ends_of(cuts: Cuts, graph: &Graph, kept: &Flags<Slot>, runtime: &Runtime) -> Result<()> {
    let blocks = runtime.collect(graph.coords().chunks(STEPS_PER_CHECK))?;
    let reached = runtime.gather(blocks.len(), graph.coords().len() / 8, |block, reached| {
        runtime.extend(reached, cuts.may_reach(Bounds::around(blocks[block])).then_some(()))
    })?;
    if reached.is_empty() {
        return Ok(());
    }
    runtime.gather_over(graph.edges().ids(), graph.coords().len(), |edge, _: &mut Vec<()>| {
        let start = graph.edges()[edge].slots().start;
        cuts.ends_in(graph.chain(edge)).for_each(|end| kept.raise(start + end));
        Ok(())
    })?;
    Ok(())
}
