//! Rounds the corners of each edge once, within a distance, and keeps the area on both its sides.
//!
//! Only the `zones` round the corners of a chain change. There the steps of a staircase become
//! `ramps`, and the chain is blurred into a `curve`. Where the guard refuses that, the `reach` of the
//! rounding is halved.

mod blur;
mod curve;
mod draw;
mod outline;
mod ramps;
mod reach;
mod zones;

use crate::base::{IdVec, Result, Runtime};
use crate::layer::{RowId, Ruler};
use crate::ops::{Operation, Workspace};
use crate::planar::{EdgeId, Slot};
use crate::reshape::{
    ConstrainedGraph, Constraints, Course, Detour, Refusal, Reshaped, RowRule, admit_detours,
};
use outline::{Ends, Outline};
use reach::Reach;

/// After this many halvings, the old segments stay where the guard still refuses.
const MOST_HALVINGS: u32 = 7;
/// After that has happened this often to one stretch, all that is refused stays.
const MOST_CUTS: u32 = 3;

pub struct Smooth {
    pub rules: IdVec<RowId, RowRule>,
    pub ruler: Ruler,
}

#[derive(Clone, Copy, Default)]
struct Stretch {
    edge: EdgeId,
    slots: [Slot; 2],
    ends: Ends,
    cuts: u32,
}

#[derive(Default)]
struct Notes {
    stretch: Stretch,
    reach: Reach,
    halvings: u32,
}

type Draft = (Detour, Notes);

impl Operation for Smooth {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        let Self { ref rules, ruler } = *self;
        ruler.check(workspace.layer(runtime)?, runtime)?;
        let constraints =
            Constraints { rules, simplify_boundary: true, keep_crossings: true, ruler };
        workspace.reshape(&constraints, runtime, |edges| {
            let inserted = admit_detours(
                &edges,
                || self.propose(&edges, runtime),
                |refused, refusals| self.revise(&edges, refused, refusals, runtime),
                false,
                runtime,
            )?;
            Ok(Reshaped::detoured(edges, inserted.unwrap_or_default()))
        })
    }
}

impl Smooth {
    fn propose(&self, edges: &ConstrainedGraph, runtime: &Runtime) -> Result<Vec<Draft>> {
        let graph = &edges.graph;
        let free_rings = edges.free_rings(runtime)?;
        let ends_at = edges.ends_at_nodes(runtime)?;
        runtime.gather_over(graph.edges().ids(), graph.coords().len(), |edge, drafts| {
            let node = graph.edges()[edge].nodes[0];
            for slots in edges.stretches_of(edge) {
                let is_closed = graph.coords()[slots[0]] == graph.coords()[slots[1]];
                let ends = match is_closed && ends_at[node] == 2 {
                    true if free_rings.is_raised(edge) => Ends::Free,
                    true => Ends::Joined,
                    false => Ends::Apart,
                };
                let stretch = Stretch { edge, slots, ends, cuts: 0 };
                runtime.push(drafts, self.draft(edges, stretch, runtime)?)?;
            }
            Ok(())
        })
    }

    fn outline<'a>(
        &'a self,
        edges: &'a ConstrainedGraph,
        Stretch { edge, slots: [start, end], ends, .. }: Stretch,
        runtime: &Runtime,
    ) -> Result<Option<Outline<'a>>> {
        let chain = &edges.graph.coords()[start..=end];
        Outline::of(chain, ends, edges.edge_rules.tolerance(edge), &self.ruler, runtime)
    }

    fn draft(
        &self,
        edges: &ConstrainedGraph,
        stretch: Stretch,
        runtime: &Runtime,
    ) -> Result<Draft> {
        let [start, end] = stretch.slots;
        let mut reach = Reach::default();
        let course = match self.outline(edges, stretch, runtime)? {
            Some(outline) => draw::course(&outline, &mut reach, start, runtime)?,
            // The vertices that a pinned row lacks go from its neighbour too.
            None if edges.edge_rules.is_pinned(stretch.edge) && end - start > 1 => {
                Course::Between(Vec::new())
            }
            None => Course::Unchanged,
        };
        Ok((Detour { start, end, course }, Notes { stretch, reach, halvings: 0 }))
    }

    fn revise(
        &self,
        edges: &ConstrainedGraph,
        (detour, notes): (&Detour, &Notes),
        refusals: &[Refusal],
        runtime: &Runtime,
    ) -> Result<Vec<Draft>> {
        let &Detour { start, end, .. } = detour;
        let Notes { stretch, halvings, .. } = *notes;
        let outline = self.outline(edges, stretch, runtime)?;
        let Some(outline) =
            outline.filter(|_| halvings < MOST_HALVINGS || stretch.cuts < MOST_CUTS)
        else {
            return Ok(vec![(Detour::unchanged(start, end), Notes::default())]);
        };
        let places = runtime.collect(refusals.iter().map(|refusal| {
            let home =
                |end| detour.vertex(refusal.segment + end, edges.graph.coords()).slot - start;
            outline.nearest_to(refusal.place, home(0)..=home(1))
        }))?;
        if halvings == MOST_HALVINGS {
            let segments = places.iter().map(|&place| start + outline.home_of(place));
            return self.around(segments, stretch, edges, runtime);
        }
        let mut reach = notes.reach.halved_at(&places, &outline, runtime)?;
        let course = draw::course(&outline, &mut reach, start, runtime)?;
        Ok(vec![(Detour { start, end, course }, Notes { stretch, reach, halvings: halvings + 1 })])
    }

    /// Drafts for a stretch of which some segments stay.
    fn around(
        &self,
        segments: impl Iterator<Item = Slot>,
        stretch: Stretch,
        edges: &ConstrainedGraph,
        runtime: &Runtime,
    ) -> Result<Vec<Draft>> {
        let mut held =
            runtime.collect(segments.flat_map(|at| [at, at + 1]).chain(stretch.slots))?;
        runtime.sort_unique(&mut held)?;
        runtime.try_collect(held.windows(2).map(|ends| {
            let slots = [ends[0], ends[1]];
            let part = Stretch { slots, ends: Ends::Apart, cuts: stretch.cuts + 1, ..stretch };
            self.draft(edges, part, runtime)
        }))
    }
}
