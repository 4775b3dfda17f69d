//! Runs the method over the edges, and over the pieces of shortcuts that the guard sends back.

use super::chooser::Chooser;
use super::few_corners;
use super::methods::split_point;
use crate::base::{Flags, Result, Runtime};
use crate::planar::{EdgeId, Graph, Slot};
use crate::reshape::{Proposal, Shortcut};

/// After this many refinements of one shortcut, further splits are balanced.
pub const FREE_REFINEMENTS: u32 = 12;

pub struct Thinner<'a> {
    chooser: Chooser<'a>,
    graph: &'a Graph,
    kept: &'a Flags<Slot>,
    /// The edges of the rings that may come down to a few corners.
    is_of_small_ring: Flags<EdgeId>,
    runtime: &'a Runtime,
}

impl<'a> Thinner<'a> {
    pub fn new(chooser: Chooser<'a>) -> Result<Self> {
        let Chooser { edges, runtime, .. } = chooser;
        let is_of_small_ring = few_corners::edges_of_small_rings(edges, runtime)?;
        Ok(Self { chooser, graph: &edges.graph, kept: &edges.kept, is_of_small_ring, runtime })
    }

    /// Simplifies every stretch between two slots that are kept already.
    pub fn thin_edges(&self) -> Result<Proposal> {
        let edges = self.graph.edges();
        self.gather(edges.len(), self.graph.coords().len(), |index, proposal, scratch| {
            let edge = EdgeId::new(index);
            let slots = edges[edge].slots();
            self.kept.raise(slots.start);
            self.kept.raise(slots.end - 1);
            for [start, end] in self.chooser.edges.stretches_of(edge) {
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
    pub fn refine(&self, wrong: &[Shortcut]) -> Result<Proposal> {
        let vertices = wrong.iter().map(|shortcut| shortcut.end - shortcut.start).sum();
        self.gather(wrong.len(), vertices, |index, proposal, scratch| {
            for half in self.split(wrong[index], proposal)? {
                self.chooser.choose(half, scratch)?;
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
        let mut parts = self.runtime.map_ranges(count, vertices, |range| {
            let mut proposal = Proposal::default();
            let mut scratch = Vec::new();
            range.into_iter().try_for_each(|index| thin(index, &mut proposal, &mut scratch))?;
            Ok(proposal)
        })?;
        Ok(Proposal {
            shortcuts: self
                .runtime
                .concat(parts.iter_mut().map(|part| std::mem::take(&mut part.shortcuts)))?,
            survivors: self
                .runtime
                .concat(parts.iter_mut().map(|part| std::mem::take(&mut part.survivors)))?,
            spans: self.runtime.concat(parts.into_iter().map(|part| part.spans))?,
        })
    }

    fn thin_stretch(
        &self,
        stretch: Shortcut,
        proposal: &mut Proposal,
        chosen: &mut Vec<usize>,
    ) -> Result<()> {
        let task = self.chooser.choose(stretch, chosen)?;
        let chain = stretch.chain(self.graph.coords());
        let is_whole = chain.len() == self.graph.chain(stretch.edge).len();
        if let Some(task) =
            task.filter(|_| is_whole && self.is_of_small_ring.is_raised(stretch.edge))
        {
            few_corners::keep_most_area(&task, chosen)?;
        }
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
        let chain = shortcut.chain(self.graph.coords());
        let is_balanced = shortcut.refinements >= FREE_REFINEMENTS;
        let slot = shortcut.start + split_point(chain, &self.chooser.settings.ruler, is_balanced);
        self.keep(slot, proposal)?;
        let refined = Shortcut { refinements: shortcut.refinements + 1, ..shortcut };
        Ok([Shortcut { end: slot, ..refined }, Shortcut { start: slot, ..refined }])
    }

    fn keep(&self, slot: Slot, proposal: &mut Proposal) -> Result<()> {
        self.kept.raise(slot);
        self.runtime.push(&mut proposal.survivors, slot)
    }
}
