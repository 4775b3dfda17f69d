//! The option `density`: a tolerance for each vertex, by how many vertices its grid cell has.

use super::options::Density;
use crate::base::{Flags, IdVec, Result, Runtime};
use crate::geometry::index::{IdTable, hash_coord};
use crate::geometry::{Coord, on_segment};
use crate::layer::{Distance, Ruler};
use crate::planar::{Graph, Slot};
use crate::reshape::EdgeRules;

/// The tolerance of each slot. A vertex counts once, however many rows have it.
pub fn tolerances(
    density: &Density,
    graph: &Graph,
    rules: &EdgeRules,
    ruler: &Ruler,
    kept: &Flags<Slot>,
    runtime: &Runtime,
) -> Result<IdVec<Slot, Distance>> {
    // On the ground, each row of cells is cut by the scale along its middle.
    let height = density.cell_size / ruler.scale_over(&[Coord::zero()]).y;
    let cell_of = |point: Coord| {
        let y = (point.y / height).floor();
        let width =
            density.cell_size / ruler.scale_over(&[Coord { x: 0.0, y: (y + 0.5) * height }]).x;
        Coord { x: (point.x / width).floor(), y }
    };
    let mut table = IdTable::for_count(graph.coords().len(), runtime)?;
    let mut cells = IdVec::<u32, (Coord, u64)>::default();
    let mut count = |point: Coord| -> Result<u32> {
        let cell = cell_of(point);
        let index = table.intern(hash_coord(cell), cells.next_id(), |other| cells[other].0 == cell);
        match cells.get_mut(index) {
            Some((_, count)) => *count += 1,
            None => runtime.push(&mut cells, (cell, 1))?,
        }
        Ok(index)
    };
    graph
        .nodes()
        .iter()
        .try_for_each(|&node| runtime.check().and_then(|()| count(node).map(drop)))?;
    let inner_slots = || {
        graph
            .edges()
            .entries()
            .flat_map(|(id, edge)| edge.slots().inner().map(move |slot| (id, slot)))
    };
    let homes = runtime.try_collect(inner_slots().map(|(_, slot)| count(graph.coords()[slot])))?;

    let mut tolerances = runtime.per(graph.coords().ids(), |_| Distance::ZERO)?;
    for ((edge, slot), home) in inner_slots().zip(homes) {
        runtime.tick(slot)?;
        let reached = density.levels.iter().filter(|level| level.min_vertices <= cells[home].1);
        let level =
            reached.max_by_key(|level| level.min_vertices).filter(|_| !rules.is_pinned(edge));
        tolerances[slot] = level.map_or(rules.tolerance(edge), |level| level.tolerance);
    }
    // No method sees a tolerance of zero beside larger ones.
    for (_, slot) in inner_slots().filter(|&(_, slot)| tolerances[slot] == Distance::ZERO) {
        runtime.tick(slot)?;
        let [before, at, after] = [slot - 1, slot, slot + 1].map(|slot| graph.coords()[slot]);
        if tolerances[slot - 1..=slot + 1] != [Distance::ZERO; 3]
            || !on_segment([before, after], at)
        {
            kept.raise(slot);
        }
    }
    Ok(tolerances)
}
