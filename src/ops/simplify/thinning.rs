//! Thins the edges, and then the pieces of the shortcuts that the guard sends back.

use crate::base::{Flags, Result, Runtime};
use crate::planar::{EdgeId, Graph, Slot};
use crate::reshape::{ConstrainedGraph, Proposal, Shortcut, admit_shortcuts};

/// After this many refinements of one shortcut, further splits are balanced.
pub const FREE_REFINEMENTS: u32 = 12;

/// Chooses the vertices of a stretch, and knows nothing of topology.
pub trait Choice: Sync {
    /// Fills `chosen` with the indexes into the stretch that stay, from after its start up to its end.
    fn choose(&self, stretch: Shortcut, chosen: &mut Vec<usize>, runtime: &Runtime) -> Result<()>;

    /// [`Self::choose`] for a stretch that is no piece of a refused shortcut.
    fn choose_freely(
        &self,
        stretch: Shortcut,
        chosen: &mut Vec<usize>,
        runtime: &Runtime,
    ) -> Result<()> {
        self.choose(stretch, chosen, runtime)
    }

    /// The index of the vertex that a refused shortcut keeps; one in its middle half if `is_balanced`.
    fn split_point(&self, shortcut: Shortcut, is_balanced: bool) -> usize;
}

/// Raises `kept` for the slots that `choice` or the guard wants.
pub fn thin(edges: &ConstrainedGraph, choice: &impl Choice, runtime: &Runtime) -> Result<()> {
    try_thinning(edges, choice, false, runtime).map(drop)
}

/// As [`thin`], but at an avalanche it leaves `kept` as it was, and returns false.
pub fn thin_unless_dense(
    edges: &ConstrainedGraph,
    choice: &impl Choice,
    runtime: &Runtime,
) -> Result<bool> {
    let held = edges.kept.try_clone(runtime)?;
    let is_done = try_thinning(edges, choice, true, runtime)?;
    if !is_done {
        edges.kept.reset_to(&held);
    }
    Ok(is_done)
}

fn try_thinning(
    edges: &ConstrainedGraph,
    choice: &impl Choice,
    may_give_up: bool,
    runtime: &Runtime,
) -> Result<bool> {
    let thinner = Thinner { choice, edges, graph: &edges.graph, kept: &edges.kept, runtime };
    admit_shortcuts(
        thinner.thin_edges()?,
        edges,
        |wrong| thinner.refine(wrong),
        may_give_up,
        runtime,
    )
}

struct Thinner<'a, C> {
    choice: &'a C,
    edges: &'a ConstrainedGraph<'a>,
    graph: &'a Graph,
    kept: &'a Flags<Slot>,
    runtime: &'a Runtime,
}

impl<C: Choice> Thinner<'_, C> {
    /// Simplifies every stretch between two slots that are kept already.
    fn thin_edges(&self) -> Result<Proposal> {
        let edges = self.graph.edges();
        self.gather(edges.len(), self.graph.coords().len(), |index, proposal, scratch| {
            let edge = EdgeId::new(index);
            let slots = edges[edge].slots();
            self.kept.raise(slots.start);
            self.kept.raise(slots.end - 1);
            for [start, end] in self.edges.stretches_of(edge) {
                let stretch = Shortcut { start, end, edge, refinements: 0 };
                self.thin_stretch(stretch, proposal, scratch)?;
                if end + 1 < slots.end {
                    self.runtime.push(&mut proposal.survivors, end)?;
                }
            }
            Ok(())
        })
    }

    /// Replaces each of `wrong` by two or more shorter pieces, all within the tolerance.
    fn refine(&self, wrong: &[Shortcut]) -> Result<Proposal> {
        let vertices = wrong.iter().map(|shortcut| shortcut.end - shortcut.start).sum();
        self.gather(wrong.len(), vertices, |index, proposal, scratch| {
            for half in self.split(wrong[index], proposal)? {
                self.choice.choose(half, scratch, self.runtime)?;
                self.accept(half, scratch, proposal)?;
            }
            Ok(())
        })
    }

    fn gather(
        &self,
        count: usize,
        vertices: usize,
        thin: impl Fn(usize, &mut Proposal, &mut Vec<usize>) -> Result<()> + Sync,
    ) -> Result<Proposal> {
        let parts = self.runtime.map_ranges(count, vertices, |range| {
            let mut proposal = Proposal::default();
            let mut scratch = Vec::new();
            range.into_iter().try_for_each(|index| thin(index, &mut proposal, &mut scratch))?;
            Ok(proposal)
        })?;
        Proposal::joined(parts, self.runtime)
    }

    fn thin_stretch(
        &self,
        stretch: Shortcut,
        proposal: &mut Proposal,
        chosen: &mut Vec<usize>,
    ) -> Result<()> {
        self.choice.choose_freely(stretch, chosen, self.runtime)?;
        let chain = stretch.chain(self.graph.coords());
        if chain[0] == chain[chain.len() - 1] && chosen.len() < 3 {
            // A loop needs three vertices. Its far end is one; the guard finds the other, since the
            // two halves would lie on each other.
            let halves = self.split(stretch, proposal)?;
            return halves
                .into_iter()
                .try_for_each(|half| self.thin_stretch(half, proposal, chosen));
        }
        if chosen.len() == 1 {
            self.runtime.push(&mut proposal.spans, stretch)
        } else {
            self.accept(stretch, chosen, proposal)
        }
    }

    fn accept(&self, stretch: Shortcut, chosen: &[usize], proposal: &mut Proposal) -> Result<()> {
        let mut start = stretch.start;
        for (step, &index) in chosen.iter().enumerate() {
            self.runtime.tick(step)?;
            let piece = Shortcut { start, end: stretch.start + index, ..stretch };
            if piece.skips_vertices() {
                self.runtime.push(&mut proposal.shortcuts, piece)?;
            }
            if piece.end != stretch.end {
                self.keep(piece.end, proposal)?;
            }
            start = piece.end;
        }
        Ok(())
    }

    /// Where to split depends on the chain alone, never on what was in its way, so the result does
    /// not depend on the order in which the guard finds things.
    fn split(&self, shortcut: Shortcut, proposal: &mut Proposal) -> Result<[Shortcut; 2]> {
        let is_balanced = shortcut.refinements >= FREE_REFINEMENTS;
        let slot = shortcut.start + self.choice.split_point(shortcut, is_balanced);
        self.keep(slot, proposal)?;
        let refined = Shortcut { refinements: shortcut.refinements + 1, ..shortcut };
        Ok([Shortcut { end: slot, ..refined }, Shortcut { start: slot, ..refined }])
    }

    fn keep(&self, slot: Slot, proposal: &mut Proposal) -> Result<()> {
        self.kept.raise(slot);
        self.runtime.push(&mut proposal.survivors, slot)
    }
}
