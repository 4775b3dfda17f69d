//! Snaps together the borders of different parts that run side by side within the snap distance.
//!
//! A part is snapped only for a reason: it collides with another, or a crack beside it can be closed
//! by a bend. So a sound coverage, with its outer border and its short segments, stays as it is.

use super::approaches::{Approach, OpenBorders};
use super::bends;
use super::moves::Moves;
use crate::base::{Flags, Groups, IdVec, Result, Runtime};
use crate::geometry::index::visit_close_pairs;
use crate::geometry::{Contact, contact};
use crate::layer::{PartId, Ruler};
use crate::planar::{EdgeId, Graph, Linework, Pass, Slot, node};

#[derive(Clone, Copy, PartialEq)]
pub enum Snapping {
    /// Borders move either way, by the distance at most.
    Free,
    /// Borders only bend out over empty triangles.
    Outward,
}

/// Snaps and nodes the linework, and returns its graph. Marks the parts that snapping changed.
pub fn close(
    linework: &mut Linework,
    distance: f64,
    snapping: Snapping,
    ruler: &Ruler,
    is_changed: &mut IdVec<PartId, bool>,
    runtime: &Runtime,
) -> Result<Graph> {
    if distance == 0.0 {
        return Ok(node(&mut linework.layer, runtime)?.graph);
    }
    let (graph, contacts) =
        Graph::of(&linework.layer, runtime)?.with_borders_matched(&mut linework.layer, runtime)?;
    let passes = Pass::by_edge(&graph, runtime)?;
    let mut is_restless = runtime.per(linework.parts.ids(), |_| false)?;
    if snapping == Snapping::Free {
        mark_colliding(linework, &graph, &passes, &contacts.holding, &mut is_restless, runtime)?;
    }
    let borders = OpenBorders::new(linework, &graph, &passes, distance, ruler, runtime)?;
    let mut approaches = borders.approaches(&is_restless)?;
    let is_quiet = |approach: &&Approach| !is_restless[approach.part];
    let bends =
        bends::find(runtime.collect(approaches.iter().filter(is_quiet).copied())?, &borders)?;
    drop(borders);
    let mut moves = Moves::none(runtime)?;
    let mut splits = Vec::new();
    if snapping == Snapping::Free {
        bends.iter().for_each(|bend| is_restless[bend.part] = true);
        approaches.retain(|near| is_restless[near.part] || is_restless[near.point_part]);
        moves = Moves::choose(&approaches, &graph, &passes, distance, ruler, runtime)?;
        splits = moves.splits(&mut approaches, &graph, distance, ruler, runtime)?;
    }
    drop(approaches);
    if splits.is_empty() && moves.is_empty() {
        if bends.is_empty() && contacts.holding.raised_in(graph.coords().ids()).next().is_none() {
            return Ok(graph);
        }
        splits = bends::compatible(bends, &graph, runtime)?;
    }
    let insertions = graph.insertions(splits, &linework.layer, runtime)?;
    drop(graph);
    for insertion in &insertions {
        is_changed[linework.part_of(linework.layer.path_at(insertion.after))] = true;
    }
    linework.layer.insert(&insertions, runtime)?;
    moves.apply(linework, is_changed, runtime)?;
    Ok(node(&mut linework.layer, runtime)?.graph)
}

/// Marks the parts that cross or touch another where the two have no vertex in common. `holding` has
/// the ends of all such segments, and of those where a sound part's own rings touch.
fn mark_colliding(
    linework: &Linework,
    graph: &Graph,
    passes: &Groups<EdgeId, Pass>,
    holding: &Flags<Slot>,
    collides: &mut IdVec<PartId, bool>,
    runtime: &Runtime,
) -> Result<()> {
    let mut suspects = Vec::new();
    for slots in graph.edges().iter().map(|edge| edge.slots()) {
        runtime.check()?;
        let ends = holding.raised_in(slots.clone());
        let starts =
            ends.flat_map(|end| (end.max(slots.start + 1) - 1).until((end + 1).min(slots.end - 1)));
        runtime.extend(&mut suspects, starts)?;
    }
    suspects.dedup();
    let parts_at = |slot: Slot| {
        let on_edge = graph.edge_at(slot).map_or(&[][..], |edge| passes.of(edge));
        on_edge.iter().map(|pass| linework.part_of(pass.path))
    };
    let found = Flags::lowered(collides.ids(), runtime)?;
    let segments = suspects.iter().map(|&slot| slot.until(slot + 2));
    visit_close_pairs(graph.coords(), segments, runtime, |(), a, b| {
        if contact(graph.segment(a), graph.segment(b)) != Contact::None {
            let parts = parts_at(a).chain(parts_at(b));
            if parts.clone().min() != parts.clone().max() {
                parts.for_each(|part| found.raise(part));
            }
        }
        Ok(())
    })?;
    found.raised_in(collides.ids()).for_each(|part| collides[part] = true);
    Ok(())
}
