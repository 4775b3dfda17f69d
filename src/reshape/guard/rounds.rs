//! The fast path, for the plain shortcuts of a whole layer.
//!
//! Each round judges all shortcuts against the same survivors, so the outcome does not depend on
//! the order of the rows or the number of threads. Segments that cross in the input are never part
//! of a shortcut.

use super::settled::{Settled, take_wrong};
use super::{Proposal, Shortcut, twins};
use crate::base::{Result, Runtime, partition};
use crate::geometry::index::GrowingIndex;
use crate::geometry::{Coord, Points};
use crate::planar::Slot;
use crate::reshape::ConstrainedGraph;

/// Hands the shortcuts that it refuses to `refine`, which keeps a vertex of each and proposes the
/// pieces, until it refuses none.
pub fn admit_shortcuts(
    proposal: Proposal,
    edges: &ConstrainedGraph,
    refine: impl Fn(&[Shortcut]) -> Result<Proposal>,
    runtime: &Runtime,
) -> Result<()> {
    let coords = edges.graph.coords();
    let (alone, twins) = twins::separate(proposal.spans, &edges.touches, coords, runtime)?;
    let refined = refine(&twins)?;
    let mut fresh = runtime.concat([proposal.shortcuts, alone, refined.shortcuts])?;
    if fresh.is_empty() {
        return Ok(());
    }
    let mut newcomers = runtime.concat([proposal.survivors, refined.survivors])?;
    let mut firm = Court::new(runtime.collect(edges.graph.nodes().iter().copied())?, coords);
    let mut loose = Court::new(edges.firm_nodes(runtime)?, coords);
    loop {
        let mut wrong = Vec::new();
        if !edges.keep_crossings {
            let count = partition(&mut fresh, runtime, |own| !edges.is_loose(own.edge))?;
            let own = runtime.collect(fresh.drain(count..))?;
            let in_the_way = newcomers.iter().filter(|&&slot| !edges.is_on_loose_edge(slot));
            wrong = loose.judge(own, in_the_way.copied(), runtime)?;
        }
        let wrong = runtime.concat([wrong, firm.judge(fresh, newcomers, runtime)?])?;
        if wrong.is_empty() {
            return Ok(());
        }
        Proposal { shortcuts: fresh, survivors: newcomers, .. } = refine(&wrong)?;
    }
}

/// Some shortcuts, and the vertices that are in their way.
struct Court<'a> {
    coords: &'a Points<Slot>,
    /// They join the survivors in the first round.
    nodes: Vec<Coord>,
    survivors: GrowingIndex<Coord>,
    settled: Settled<'a>,
}

impl<'a> Court<'a> {
    fn new(nodes: Vec<Coord>, coords: &'a Points<Slot>) -> Self {
        Self { coords, nodes, survivors: GrowingIndex::default(), settled: Settled::new(coords) }
    }

    /// The shortcuts that are wrong now, of the fresh ones and the earlier ones.
    fn judge(
        &mut self,
        mut fresh: Vec<Shortcut>,
        newcomers: impl IntoIterator<Item = Slot>,
        runtime: &Runtime,
    ) -> Result<Vec<Shortcut>> {
        let mut points = std::mem::take(&mut self.nodes);
        runtime.extend(&mut points, newcomers.into_iter().map(|slot| self.coords[slot]))?;
        let unsettled = self.settled.take_spoiled_by(&points, runtime)?;
        self.survivors.extend(points, &(), runtime)?;
        let wrong = take_wrong(&mut fresh, &self.survivors, self.coords, runtime)?;
        self.settled.add(fresh, runtime)?;
        runtime.concat([unsettled, wrong])
    }
}
