//! Runs operations and single steps of the guard on a layer.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pg_seam::base::Result;
use pg_seam::geometry::Coord;
use pg_seam::layer::{Layer, Ruler};
use pg_seam::ops::{Operation, Workspace};
use pg_seam::planar::{PointOnSegment, Slot};
use pg_seam::reshape::{
    ConstrainedGraph, Constraints, Course, Detour, Guard, Reshaped, RowRule, admit_detours,
};

use crate::wkt::runtime;

pub fn after(operation: &impl Operation, layer: Layer) -> Layer {
    let mut workspace = Workspace::new(layer);
    operation.run(&mut workspace, &runtime()).unwrap();
    workspace.into_layer(&runtime()).unwrap()
}

fn reshaped(layer: Layer, change: impl FnOnce(ConstrainedGraph) -> Result<Reshaped>) -> Layer {
    let rules = &vec![RowRule::pinned_if(false); layer.row_count()].into();
    let constraints =
        Constraints { rules, simplify_boundary: true, keep_crossings: true, ruler: Ruler::STORED };
    let mut workspace = Workspace::new(layer);
    workspace.reshape(&constraints, &runtime(), change).unwrap();
    workspace.into_layer(&runtime()).unwrap()
}

/// The layer after the steps that `change` takes.
pub fn with_guard(layer: Layer, change: impl FnOnce(&mut Guard)) -> Layer {
    let runtime = &runtime();
    reshaped(layer, |edges| {
        let mut guard = Guard::new(&edges, runtime)?;
        change(&mut guard);
        guard.finish(edges)
    })
}

/// The layer with the points that `choose` puts between two slots, or `None` if the guard refuses.
pub fn with_detour(
    layer: Layer,
    choose: impl FnOnce(&ConstrainedGraph) -> Option<([Slot; 2], Vec<Coord>)>,
) -> Option<Layer> {
    let is_refused = AtomicBool::new(false);
    let propose = |edges: &ConstrainedGraph| {
        let chosen = choose(edges);
        let is_replaced = |slot| chosen.as_ref().is_some_and(|([a, b], _)| (a..b).contains(&&slot));
        let segments = edges.graph.edges().iter().flat_map(|edge| edge.slots().but_last());
        let others = segments.filter(|&slot| !is_replaced(slot));
        let own = chosen.iter().map(|&([start, end], ref points)| {
            let home = |index| start + (index * (end - start) / points.len());
            let points = points.iter().enumerate();
            let points = points.map(|(index, &point)| PointOnSegment { slot: home(index), point });
            Detour { start, end, course: Course::Between(points.collect()) }
        });
        let all = others.map(|slot| Detour::unchanged(slot, slot + 1)).chain(own);
        Ok(all.map(|detour| (detour, ())).collect())
    };
    let layer = reshaped(layer, |edges| {
        let revise = |(detour, ()): (&Detour, &()), _: &[_]| {
            is_refused.store(true, Relaxed);
            Ok(vec![(Detour::unchanged(detour.start, detour.end), ())])
        };
        let inserted = admit_detours(&edges, || propose(&edges), revise, false, &runtime())?;
        Ok(Reshaped::detoured(edges, inserted.unwrap()))
    });
    (!is_refused.into_inner()).then_some(layer)
}

/// How many times as long the random tests run.
pub fn effort() -> u64 {
    std::env::var("SEAM_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}
