//! Runs the method over the edges, and over the pieces of shortcuts that the guard sends back.

use super::Settings;
use super::gauge::Gauge;
use super::methods::{Task, smallest, split_point};
use crate::base::{Flags, IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::on_segment;
use crate::layer::{Distance, Ruler};
use crate::planar::{EdgeId, Graph, Slot};
use crate::reshape::{EdgeRules, Proposal, Shortcut};

/// After this many refinements of one shortcut, further splits are balanced.
const FREE_REFINEMENTS: u32 = 12;

pub struct Thinner<'a> {
    pub graph: &'a Graph,
    pub rules: &'a EdgeRules,
    pub kept: &'a Flags<Slot>,
    /// For each slot, or empty if each edge has one tolerance.
    pub tolerances: &'a IdVec<Slot, Distance>,
    pub surroundings: Option<&'a ChainIndex<'a, Slot, EdgeId>>,
    pub settings: &'a Settings,
    pub runtime: &'a Runtime,
}

impl Thinner<'_> {
    /// Simplifies every stretch between two slots that are kept already.
    pub fn thin_edges(&self) -> Result<Proposal> {
        let edges = self.graph.edges();
        self.gather(edges.len(), self.graph.coords().len(), |index, proposal, scratch| {
            let edge = EdgeId::new(index);
            let slots = edges[edge].slots();
            let mut start = slots.start;
            self.kept.raise(start);
            self.kept.raise(slots.end - 1);
            for end in self.kept.raised_in((slots.start + 1).until(slots.end)) {
                let stretch = Shortcut { start, end, edge, refinements: 0 };
                self.thin_stretch(stretch, proposal, scratch)?;
                if end + 1 < slots.end {
                    self.runtime.push(&mut proposal.survivors, end)?;
                }
                start = end;
            }
            Ok(())
        })
    }

    /// Replaces each of `wrong` by two or more shorter pieces, all within the tolerance.
    pub fn refine(&self, wrong: &[Shortcut]) -> Result<Proposal> {
        let vertices = wrong.iter().map(|shortcut| shortcut.end - shortcut.start).sum();
        self.gather(wrong.len(), vertices, |index, proposal, scratch| {
            for half in self.split(wrong[index], proposal)? {
                self.choose(half, scratch)?;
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
        self.choose(stretch, chosen)?;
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

    /// Fills `chosen` with the indexes into the stretch that the method keeps.
    fn choose(&self, stretch: Shortcut, chosen: &mut Vec<usize>) -> Result<()> {
        let Self { runtime, settings, .. } = *self;
        runtime.check()?;
        chosen.clear();
        let chain = stretch.chain(self.graph.coords());
        if stretch.skips_vertices() {
            let tolerances = if self.tolerances.is_empty() {
                &[]
            } else {
                &self.tolerances[stretch.start..=stretch.end]
            };
            let least = tolerances
                .get(1..chain.len() - 1)
                .and_then(smallest)
                .unwrap_or(self.rules.tolerance(stretch.edge));
            if let Some(gauge) = Gauge::for_chain(chain, least, &settings.ruler) {
                let edge = stretch.edge;
                let options = &settings.options;
                let surroundings = self.surroundings;
                return settings.method.thin(
                    &Task { chain, edge, gauge, tolerances, options, surroundings, runtime },
                    chosen,
                );
            }
            // On the ground only a meridian is straight, but a pinned row's neighbours must match it.
            let may_bow = matches!(settings.ruler, Ruler::Ground { .. })
                && !self.rules.is_pinned(stretch.edge);
            let is_corner = |&index: &usize| {
                let [before, at, after] = [index - 1, index, index + 1].map(|index| chain[index]);
                !on_segment([before, after], at) || (may_bow && before.x != after.x)
            };
            runtime.extend(chosen, (1..chain.len() - 1).filter(is_corner))?;
        }
        runtime.push(chosen, chain.len() - 1)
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
        let slot = shortcut.start + split_point(chain, &self.settings.ruler, is_balanced);
        self.keep(slot, proposal)?;
        let refined = Shortcut { refinements: shortcut.refinements + 1, ..shortcut };
        Ok([Shortcut { end: slot, ..refined }, Shortcut { start: slot, ..refined }])
    }

    fn keep(&self, slot: Slot, proposal: &mut Proposal) -> Result<()> {
        self.kept.raise(slot);
        self.runtime.push(&mut proposal.survivors, slot)
    }
}
