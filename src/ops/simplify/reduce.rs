//! Removes the least important vertex of the whole layer, again and again, down to a size.

use super::{Prepared, RowRule};
use crate::base::{Result, Runtime, choose};
use crate::geometry::{Chord, Scale, cross, dot, ordered};
use crate::layer::{Layer, Ruler};
use crate::reshape::guard::StepGuard;
use crate::reshape::mesh::{Freedom, Mesh};
use crate::reshape::reassemble::Simplified;
use crate::reshape::steps::{LARGE_SLOTS, Step, Stepper, edges_in_order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Importance {
    /// From the segment between its neighbours.
    Distance,
    Angle,
    Area,
}

impl Importance {
    pub fn named(name: &str) -> Result<Self> {
        choose(
            "method",
            name,
            &[("distance", Self::Distance), ("angle", Self::Angle), ("area", Self::Area)],
        )
    }

    /// `None` for a slot that cannot go.
    #[inline]
    fn step(self, mesh: &Mesh, slot: usize) -> Option<Step> {
        if mesh.freedom(slot) != Freedom::Free {
            return None;
        }
        let [from, to] = ordered([mesh.point(mesh.previous(slot)?), mesh.point(mesh.next(slot)?)]);
        let at = mesh.point(slot);
        let cost = match self {
            Self::Distance => Chord::new(from, to, Scale::ONE).distance_squared(at),
            Self::Angle => cross(at - from, to - at).abs().atan2(dot(at - from, to - at)),
            Self::Area => cross(at - from, to - at),
        };
        Some(Step::new(cost, at, slot))
    }
}

/// Vertices are counted as `ST_NPoints` does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Share(f64),
    Count(u64),
}

pub struct Reduction {
    pub size: Size,
    pub importance: Importance,
    pub simplify_boundary: bool,
    /// Only for its cuts; importance is measured in stored coordinates.
    pub ruler: Ruler,
}

/// Also returns the target and the number of vertices left, which is larger where topology needs it.
pub fn reduce(
    layer: Layer,
    mut rules: Vec<RowRule>,
    reduction: &Reduction,
    runtime: &Runtime,
) -> Result<(Simplified, [u64; 2])> {
    let whole = layer.coords().len() as u64;
    let target = match reduction.size {
        // 0.29 × 100 must not come out as 28.
        Size::Share(share) => (share * whole as f64 * (1.0 + 4.0 * f64::EPSILON)) as u64,
        Size::Count(count) => count,
    };
    if whole <= target {
        rules.fill(RowRule::pinned_if(true));
    }
    let pinned = layer.rows().filter(|row| rules[row.index()].pinned);
    let mut left: u64 = pinned.map(|row| layer.positions_of(row).len() as u64).sum();
    let prepared =
        Prepared::new(layer, rules, reduction.simplify_boundary, &reduction.ruler, runtime)?;
    let Prepared { layer, graph, rules, .. } = &prepared;
    let mut copies = runtime.filled(graph.edges().len(), || 0)?;
    for (index, path) in
        layer.paths().iter().enumerate().filter(|(_, path)| !rules[path.row.index()].pinned)
    {
        runtime.check()?;
        left += path.written_len() as u64;
        graph.traversals_of(index).iter().for_each(|traversal| copies[traversal.edge.index()] += 1);
    }
    let copies = runtime.collect(
        graph
            .edges()
            .iter()
            .zip(copies)
            .flat_map(|(edge, copies): (_, u32)| edge.slots().map(move |_| copies)),
    )?;

    let mesh = Mesh::new(&prepared, runtime)?;
    let guard = StepGuard::new(&mesh, &prepared, runtime)?;
    let importance = reduction.importance;
    let floor = target - target / 100;
    let mut reducer = Reducer { mesh, guard, copies, importance, left, target, floor };
    let slots = reducer.mesh.slots();
    if slots.len() >= LARGE_SLOTS {
        let edges = edges_in_order(graph, runtime)?;
        // Each pass takes a large share of the excess, or the one queue does the rest.
        let mut earlier = u64::MAX;
        while let Some(excess) = reducer
            .left
            .checked_sub(target)
            .filter(|&excess| 20 * excess > target && excess < earlier - earlier / 16)
        {
            let limit = reducer.cost_of_removing(excess / 2, runtime)?;
            edges.clone().try_for_each(|edge| reducer.take_all(edge, limit, runtime))?;
            earlier = excess;
        }
    }
    for floor in [floor, 0] {
        reducer.floor = floor;
        if !reducer.is_done() {
            reducer.take_all(slots.clone(), f64::INFINITY, runtime)?;
        }
    }
    let Reducer { mesh, left, .. } = { reducer };
    Ok((mesh.finish(prepared, runtime)?, [target, left]))
}

struct Reducer<'a> {
    mesh: Mesh,
    guard: StepGuard<'a>,
    /// How many times the rows have each slot.
    copies: Vec<u32>,
    importance: Importance,
    left: u64,
    target: u64,
    /// A vertex that several rows have may take the count below this. It goes only if no other can.
    floor: u64,
}

impl Reducer<'_> {
    /// About that many vertices cost less than this now.
    fn cost_of_removing(&self, vertices: u64, runtime: &Runtime) -> Result<f64> {
        // By the first 16 bits of the cost, which cut each doubling into 16 steps.
        let mut counts = vec![0; 1 << 15];
        for slot in self.mesh.slots() {
            runtime.tick(slot)?;
            if let Some(step) = self.step_at(slot) {
                counts[(step.cost().to_bits() >> 48) as usize] += u64::from(self.copies[slot]);
            }
        }
        (1..counts.len()).for_each(|index| counts[index] += counts[index - 1]);
        let fitting = counts.partition_point(|&cheaper| cheaper <= vertices);
        Ok(f64::from_bits((fitting.min(0x7ff0) as u64) << 48))
    }
}

impl Stepper for Reducer<'_> {
    #[inline]
    fn step_at(&self, slot: usize) -> Option<Step> {
        self.importance.step(&self.mesh, slot)
    }

    fn take(&mut self, slot: usize, changed: &mut Vec<usize>) -> Result<()> {
        let Self { mesh, guard, .. } = self;
        let left = self.left.saturating_sub(self.copies[slot].into());
        let (Some(previous), Some(next), true) =
            (mesh.previous(slot), mesh.next(slot), left >= self.floor)
        else {
            return Ok(());
        };
        if let Some(obstacle) = guard.obstacle(mesh, slot, next, mesh.point(next))? {
            return guard.wait(slot, obstacle);
        }
        mesh.remove(slot);
        self.left = left;
        changed.extend([previous, next]);
        guard.changed(mesh, slot, changed)
    }

    fn is_done(&self) -> bool {
        self.left <= self.target
    }
}
