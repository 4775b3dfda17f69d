//! The borders of a cell: each edge once, grouped by the highest level that it divides and by tile.

use super::sides::{Sides, chains_along};
use super::style::Style;
use crate::base::{Result, Runtime};
use crate::geometry::Bounds;
use crate::geometry::index::{hash_coord, hash_pair};
use crate::pipeline::pyramid::grid::Tile;
use crate::pipeline::pyramid::label::{FeatureId, Label, Level, OUTER};
use crate::pipeline::pyramid::sheet::Entry;
use crate::planar::{EdgeId, Graph, HalfEdge};

/// The edges of a group meet the same tiles, so no tile reads much that it does not show.
pub fn borders(
    sides: &Sides,
    graph: &Graph,
    cell: Bounds,
    style: &Style,
    runtime: &Runtime,
) -> Result<Vec<Entry>> {
    let mut edges = Vec::new();
    let mut sums = Vec::new();
    for edge in graph.edges().ids() {
        runtime.check()?;
        let Some(level) = level_of(edge, sides, style.level_count, &mut sums, runtime)? else {
            continue;
        };
        let tiles = Tile::round(Bounds::around(graph.chain(edge)), style.grid.zoom);
        let numbers = tiles.iter().flat_map(|tile| [tile.x, tile.y].map(i64::cast_unsigned));
        let place = numbers.fold(hash_coord(cell.min), hash_pair);
        let id = hash_pair(place, level as u64).cast_signed() | FeatureId::MIN;
        runtime.push(&mut edges, (id, level, edge))?;
    }
    runtime.sort_unique(&mut edges)?;
    runtime.try_collect(edges.chunk_by(|a, b| a.0 == b.0).map(|own| {
        let chains =
            chains_along(own.iter().map(|own| HalfEdge::along(own.2, false)), graph, runtime)?;
        Ok(Entry { label: Label::of_border(own[0].0, own[0].1), chains })
    }))
}

fn level_of(
    edge: EdgeId,
    sides: &Sides,
    level_count: usize,
    sums: &mut Vec<(FeatureId, f64)>,
    runtime: &Runtime,
) -> Result<Option<Level>> {
    let jump = &sides.jumps[edge];
    let Some(finest) = jump.first().map(|own| sides.labels[own.0].level) else { return Ok(None) };
    if jump.iter().map(|own| own.1).sum::<i32>() != 0 {
        return Ok(Some(OUTER));
    }
    if let [(left, _), (right, _)] = jump[..] {
        let [left, right] = [left, right].map(|id| &sides.labels[id].ids);
        return Ok(
            (finest..level_count).rfind(|level| left[level - finest] != right[level - finest])
        );
    }
    for level in (finest..level_count).rev() {
        sums.clear();
        let parent = |label: &Label| label.ids[level - finest];
        runtime.extend(
            sums,
            jump.iter().map(|&(id, count)| (parent(&sides.labels[id]), count.into())),
        )?;
        runtime.sum_by_key(sums)?;
        if sums.iter().any(|sum| sum.1 != 0.0) {
            return Ok(Some(level));
        }
    }
    Ok(None)
}
