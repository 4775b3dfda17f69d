//! Contracts short segments, the shortest first, after Sakaguchi's thesis on thinning map graphs.
//!
//! No step changes the number of faces, makes a crossing, or takes anything to another side.

use std::hint::select_unpredictable;

use super::grading::{Links, Order, UNGRADED};
use super::rough_cut::{RoughCut, grades, reshape_in_stages};
use crate::base::{Groups, IdVec, Result, Runtime};
use crate::geometry::{
    Coord, Segment, Side, compare_xy, cross, in_triangle, length, on_segment, side, storable,
};
use crate::layer::{Distance, Layer, PathId, RowId, Ruler};
use crate::ops::{Operation, Workspace};
use crate::planar::{EdgeId, Graph, Pass, Slot};
use crate::reshape::{
    ConstrainedGraph, Constraints, Freedom, Guard, LARGE_SLOTS, Mesh, RowRule, Step, Stepper,
    Waiting, edges_in_order,
};

/// No merging makes a junction of more edges, since each step there looks at all of them.
const MOST_WAYS: usize = 64;

pub struct Contract {
    pub max_length: Distance,
    pub keep_junctions: bool,
    pub midpoint: bool,
    pub is_pinned: IdVec<RowId, bool>,
    pub ruler: Ruler,
}

impl Operation for Contract {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        self.ruler.check(workspace.layer(runtime)?, runtime)?;
        let rules =
            &runtime.per(self.is_pinned.ids(), |row| RowRule::pinned_if(self.is_pinned[row]))?;
        let constraints =
            Constraints { rules, simplify_boundary: true, keep_crossings: true, ruler: self.ruler };
        let plan = |edges: &ConstrainedGraph| {
            let may_change = |edge| !edges.edge_rules.is_pinned(edge);
            let grades = || grades(edges, may_change, self, self.max_length.get(), runtime);
            let cut = || grades().map(|grades| RoughCut { grades, limit: UNGRADED });
            (!self.midpoint).then(cut).transpose()
        };
        let finish = |edges: ConstrainedGraph| self.contracted(&edges, runtime)?.finish(edges);
        reshape_in_stages(workspace, &constraints, runtime, plan, finish)
    }
}

/// The steps that [`Contractor`] takes between two vertices that stay.
impl Order for Contract {
    #[inline]
    fn step_at(&self, chain: &Links, start: usize) -> Option<(f64, Coord)> {
        let end = chain.after(start);
        let ends = [start, end].map(|own| chain.points[own]);
        let anchors = [chain.before(start), start, end, chain.after(end)].into_iter();
        let is_stuck = end == start
            || (chain.is_end(start) && chain.is_end(end))
            || self.drags(anchors.map(|own| chain.points[own]), ends);
        (!is_stuck).then(|| (self.ruler.length(&ends), ends[0] + ends[1]))
    }

    #[inline]
    fn taken_by(&self, chain: &Links, start: usize) -> usize {
        let end = chain.after(start);
        let [before, from, to, after] =
            [chain.before(start), start, end, chain.after(end)].map(|own| chain.points[own]);
        let order = (chain.is_end(start).cmp(&chain.is_end(end)))
            .then(swept([from, to], before).total_cmp(&swept([to, from], after)));
        select_unpredictable(order.then_with(|| compare_xy(to, from)).is_le(), start, end)
    }
}

/// Twice the area that the segment from `anchor` passes over when its other end moves.
#[inline]
fn swept([from, to]: Segment, anchor: Coord) -> f64 {
    cross(to - from, anchor - from).abs()
}

impl Contract {
    /// At a pole a segment may be short on the ground and yet span many degrees. The segments
    /// that lead from it to `anchors` would swing across a continent.
    #[inline]
    fn drags(&self, mut anchors: impl Iterator<Item = Coord>, [from, to]: Segment) -> bool {
        matches!(self.ruler, Ruler::Ground { .. })
            && anchors.any(|anchor| {
                length(self.ruler.scale_over(&[anchor]).offset(from, to))
                    > 2.0 * self.max_length.get()
            })
    }

