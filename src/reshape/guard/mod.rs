//! The topology guard: refines shortcuts until none changes how the edges lie to each other.
//!
//! A shortcut is wrong if it is the `twins` of another segment, or if a surviving vertex lies on it
//! or in its `pocket`. Crossings need no test of their own. Two closed curves cross an even number
//! of times, and the chains of two shortcuts do not cross at all, so shortcuts that cross have an
//! end in one of the two pockets. Segments that crossed in the input are never part of a shortcut.
//!
//! Each round judges all shortcuts against the same survivors, so the outcome does not depend on
//! the order of the rows or the number of threads. Operations that take one vertex at a time put
//! the same two questions to the guard `stepwise`.

mod pocket;
mod settled;
mod stepwise;
mod twins;

pub use stepwise::StepGuard;

use crate::base::{Result, Runtime};
use crate::geometry::Coord;
use crate::geometry::index::GrowingIndex;
use crate::ops::simplify::thinning::{Proposal, Shortcut, Thinner};
use crate::planar::PointOnSegment;
use pocket::Pocket;
use settled::Settled;

/// A search costs about as much as other steps spend on this many vertices.
const VERTICES_PER_SEARCH: usize = 8;

pub fn enforce(
    mut proposal: Proposal,
    touches: &[PointOnSegment],
    thinner: &Thinner,
) -> Result<()> {
    let coords = thinner.graph.coords();
    let runtime = thinner.runtime;
    let (alone, twins) =
        twins::separate(std::mem::take(&mut proposal.spans), touches, coords, runtime)?;
    let refined = thinner.refine(&twins)?;
    let mut fresh = runtime.concat([proposal.shortcuts, alone, refined.shortcuts])?;
    if fresh.is_empty() {
        return Ok(());
    }
    let mut newcomers = runtime.concat([proposal.survivors, refined.survivors])?;
    runtime.extend(&mut newcomers, thinner.graph.nodes().iter().copied())?;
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
        Proposal { shortcuts: fresh, survivors: newcomers, .. } = thinner.refine(&wrong)?;
    }
}

fn take_wrong(
    shortcuts: &mut Vec<Shortcut>,
    survivors: &GrowingIndex<Coord>,
    coords: &[Coord],
    runtime: &Runtime,
) -> Result<Vec<Shortcut>> {
    let vertices = shortcuts.len() * VERTICES_PER_SEARCH;
    let wrong = runtime.gather(shortcuts.len(), vertices, |index, wrong| {
        if Pocket::new(shortcuts[index].chain(coords)).holds_any(survivors, runtime)? {
            runtime.push(wrong, index)?;
        }
        Ok(())
    })?;
    runtime.collect(wrong.into_iter().rev().map(|index| shortcuts.swap_remove(index)))
}
