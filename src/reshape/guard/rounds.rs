//! The fast path, for the plain shortcuts of a whole layer.
//!
//! Each round judges all shortcuts against the same survivors, so the outcome does not depend on
//! the order of the rows or the number of threads. Segments that cross in the input are never part
//! of a shortcut.

use super::settled::{Settled, take_wrong};
use super::{Proposal, Shortcut, twins};
use crate::base::{Result, Runtime};
use crate::geometry::index::GrowingIndex;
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
    runtime.extend(&mut newcomers, edges.graph.nodes().iter().copied())?;
    let mut survivors = GrowingIndex::default();
    let mut settled = Settled::new(coords);
    loop {
        let unsettled = settled.take_spoiled_by(&newcomers, runtime)?;
        survivors.extend(newcomers, &(), runtime)?;
        let wrong =
            runtime.concat([unsettled, take_wrong(&mut fresh, &survivors, coords, runtime)?])?;
        if wrong.is_empty() {
            return Ok(());
        }
        settled.add(fresh, runtime)?;
        Proposal { shortcuts: fresh, survivors: newcomers, .. } = refine(&wrong)?;
    }
}