    fn contracted<'a>(&self, edges: &ConstrainedGraph, runtime: &'a Runtime) -> Result<Guard<'a>> {
        let ConstrainedGraph { layer, graph, edge_rules, .. } = edges;
        let mut guard = Guard::new(edges, runtime)?;
        for (id, edge) in graph.edges().entries() {
            runtime.check()?;
            for slot in edge.slots() {
                if edge_rules.is_pinned(id)
                    || (self.keep_junctions && guard.mesh().freedom(slot) == Freedom::Junction)
                {
                    guard.fix(slot);
                }
            }
        }
        let slots = guard.mesh().slots();
        let mut contractor = Contractor {
            guard,
            waiting: Waiting::new(runtime),
            passes: Pass::by_edge(graph, runtime)?,
            edges_left: runtime.per(graph.paths(), |path| graph.traversals_of(path).len())?,
            may_move_nodes: false,
            layer,
            graph,
            settings: self,
            runtime,
        };
        let limit = self.max_length.get();
        if slots.len() >= LARGE_SLOTS {
            edges_in_order(graph, runtime)?
                .try_for_each(|edge| contractor.take_all(edge, limit, runtime))?;
        }
        contractor.may_move_nodes = true;
        contractor.take_all(slots, limit, runtime)?;
        Ok(contractor.guard)
    }
}

/// A segment is named by the slot that it starts at.
struct Contractor<'a, 'g> {
    guard: Guard<'g>,
    waiting: Waiting<'a>,
    passes: Groups<EdgeId, Pass>,
    edges_left: IdVec<PathId, usize>,
    /// A step that joins two nodes bears on several edges, so it is left to the one queue.
    may_move_nodes: bool,
    layer: &'a Layer,
    graph: &'a Graph,
    settings: &'a Contract,
    runtime: &'a Runtime,
}

impl Stepper for Contractor<'_, '_> {
    #[inline]
    fn step_at(&self, start: Slot) -> Option<Step> {
        let end =
            self.mesh().next(start).filter(|_| self.mesh().freedom(start) != Freedom::Removed)?;
        let ends = [start, end].map(|slot| self.mesh().point(slot));
        Some(Step::new(self.settings.ruler.length(&ends), ends[0] + ends[1], start))
    }

    fn take(&mut self, start: Slot, changed: &mut Vec<Slot>) -> Result<()> {
        let Some(end) = self.mesh().next(start) else { return Ok(()) };
        let freedoms = [start, end].map(|slot| self.mesh().freedom(slot));
        // A fixed node may lie under a point or on a segment, which other rows must not come to meet.
        let are_junctions = freedoms == [Freedom::Junction; 2];
        if !(freedoms.contains(&Freedom::Free)
            || (are_junctions && self.may_merge_nodes(start, end)?))
            || self.drags_its_neighbours(start, end)
        {
            return Ok(());
        }
        // The freer end goes, or the one that sweeps less area.
        let most_swept = |slot: Slot, onto: Slot| {
            let from = self.mesh().point(slot);
            let to = self.mesh().point(onto);
            self.mesh()
                .neighbours(slot)
                .map(|anchor| swept([from, to], self.mesh().point(anchor)))
                .fold(0.0, f64::max)
        };
        let order = freedoms[0]
            .cmp(&freedoms[1])
            .then_with(|| most_swept(start, end).total_cmp(&most_swept(end, start)));
        let order = order.then(compare_xy(self.mesh().point(end), self.mesh().point(start)));
        let ways =
            if order.is_le() { [(start, end), (end, start)] } else { [(end, start), (start, end)] };
        let are_equals = freedoms[0] == freedoms[1];
        for (slot, onto) in ways.into_iter().take(1 + usize::from(are_equals)) {
            let middle = if self.settings.midpoint && are_equals {
                self.midpoint(slot, onto)?
            } else {
                None
            };
            let target = middle.unwrap_or(self.mesh().point(onto));
            match self.guard.contract(slot, onto, target)? {
                None => {
                    return self.follow_up(start, onto, middle.is_some(), are_junctions, changed);
                }
                Some(obstacle) => self.waiting.add(start, obstacle)?,
            }
        }
        Ok(())
    }
}

impl Contractor<'_, '_> {
    fn drags_its_neighbours(&self, start: Slot, end: Slot) -> bool {
        let point = |slot| self.mesh().point(slot);
        let anchors = self.mesh().neighbours(start).chain(self.mesh().neighbours(end));
        self.settings.drags(anchors.map(point), [start, end].map(point))
    }

