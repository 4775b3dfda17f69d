//! Contracts short segments, the shortest first, after Sakaguchi's thesis on thinning map graphs.
//!
//! No step changes the number of faces, makes a crossing, or takes anything to another side.

use super::{Prepared, RowRule};
use crate::base::{Groups, Result, Runtime};
use crate::geometry::{
    Coord, Side, compare_xy, cross, in_triangle, length, on_segment, side, storable,
};
use crate::layer::{Distance, Layer, Ruler};
use crate::planar::{EdgeId, Pass};
use crate::reshape::guard::StepGuard;
use crate::reshape::mesh::{Freedom, Mesh};
use crate::reshape::reassemble::Simplified;
use crate::reshape::steps::{LARGE_SLOTS, Step, Stepper, edges_in_order};

pub struct Contraction {
    pub max_length: Distance,
    pub keep_junctions: bool,
    pub midpoint: bool,
    pub ruler: Ruler,
}

pub fn contract(
    layer: Layer,
    rules: Vec<RowRule>,
    settings: &Contraction,
    runtime: &Runtime,
) -> Result<Simplified> {
    settings.ruler.check(&layer, runtime)?;
    let prepared = Prepared::new(layer, rules, true, &settings.ruler, runtime)?;
    let Prepared { layer, graph, edge_rules, .. } = &prepared;
    let mut mesh = Mesh::new(&prepared, runtime)?;
    for (index, edge) in graph.edges().iter().enumerate() {
        runtime.check()?;
        for slot in edge.slots() {
            if edge_rules.is_pinned(EdgeId(index as u32))
                || (settings.keep_junctions && mesh.freedom(slot) == Freedom::Junction)
            {
                mesh.fix(slot);
            }
        }
    }
    let mut contractor = Contractor {
        guard: StepGuard::new(&mesh, &prepared, runtime)?,
        passes: Pass::by_edge(graph, layer, runtime)?,
        edges_left: runtime
            .collect((0..layer.paths().len()).map(|path| graph.traversals_of(path).len()))?,
        may_move_nodes: false,
        mesh,
        prepared: &prepared,
        settings,
        runtime,
    };
    let slots = contractor.mesh.slots();
    let limit = settings.max_length.get();
    if slots.len() >= LARGE_SLOTS {
        edges_in_order(graph, runtime)?
            .try_for_each(|edge| contractor.take_all(edge, limit, runtime))?;
    }
    contractor.may_move_nodes = true;
    contractor.take_all(slots, limit, runtime)?;
    let Contractor { mesh, .. } = { contractor };
    mesh.finish(prepared, runtime)
}

/// A segment is named by the slot that it starts at.
struct Contractor<'a> {
    mesh: Mesh,
    guard: StepGuard<'a>,
    passes: Groups<Pass>,
    /// For each path.
    edges_left: Vec<usize>,
    /// A step that joins two nodes bears on several edges, so it is left to the one queue.
    may_move_nodes: bool,
    prepared: &'a Prepared,
    settings: &'a Contraction,
    runtime: &'a Runtime,
}

impl Stepper for Contractor<'_> {
    #[inline]
    fn step_at(&self, start: usize) -> Option<Step> {
        let end = self.mesh.next(start).filter(|_| self.mesh.freedom(start) != Freedom::Removed)?;
        let ends = [start, end].map(|slot| self.mesh.point(slot));
        Some(Step::new(self.settings.ruler.length(&ends), ends[0] + ends[1], start))
    }

    fn take(&mut self, start: usize, changed: &mut Vec<usize>) -> Result<()> {
        let Some(end) = self.mesh.next(start) else { return Ok(()) };
        let freedoms = [start, end].map(|slot| self.mesh.freedom(slot));
        // A fixed node may lie under a point or on a segment, which other rows must not come to meet.
        let are_junctions = freedoms == [Freedom::Junction; 2];
        if !(freedoms.contains(&Freedom::Free)
            || (are_junctions && self.may_merge_nodes(start, end)?))
            || self.drags_its_neighbours(start, end)
        {
            return Ok(());
        }
        // The freer end goes, or the one that sweeps less area.
        let swept = |slot: usize, onto: usize| {
            let from = self.mesh.point(slot);
            let to = self.mesh.point(onto);
            self.mesh
                .neighbours(slot)
                .map(|anchor| cross(to - from, self.mesh.point(anchor) - from).abs())
                .fold(0.0, f64::max)
        };
        let order = freedoms[0]
            .cmp(&freedoms[1])
            .then_with(|| swept(start, end).total_cmp(&swept(end, start)));
        let order = order.then(compare_xy(self.mesh.point(end), self.mesh.point(start)));
        let ways =
            if order.is_le() { [(start, end), (end, start)] } else { [(end, start), (start, end)] };
        let are_equals = freedoms[0] == freedoms[1];
        for (slot, onto) in ways.into_iter().take(1 + usize::from(are_equals)) {
            let middle = if self.settings.midpoint && are_equals {
                self.midpoint(slot, onto)?
            } else {
                None
            };
            let target = middle.unwrap_or(self.mesh.point(onto));
            let mut obstacle = self.guard.obstacle(&self.mesh, slot, onto, target)?;
            if obstacle.is_none() && middle.is_some() {
                obstacle = self.guard.obstacle(&self.mesh, onto, slot, target)?;
            }
            match obstacle {
                None => return self.merge(slot, onto, start == slot, target, changed),
                Some(obstacle) => self.guard.wait(start, obstacle)?,
            }
        }
        Ok(())
    }
}

