//! Finds every pair of rows that have a point in common, exactly, and whether they only touch.
//!
//! A `quadtree` narrows the `search` to segments that are near each other. Segments that cross settle
//! their pair. Any other place where two rows' linework meets or parts, and the start of every path,
//! gets a `star`: the sectors round it that each row covers. No point is ever computed, so nothing is
//! rounded.
//!
//! Segments can cross where their rows only touch: just where a line ends, or two rings meet. That is
//! a vertex, so its star shows it, and the search is repeated without the crossings at such places.

mod dial;
mod input;
mod meetings;
mod pairs;
mod quadtree;
mod runs;
mod search;
mod star;
mod tour;

pub use pairs::Overlap;
pub use star::AtHub;

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::PackedTree;
use crate::geometry::{Coord, compare_xy};
use crate::layer::{Layer, RowId};
use input::Input;
use pairs::Pairs;
use star::{Star, StarMaker};

/// A star costs about as much as other steps spend on this many vertices.
const VERTICES_PER_STAR: usize = 64;

/// Each pair once, sorted by row. The layer has no repeated vertices. More than `most` is an error.
pub fn overlaps(
    layer: &Layer,
    groups: &IdVec<RowId, i32>,
    most: usize,
    runtime: &Runtime,
) -> Result<Vec<Overlap>> {
    Ok(overlaps_and_hubs(layer, groups, most, usize::MAX, runtime)?.0)
}

/// As [`overlaps`], but a vertex from which more than `most_ways` directions are taken is a *hub*. The rows
/// there are listed with it, and two of them are a pair only if they also meet elsewhere.
pub fn overlaps_and_hubs(
    layer: &Layer,
    groups: &IdVec<RowId, i32>,
    most: usize,
    most_ways: usize,
    runtime: &Runtime,
) -> Result<(Vec<Overlap>, Vec<AtHub>)> {
    let closed = layer.with_rings_closed(runtime)?;
    let input = Input { layer: closed.as_ref().unwrap_or(layer), groups, runtime };
    let maker = StarMaker::new(&input, most_ways)?;
    let is_crowded = maker.tour_map.is_some();
    let (mut crossing, mut places) = search::contacts(&input, &[], most, is_crowded)?;
    let starts =
        input.layer.paths().ids().filter_map(|path| input.layer.chain(path).first().copied());
    runtime.extend(&mut places, starts)?;
    runtime.sort_by(&mut places, |a: &Coord, b| compare_xy(*a, *b))?;
    places.dedup();
    if is_crowded {
        // In a tree's order, most places are near the one before.
        places = PackedTree::new(places, &(), runtime)?.into_items();
    }
    let found = runtime.map_ranges(places.len(), VERTICES_PER_STAR * places.len(), |range| {
        let mut pairs = Pairs::new(most);
        let mut star = Star::default();
        let mut doubtful = Vec::new();
        for &place in &places[range] {
            let is_doubtful = maker.relate_at(place, &mut star, &mut pairs)?;
            runtime.extend(&mut doubtful, is_doubtful.then_some(place))?;
        }
        Ok((pairs, (doubtful, star.hubs)))
    })?;
    drop((maker, places));
    let (at_stars, (doubtful, hubs)): (Vec<_>, (Vec<_>, Vec<_>)) = found.into_iter().unzip();
    let doubtful = runtime.concat(doubtful)?;
    if !doubtful.is_empty() {
        crossing = search::contacts(&input, &doubtful, most, is_crowded)?.0;
    }
    at_stars.into_iter().try_for_each(|pairs| crossing.absorb(pairs, runtime))?;
    Ok((crossing.into_sorted(runtime)?, runtime.concat(hubs)?))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;
    use crate::base::Host;
    use crate::layer::codec::lenient::parse_wkt;

    /// Counts interrupt checks: there is one for each pair of runs, and for each path at a star.
    #[derive(Default)]
    struct Steps(AtomicUsize);

    impl Host for Steps {
        fn poll(&self) -> Result<()> {
            self.0.fetch_add(1, Relaxed);
            Ok(())
        }
    }

    /// Each row is its WKT and its group. Returns the overlaps, and the steps that finding them took.
    fn search(rows: impl Iterator<Item = (String, i32)>) -> (Vec<Overlap>, usize) {
        let steps: &Steps = Box::leak(Box::default());
        let runtime = Runtime::new(steps, 1, usize::MAX);
        let mut layer = Layer::default();
        let mut groups = Vec::new();
        for (wkt, group) in rows {
            layer.push_shape(&parse_wkt(wkt.as_bytes(), &runtime).unwrap().0, &runtime).unwrap();
            groups.push(group);
        }
        steps.0.store(0, Relaxed);
        let found = overlaps(&layer, &groups.into(), usize::MAX, &runtime).unwrap();
        (found, steps.0.load(Relaxed))
    }

    #[test]
    fn hatching_takes_a_few_steps_for_each_stripe() {
        let count = 4000;
        let stripe = |x: i32| {
            let top = x + count;
            format!("POLYGON(({x} 0, {} 0, {} {count}, {top} {count}, {x} 0))", x + 1, top + 1)
        };
        let (found, steps) = search((0..count).map(|x| (stripe(x), x)));
        let neighbours = (1..count as usize).map(|row| ([row - 1, row], true));
        assert!(
            found.iter().map(|pair| (pair.rows.map(RowId::index), pair.touches)).eq(neighbours)
        );
        assert!(steps < 200 * count as usize, "{steps} steps");
    }

    #[test]
    fn long_diagonals_that_only_share_their_last_vertex_touch() {
        let count = 2000;
        let line = |x: i32| format!("LINESTRING({x} 0, {} {count})", count + x / 2 * 2);
        let (found, steps) = search((0..count).map(|x| (line(x), x)));
        let couples = (0..count as usize).step_by(2).map(|row| ([row, row + 1], true));
        assert!(found.iter().map(|pair| (pair.rows.map(RowId::index), pair.touches)).eq(couples));
        assert!(steps < 200 * count as usize, "{steps} steps");
    }
}
