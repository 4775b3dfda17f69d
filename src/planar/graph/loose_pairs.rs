//! Finds the segments that may have a contact which counts, where lines cross freely.
//!
//! Tracks can cross each other millions of times. So the *inner* segments of lines, which have no node,
//! are never searched against each other, but only sorted by the straight lines that they lie on.

use super::{Graph, Slot};
use crate::base::{IdRange, Result, Runtime};
use crate::geometry::index::visit_pairs_between_groups;
use crate::geometry::{Bounds, Coord, cross, dot, ordered};

/// The slopes of collinear segments come out this near to each other.
const SLOPE_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The chains of the graph without their inner segments.
pub fn outer_chains(graph: &Graph) -> impl Iterator<Item = IdRange<Slot>> {
    let parts = graph.chains().flat_map(|IdRange { start, end }| {
        if end - start > 3 && graph.is_of_lines_only(start) {
            [start.until(start + 2), (end - 2).until(end)]
        } else {
            [start.until(end), end.until(end)]
        }
    });
    parts.filter(|part| !part.is_empty())
}

/// Visits at least each inner segment with each outer one that it meets, and each two that overlap.
pub fn visit_with_inner(
    graph: &Graph,
    runtime: &Runtime,
    mut visit: impl FnMut([Slot; 2]) -> Result<()>,
) -> Result<()> {
    let of_lines = graph.edges().iter().filter(|edge| !edge.bounds_area && edge.slots().len() > 3);
    let mut slots = runtime.collect(of_lines.flat_map(|edge| edge.slots().but_last().inner()))?;
    let inner = slots.len();
    if inner == 0 {
        return Ok(());
    }
    visit_collinear(&slots, graph, runtime, &mut visit)?;
    runtime.extend(&mut slots, outer_chains(graph).flat_map(|chain| chain.but_last()))?;
    let segments = runtime.collect(slots.iter().map(|&slot| graph.segment(slot)))?;
    visit_pairs_between_groups(
        &segments,
        |index| index < inner,
        runtime,
        |a, b| visit([slots[a], slots[b]]),
    )
}

fn visit_collinear(
    slots: &[Slot],
    graph: &Graph,
    runtime: &Runtime,
    visit: &mut impl FnMut([Slot; 2]) -> Result<()>,
) -> Result<()> {
    let direction_of = |slot: Slot| {
        let [from, to] = ordered(graph.segment(slot));
        let Coord { x, y } = to - from;
        Coord { x, y } / (x + y.abs())
    };
    let by_key = |a: &(f64, Slot), b: &(f64, Slot)| a.0.total_cmp(&b.0);
    let extent = Bounds::around(graph.coords());
    let size = extent.size().x + extent.size().y;
    let mut keyed = runtime.collect(slots.iter().map(|&slot| (direction_of(slot).y, slot)))?;
    runtime.sort_by(&mut keyed, by_key)?;
    for parallel in
        keyed.chunk_by_mut(|a, b| b.0 - a.0 <= SLOPE_ROUNDING).filter(|own| own.len() > 1)
    {
        let direction = direction_of(parallel[0].1);
        let rounding =
            (parallel[parallel.len() - 1].0 - parallel[0].0 + SLOPE_ROUNDING) * 2.0 * size;
        let ends = |slot: Slot| graph.segment(slot).map(|end| end - extent.min);
        parallel.iter_mut().for_each(|own| own.0 = cross(direction, ends(own.1)[0]));
        runtime.sort_by(parallel, by_key)?;
        for collinear in parallel.chunk_by_mut(|a, b| b.0 - a.0 <= rounding) {
            let along = |slot: Slot| ends(slot).map(|end| dot(direction, end));
            collinear.iter_mut().for_each(|own| own.0 = along(own.1)[0].min(along(own.1)[1]));
            runtime.sort_by(collinear, by_key)?;
            for (index, &(_, own)) in collinear.iter().enumerate() {
                let end = along(own)[0].max(along(own)[1]) + rounding;
                for &(_, other) in collinear[index + 1..].iter().take_while(|other| other.0 <= end)
                {
                    runtime.check()?;
                    visit([own, other])?;
                }
            }
        }
    }
    Ok(())
}