impl Contractor<'_> {
    /// At a pole a segment may be short on the ground and yet span many degrees. The segments
    /// that lead away from it would swing across a continent.
    fn drags_its_neighbours(&self, start: usize, end: usize) -> bool {
        let Contraction { ruler, max_length, .. } = self.settings;
        let [from, to] = [start, end].map(|slot| self.mesh.point(slot));
        matches!(ruler, Ruler::Ground { .. })
            && self.mesh.neighbours(start).chain(self.mesh.neighbours(end)).any(|anchor| {
                let scale = ruler.scale_over(&[self.mesh.point(anchor)]);
                length(scale.offset(from, to)) > 2.0 * max_length.get()
            })
    }

    /// The rounded middle is seldom exactly on the segment, and another may pass a rounding error
    /// away. So it is rounded into an empty triangle beside the segment, which nothing can enter.
    fn midpoint(&self, slot: usize, onto: usize) -> Result<Option<Coord>> {
        let from = self.mesh.point(slot);
        let to = self.mesh.point(onto);
        let Coord { x, y } = (from + to) * 0.5;
        let nearby =
            [(x, y), (x.next_up(), y), (x.next_down(), y), (x, y.next_up()), (x, y.next_down())];
        let anchors = || {
            self.mesh
                .neighbours(slot)
                .chain(self.mesh.neighbours(onto))
                .map(|anchor| self.mesh.point(anchor))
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
                    && self.guard.in_pocket(&self.mesh, corners, to)?.is_none()
                {
                    return Ok(Some(middle));
                }
            }
        }
        Ok(None)
    }

    /// Not if a line would vanish, or a row would come to touch itself.
    fn may_merge_nodes(&self, start: usize, end: usize) -> Result<bool> {
        let Self { mesh, prepared: Prepared { layer, .. }, runtime, .. } = self;
        // A line may go there and back along the one edge that it has left.
        let mut by_path = self.passes_at(start).chunk_by(|a, b| a.path() == b.path());
        if !self.may_move_nodes || by_path.any(|own| self.edges_left[own[0].path()] == own.len()) {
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
                        .map(|pass| (layer.paths()[pass.path()].row, place)),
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

    fn passes_at(&self, slot: usize) -> &[Pass] {
        self.prepared.graph.edge_at(slot).map_or(&[], |edge| self.passes.of(edge.index()))
    }

    fn merge(
        &mut self,
        slot: usize,
        onto: usize,
        is_forward: bool,
        target: Coord,
        changed: &mut Vec<usize>,
    ) -> Result<()> {
        let is_moving = self.mesh.point(onto) != target || self.mesh.freedom(slot) != Freedom::Free;
        if self.mesh.freedom(slot) == Freedom::Free {
            self.mesh.remove(slot);
            self.guard.changed(&self.mesh, slot, changed)?;
        } else {
            let (start, end) = if is_forward { (slot, onto) } else { (onto, slot) };
            for path in self.runtime.collect(self.passes_at(start).iter().map(Pass::path))? {
                self.edges_left[path] -= 1;
            }
            self.mesh.merge_nodes(start, end);
        }
        if is_moving {
            self.mesh.move_to(onto, target);
        }
        // Of a node that stays, only the one edge has changed.
        for sibling in self.mesh.siblings(onto).take(if is_moving { usize::MAX } else { 1 }) {
            if is_moving {
                self.guard.changed(&self.mesh, sibling, changed)?;
            }
            // A segment beside a changed one sweeps another triangle now.
            let before = self.mesh.previous(sibling);
            let near = [
                Some(sibling),
                before,
                self.mesh.next(sibling),
                before.and_then(|slot| self.mesh.previous(slot)),
            ];
            self.runtime.extend(changed, near.into_iter().flatten())?;
        }
        Ok(())
    }
}
