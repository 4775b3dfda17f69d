//! Removes the least important vertex of the whole layer, again and again, down to a size.

use super::guard::StepGuard;
use super::mesh::{Freedom, Mesh};
use super::queue::{Entry, Queue};
use super::{Prepared, RowRule, Simplified};
use crate::choice::choose;
use crate::error::Result;
use crate::geometry::{Chord, Scale, cross, dot, ordered};
use crate::layer::Layer;
use crate::runtime::Runtime;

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
    fn entry(self, mesh: &Mesh, slot: usize) -> Option<Entry> {
        if mesh.freedom(slot) != Freedom::Free {
            return None;
        }
        let ([from, to], at) = (
            ordered([mesh.point(mesh.previous(slot)?), mesh.point(mesh.next(slot)?)]),
            mesh.point(slot),
        );
        let cost = match self {
            Self::Distance => Chord::new(from, to, Scale::ONE).distance_squared(at),
            Self::Angle => cross(at - from, to - at).abs().atan2(dot(at - from, to - at)),
            Self::Area => cross(at - from, to - at),
        };
        Some(Entry::new(cost, at, slot))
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
    let prepared = Prepared::new(layer, rules, reduction.simplify_boundary, runtime)?;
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

    let mut mesh = Mesh::new(&prepared, runtime)?;
    let (mut guard, mut queue) = (StepGuard::new(&mesh, &prepared, runtime)?, Queue::default());
    let entry = |mesh: &Mesh, slot| reduction.importance.entry(mesh, slot);
    for slot in mesh.slots() {
        runtime.tick(slot)?;
        entry(&mesh, slot).map_or(Ok(()), |entry| queue.push(entry, runtime))?;
    }
    // A vertex that several rows have may take the count too far below the target. It gets its turn
    // only if no other does.
    let (mut floor, mut too_heavy, mut changed) = (target - target / 100, Vec::new(), Vec::new());
    while left > target {
        match queue
            .pop(|old| entry(&mesh, old.slot as usize) == Some(old), runtime)?
            .map(|entry| entry.slot as usize)
        {
            None if floor == 0 => break,
            None => (floor, changed) = (0, std::mem::take(&mut too_heavy)),
            Some(slot) if left.saturating_sub(copies[slot].into()) < floor => {
                runtime.push(&mut too_heavy, slot)?
            }
            Some(slot) => {
                let (Some(previous), Some(next)) = (mesh.previous(slot), mesh.next(slot)) else {
                    continue;
                };
                if let Some(obstacle) = guard.obstacle(&mesh, slot, next, mesh.point(next))? {
                    guard.wait(slot, obstacle)?;
                    continue;
                }
                mesh.remove(slot);
                left -= u64::from(copies[slot]);
                changed.extend([previous, next]);
                guard.changed(&mesh, slot, &mut changed)?;
            }
        }
        changed
            .drain(..)
            .filter_map(|slot| entry(&mesh, slot))
            .try_for_each(|entry| queue.push(entry, runtime))?;
    }
    drop((guard, queue));
    Ok((mesh.finish(prepared, runtime)?, [target, left]))
}
