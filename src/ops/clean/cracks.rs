//! Snaps together the borders of different polygons that run side by side within the snap distance.
//!
//! A part is snapped only for a reason: it collides with another, or a crack beside it can be closed
//! by a bend. So a sound coverage, with its outer border and its short segments, stays as it is.

use super::approaches::{Approach, OpenBorders};
use super::ledger::Ledger;
use super::moves::Moves;
use super::reasons::{Reason, Reasons};
use super::{bends, feet};
use crate::base::{Flags, Groups, IdVec, Result, Runtime};
use crate::geometry::index::visit_close_pairs;
use crate::geometry::{Bounds, Contact, contact, on_segment};
use crate::layer::{Insertion, PartId, Ruler};
use crate::planar::{EdgeId, Graph, Linework, Pass, PointOnSegment, Slot, node};

#[derive(Clone, Copy, PartialEq)]
pub enum Snapping {
    /// Borders move either way, by the distance at most.
    Free,
    /// Borders only bend out over empty triangles.
    Outward,
}

#[derive(Clone, Copy)]
pub struct Snap<'a> {
    pub distance: f64,
    pub snapping: Snapping,
    pub ruler: &'a Ruler,
}

enum Decision {
    /// These must be in place before anything is decided.
    Feet(Vec<PointOnSegment>),
    Snaps(Vec<PointOnSegment>, Moves),
}

/// Snaps and nodes the linework, and returns its graph. Gives the parts that it changes a reason.
pub fn close(
    linework: &mut Linework,
    snap: Snap,
    reasons: &mut IdVec<PartId, Reasons>,
    ledger: &mut Ledger,
    runtime: &Runtime,
) -> Result<Graph> {
    if snap.distance == 0.0 {
        return Ok(node(&mut linework.layer, runtime)?.graph);
    }
    let mut needs_feet = ledger.has_ranks;
    loop {
        let (graph, contacts) = Graph::of(&linework.layer, runtime)?
            .with_borders_matched(&mut linework.layer, runtime)?;
        let holding = &contacts.holding;
        let (splits, moves) =
            match decide(linework, &graph, holding, snap, needs_feet, ledger, runtime)? {
                Decision::Feet(feet) => {
                    graph.split_segments(feet, &mut linework.layer, runtime)?;
                    needs_feet = false;
                    continue;
                }
                Decision::Snaps(splits, moves) => (splits, moves),
            };
        let is_noded = holding.raised_in(graph.coords().ids()).next().is_none();
        if splits.is_empty() && moves.is_empty() && is_noded {
            return Ok(graph);
        }
        for split in &splits {
            ledger.add_footprint(&graph.segment(split.slot), runtime)?;
        }
        let insertions = graph.insertions(splits, &linework.layer, runtime)?;
        drop(graph);
        for &Insertion { after, point } in &insertions {
            let is_in_place = on_segment(linework.layer.coords().segment(after), point);
            let reason = if is_in_place { Reason::Unmatched } else { Reason::Snapped };
            reasons[linework.part_of(linework.layer.path_at(after))].add(reason);
        }
        linework.layer.insert(&insertions, runtime)?;
        moves.apply(linework, reasons, ledger, runtime)?;
        return Ok(node(&mut linework.layer, runtime)?.graph);
    }
}

fn decide(
    linework: &Linework,
    graph: &Graph,
    holding: &Flags<Slot>,
    Snap { distance, snapping, ruler }: Snap,
    needs_feet: bool,
    ledger: &Ledger,
    runtime: &Runtime,
) -> Result<Decision> {
    let passes = Pass::by_edge(graph, runtime)?;
    let mut is_restless = runtime.per(linework.parts.ids(), |_| false)?;
    if snapping == Snapping::Free {
        mark_colliding(linework, graph, &passes, holding, &mut is_restless, runtime)?;
    }
    let borders = OpenBorders::new(linework, graph, &passes, distance, ruler, runtime)?;
    let mut approaches = borders.approaches(&is_restless)?;
    let rows_of = |near: &Approach| [near.part, near.point_part].map(|part| linework.row_of(part));
    approaches.retain(|near| {
        rows_of(near).into_iter().any(|row| ledger.is_due(row, || Bounds::at(near.point)))
    });
    if needs_feet {
        let feet = feet::find(&approaches, &borders, ledger)?;
        if !feet.is_empty() {
            return Ok(Decision::Feet(feet));
        }
    }
    let yields = |near: &Approach| {
        let [own, other] = rows_of(near).map(|row| ledger.rank(row));
        own.yields_to(other)
    };
    let quiet = approaches.iter().filter(|near| !is_restless[near.part] && yields(near));
    let bends = bends::find(runtime.collect(quiet.copied())?, &borders)?;
    if snapping == Snapping::Free {
        bends.iter().for_each(|bend| is_restless[bend.part] = true);
        approaches.retain(|near| is_restless[near.part] || is_restless[near.point_part]);
        let moves = Moves::choose(&approaches, &borders, ledger)?;
        approaches.retain(yields);
        let splits = moves.splits(&mut approaches, graph, distance, ruler, runtime)?;
        if !splits.is_empty() || !moves.is_empty() {
            return Ok(Decision::Snaps(splits, moves));
        }
    }
    Ok(Decision::Snaps(bends::compatible(bends, graph, runtime)?, Moves::none(runtime)?))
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
