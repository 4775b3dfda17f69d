//! The fast path, for the plain shortcuts of a whole layer.
//!
//! Each round judges all shortcuts against the same survivors, so the outcome does not depend on
//! the order of the rows or the number of threads. Segments that cross in the input are never part
//! of a shortcut.

use super::settled::Settled;
use super::survivors::{Survivors, WRONG};
use super::{Proposal, Shortcut, twins};
use crate::base::{Result, Runtime, partition};
use crate::geometry::{Coord, Points};
use crate::planar::Slot;
use crate::reshape::ConstrainedGraph;

/// In an *avalanche*, the vertices that are kept for one line spoil the shortcuts of the next, and so on. It
/// is one when that has befallen this many, and half as many as were proposed.
const LEAST_AVALANCHE: usize = 4096;

/// Hands the shortcuts that it refuses to `refine`, which keeps a vertex of each and proposes the
/// pieces, until it refuses none. Gives up at an avalanche if it `may_give_up`, and tells whether it has come to the end.
pub fn admit_shortcuts(
    proposal: Proposal,
    edges: &ConstrainedGraph,
    refine: impl Fn(&[Shortcut]) -> Result<Proposal>,
    may_give_up: bool,
    runtime: &Runtime,
) -> Result<bool> {
    let coords = edges.graph.coords();
    let (alone, twins) = twins::separate(proposal.spans, &edges.touches, coords, runtime)?;
    let refined = refine(&twins)?;
    let mut fresh = runtime.concat([proposal.shortcuts, alone, refined.shortcuts])?;
    if fresh.is_empty() {
        return Ok(true);
    }
    let avalanche = LEAST_AVALANCHE.max(fresh.len() / 2);
    let mut newcomers = runtime.concat([proposal.survivors, refined.survivors])?;
    let firm_nodes = edges.firm_nodes(runtime)?;
    let mut firm = Court::new(edges.graph.nodes(), coords);
    let mut loose = Court::new(&firm_nodes, coords);
    loop {
        let mut wrong = Vec::new();
        if !edges.keep_crossings {
            let count = partition(&mut fresh, runtime, |own| !edges.is_loose(own.edge))?;
            let own = runtime.collect(fresh.drain(count..))?;
            let in_the_way = newcomers.iter().filter(|&&slot| !edges.is_on_loose_edge(slot));
            wrong = loose.judge(own, runtime.collect(in_the_way.copied())?, runtime)?;
        }
        let wrong = runtime.concat([wrong, firm.judge(fresh, newcomers, runtime)?])?;
        if wrong.is_empty() {
            return Ok(true);
        }
        if may_give_up && firm.spoiled > avalanche {
            return Ok(false);
        }
        Proposal { shortcuts: fresh, survivors: newcomers, .. } = refine(&wrong)?;
    }
}

/// Some shortcuts, and the vertices that are in their way.
struct Court<'a> {
    coords: &'a Points<Slot>,
    /// They join the survivors in the first round.
    nodes: &'a [Coord],
    survivors: Option<Survivors<'a>>,
    settled: Settled<'a>,
    /// How many shortcuts were right at first, and wrong later.
    spoiled: usize,
}

impl<'a> Court<'a> {
    fn new(nodes: &'a [Coord], coords: &'a Points<Slot>) -> Self {
        Self { coords, nodes, survivors: None, settled: Settled::new(coords), spoiled: 0 }
    }

    /// The shortcuts that are wrong now, of the fresh ones and the earlier ones.
    fn judge(
        &mut self,
        mut fresh: Vec<Shortcut>,
        newcomers: Vec<Slot>,
        runtime: &Runtime,
    ) -> Result<Vec<Shortcut>> {
        let Self { coords, nodes, .. } = *self;
        let mut wrong = Vec::new();
        let survivors = match &mut self.survivors {
            Some(survivors) => {
                let points = runtime.collect(newcomers.into_iter().map(|slot| coords[slot]))?;
                wrong = self.settled.take_spoiled_by(&points, runtime)?;
                self.spoiled += wrong.len();
                survivors.add(points, runtime)?;
                survivors
            }
            none => none.insert(Survivors::new(nodes, newcomers, &fresh, coords, runtime)?),
        };
        let mut keys = survivors.judge(&fresh, runtime)?;
        for index in (0..keys.len()).rev() {
            runtime.tick(index)?;
            if keys[index] == WRONG {
                keys.swap_remove(index);
                runtime.push(&mut wrong, fresh.swap_remove(index))?;
            }
        }
        self.settled.add(fresh, keys, runtime).map(|()| wrong)
    }
}
