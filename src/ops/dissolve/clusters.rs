//! Sorts scattered polygons into lots that have nothing to do with each other, so that only a few are in
//! the works at a time, and threads can share them.

use crate::base::{DisjointSets, Id, IdRange, Result, Runtime};
use crate::geometry::index::visit_box_pairs;
use crate::geometry::{Bounds, Points, is_finite};
use crate::layer::{Layer, Part, Ruler};

/// Small clusters are put together until a lot has this many vertices.
const LOT_VERTICES: usize = 4096;
/// From here on a lot is worth threads of its own, and a group is worth sorting.
const MANY_VERTICES: usize = 8 * LOT_VERTICES;
const LOTS_PER_ROUND: usize = 16;

#[derive(Default)]
pub struct Lot {
    /// Those of a cluster are in the order that they had.
    pub parts: Vec<Part>,
    pub vertices: usize,
}

/// Parts of different lots are more than `distance` apart.
pub fn lots(
    parts: &[&Part],
    distance: f64,
    layer: &Layer,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<Lot>> {
    let vertices: usize = parts.iter().map(|part| layer.points_in(part).len()).sum();
    let reach = |part: &&Part| {
        ruler.grown(Bounds::around_finite(layer.points_in(part).iter().copied()), distance / 2.0)
    };
    let mut order = runtime.collect((0..parts.len()).map(|index| (0, index)))?;
    if vertices >= MANY_VERTICES
        && let Some(pairs) = meeting_boxes(&runtime.collect(parts.iter().map(reach))?, runtime)?
    {
        let mut clusters = DisjointSets::new(IdRange::below(parts.len()), runtime)?;
        for (step, [a, b]) in pairs.into_iter().enumerate() {
            runtime.tick(step)?;
            clusters.join(a.index(), b.index());
        }
        order.iter_mut().for_each(|(cluster, index)| *cluster = clusters.find(*index));
    }
    runtime.sort_by(&mut order, Ord::cmp)?;
    let mut lots = Vec::<Lot>::new();
    for cluster in order.chunk_by(|a, b| a.0 == b.0) {
        runtime.check()?;
        let mut lot = lots.pop_if(|last| last.vertices < LOT_VERTICES).unwrap_or_default();
        let own = cluster.iter().map(|&(_, index)| parts[index]);
        lot.vertices += own.clone().map(|part| layer.points_in(part).len()).sum::<usize>();
        runtime.extend(&mut lot.parts, own.cloned())?;
        runtime.push(&mut lots, lot)?;
    }
    Ok(lots)
}

/// The lots to work on side by side.
pub fn rounds(lots: &[Lot]) -> impl Iterator<Item = &[Lot]> {
    lots.chunk_by(|a, b| a.vertices.max(b.vertices) < MANY_VERTICES)
        .flat_map(|small| small.chunks(LOTS_PER_ROUND))
}

/// The boxes that meet, by their indexes. `None` if they are crowded, or have no bounds.
pub fn meeting_boxes(boxes: &[Bounds], runtime: &Runtime) -> Result<Option<Vec<[u32; 2]>>> {
    let corners =
        Points::<usize>::from(runtime.collect(boxes.iter().flat_map(|own| [own.min, own.max]))?);
    if !corners.iter().all(|&corner| is_finite(corner)) {
        return Ok(None);
    }
    let found =
        visit_box_pairs(&corners, corners.ids().chunks(2), runtime, |pairs: &mut Vec<_>, a, b| {
            runtime.extend(
                pairs,
                boxes[a / 2].meets(&boxes[b / 2]).then_some([a / 2, b / 2].map(u32::new)),
            )
        })?;
    found.map(|found| runtime.concat(found)).transpose()
}
