//! Puts a stretch of an edge to the method.

use super::gauge::Gauge;
use super::methods::{Task, smallest, split_point, thin_at_corners};
use super::thinning::Choice;
use super::{Settings, few_corners};
use crate::base::{Flags, IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::on_segment;
use crate::layer::{Distance, Ruler};
use crate::planar::{EdgeId, Slot};
use crate::reshape::{ConstrainedGraph, Shortcut};

#[derive(Clone, Copy)]
pub struct Chooser<'a> {
    pub edges: &'a ConstrainedGraph<'a>,
    /// For each slot, or empty if each edge has one tolerance.
    pub tolerances: &'a IdVec<Slot, Distance>,
    pub surroundings: Option<&'a ChainIndex<'a, Slot, EdgeId>>,
    pub settings: &'a Settings,
    pub runtime: &'a Runtime,
}

impl<'a> Chooser<'a> {
    /// `None` if the stretch skips nothing, or its tolerance is lost in rounding.
    pub fn task(&self, stretch: Shortcut) -> Option<Task<'a>> {
        let Self { edges, tolerances, surroundings, settings, runtime } = *self;
        let Shortcut { start, end, edge, .. } = Some(stretch).filter(|own| own.skips_vertices())?;
        let chain = stretch.chain(edges.graph.coords());
        let tolerances = if tolerances.is_empty() { &[] } else { &tolerances[start..=end] };
        let inner = tolerances.get(1..chain.len() - 1);
        let least = inner.and_then(smallest).unwrap_or(edges.edge_rules.tolerance(edge));
        let gauge = Gauge::for_chain(chain, least, &settings.ruler)?;
        let options = &settings.options;
        Some(Task { chain, edge, gauge, tolerances, options, surroundings, runtime })
    }

    /// Fills `chosen` with the indexes into the stretch that the method keeps. Returns its task.
    pub fn choose(&self, stretch: Shortcut, chosen: &mut Vec<usize>) -> Result<Option<Task<'a>>> {
        let Self { edges, settings, runtime, .. } = *self;
        runtime.check()?;
        chosen.clear();
        if let Some(task) = self.task(stretch) {
            return settings.method.thin(&task, chosen).map(|()| Some(task));
        }
        let chain = stretch.chain(edges.graph.coords());
        // On the ground only a meridian is straight, but a pinned row's neighbours must match it.
        let may_bow = matches!(settings.ruler, Ruler::Ground { .. })
            && !edges.edge_rules.is_pinned(stretch.edge);
        let is_corner = |&index: &usize| {
            let [before, at, after] = [index - 1, index, index + 1].map(|index| chain[index]);
            !on_segment([before, after], at) || (may_bow && before.x != after.x)
        };
        runtime.extend(chosen, (1..chain.len() - 1).filter(is_corner).chain([chain.len() - 1]))?;
        Ok(None)
    }
}

/// The method's choice, but for the rings that come down to a few corners.
pub struct MethodChoice<'a> {
    chooser: Chooser<'a>,
    is_of_small_ring: Flags<EdgeId>,
    /// Whether the edges run much closer to each other than the tolerance. Such lines leave each other room only
    /// if they keep their vertices side by side. So they are first cut where they stand out most.
    pub is_dense: bool,
}

impl<'a> MethodChoice<'a> {
    pub fn new(chooser: Chooser<'a>) -> Result<Self> {
        let is_of_small_ring = few_corners::edges_of_small_rings(chooser.edges, chooser.runtime)?;
        Ok(Self { chooser, is_of_small_ring, is_dense: false })
    }

    fn choose_for(&self, stretch: Shortcut, chosen: &mut Vec<usize>) -> Result<Option<Task<'a>>> {
        let Self { chooser, is_dense, .. } = self;
        let Some(task) = is_dense.then(|| chooser.task(stretch)).flatten() else {
            return chooser.choose(stretch, chosen);
        };
        let [mut corners, mut own] = [Vec::new(), Vec::new()];
        thin_at_corners(&task, &mut corners)?;
        chosen.clear();
        let mut start = 0;
        for end in corners {
            chooser.choose(
                Shortcut { start: stretch.start + start, end: stretch.start + end, ..stretch },
                &mut own,
            )?;
            chooser.runtime.extend(chosen, own.iter().map(|index| start + index))?;
            start = end;
        }
        Ok(Some(task))
    }
}

impl Choice for MethodChoice<'_> {
    fn choose(&self, stretch: Shortcut, chosen: &mut Vec<usize>, _: &Runtime) -> Result<()> {
        self.choose_for(stretch, chosen).map(drop)
    }

    fn choose_freely(&self, stretch: Shortcut, chosen: &mut Vec<usize>, _: &Runtime) -> Result<()> {
        let Shortcut { edge, .. } = stretch;
        let is_whole = |task: &Task| task.chain.len() == self.chooser.edges.graph.chain(edge).len();
        match self.choose_for(stretch, chosen)? {
            Some(task) if self.is_of_small_ring.is_raised(edge) && is_whole(&task) => {
                few_corners::keep_most_area(&task, chosen)
            }
            _ => Ok(()),
        }
    }

    fn split_point(&self, shortcut: Shortcut, is_balanced: bool) -> usize {
        let Chooser { edges, settings, .. } = self.chooser;
        split_point(shortcut.chain(edges.graph.coords()), &settings.ruler, is_balanced)
    }
}