    /// The rounded middle is seldom exactly on the segment, and another may pass a rounding error
    /// away. So it is rounded into an empty triangle beside the segment, which nothing can enter.
    fn midpoint(&self, slot: Slot, onto: Slot) -> Result<Option<Coord>> {
        let from = self.mesh().point(slot);
        let to = self.mesh().point(onto);
        let Coord { x, y } = (from + to) * 0.5;
        let nearby =
            [(x, y), (x.next_up(), y), (x.next_down(), y), (x, y.next_up()), (x, y.next_down())];
        let anchors = || {
            self.mesh()
                .neighbours(slot)
                .chain(self.mesh().neighbours(onto))
                .map(|anchor| self.mesh().point(anchor))
        };
        for middle in nearby
            .into_iter()
            .map(|point| storable(point.into()))
            .filter(|&middle| middle != from && middle != to)
        {
            if on_segment([from, to], middle) {
                return Ok(Some(middle));
            }
            for corners in anchors().map(|anchor| [anchor, from, to]) {
                if in_triangle(corners, middle)
                    && side(corners[0], from, middle) != Side::On
                    && side(corners[0], to, middle) != Side::On
                    && self.guard.is_empty(corners)?
                {
                    return Ok(Some(middle));
                }
            }
        }
        Ok(None)
    }

    /// Not if a line would vanish, a row would come to touch itself, or the junction would be too large.
    fn may_merge_nodes(&self, start: Slot, end: Slot) -> Result<bool> {
        let Self { layer, runtime, .. } = self;
        let mesh = self.mesh();
        // A line may go there and back along the one edge that it has left.
        let mut by_path = self.passes_at(start).chunk_by(|a, b| a.path == b.path);
        if !self.may_move_nodes || by_path.any(|own| self.edges_left[own[0].path] == own.len()) {
            return Ok(false);
        }
        let ways = mesh.neighbours(start).chain(mesh.neighbours(end));
        if ways.take(MOST_WAYS + 3).count() > MOST_WAYS + 2 {
            return Ok(false);
        }
        // For each row: its passes along the segment, and along the others at either end.
        let mut passes = Vec::new();
        for (place, slot) in [(1, start), (2, end)] {
            for sibling in mesh.siblings(slot).filter(|&sibling| {
                mesh.previous(sibling).or(mesh.next(sibling)).is_some() && sibling != end
            }) {
                let place = if sibling == start { 0 } else { place };
                runtime.extend(
                    &mut passes,
                    self.passes_at(sibling)
                        .iter()
                        .map(|pass| (layer.paths()[pass.path].row, place)),
                )?;
            }
        }
        runtime.sort_by(&mut passes, Ord::cmp)?;
        Ok(passes.chunk_by(|a, b| a.0 == b.0).all(|row| {
            let [along, at_start, at_end] =
                [0, 1, 2].map(|place| row.iter().filter(|pass| pass.1 == place).count());
            at_start.min(at_end) <= along
        }))
    }

    #[inline]
    fn mesh(&self) -> &Mesh {
        self.guard.mesh()
    }

    /// After the segment at `start` has gone, and left `onto`.
    fn follow_up(
        &mut self,
        start: Slot,
        onto: Slot,
        has_slid: bool,
        were_nodes: bool,
        changed: &mut Vec<Slot>,
    ) -> Result<()> {
        if were_nodes {
            for pass in self.runtime.collect(self.passes_at(start).iter().copied())? {
                self.edges_left[pass.path] -= 1;
            }
        }
        self.waiting.release(&self.guard, changed)?;
        let mesh = self.mesh();
        // Of a node that stays, only the one edge has changed.
        for sibling in mesh.siblings(onto).take(if has_slid || were_nodes { usize::MAX } else { 1 })
        {
            // A segment beside a changed one sweeps another triangle now.
            let before = mesh.previous(sibling);
            let near = [
                Some(sibling),
                before,
                mesh.next(sibling),
                before.and_then(|slot| mesh.previous(slot)),
            ];
            self.runtime.extend(changed, near.into_iter().flatten())?;
        }
        Ok(())
    }

    fn passes_at(&self, slot: Slot) -> &[Pass] {
        self.graph.edge_at(slot).map_or(&[], |edge| self.passes.of(edge))
    }
}
