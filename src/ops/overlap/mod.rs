//! Finds every pair of rows that have a point in common, exactly, and whether they only touch.
//!
//! A quadtree narrows the `search` to segments that are near each other. Segments that cross settle
//! their pair. Any other place where two rows' linework meets or parts, and the start of every path,
//! gets a `star`: the sectors round it that each row covers. No point is ever computed, so nothing is
//! rounded.
//!
//! Segments can cross where their rows only touch: just where a line ends, or two rings meet. That is
//! a vertex, so its star shows it, and the search is repeated without the crossings at such places.

mod dial;
mod input;
mod pairs;
mod search;
mod star;

pub use pairs::Overlap;

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, compare_xy};
use crate::layer::Layer;
use input::Input;
use pairs::Pairs;
use star::{Star, Surveyor};

/// A star costs about as much as other steps spend on this many vertices.
const VERTICES_PER_STAR: usize = 64;

/// Each pair once, sorted by row. The layer has no repeated vertices. More than `most` is an error.
pub fn overlaps(
    layer: &Layer,
    groups: &[i32],
    most: usize,
    runtime: &Runtime,
) -> Result<Vec<Overlap>> {
    let closed = layer.with_rings_closed(runtime)?;
    let input = Input { layer: closed.as_ref().unwrap_or(layer), groups, runtime };
    let (mut crossing, mut places) = search::contacts(&input, &[], most)?;
    let starts =
        (0..input.layer.paths().len()).filter_map(|path| input.layer.chain(path).first().copied());
    runtime.extend(&mut places, starts)?;
    runtime.sort_by(&mut places, |a: &Coord, b| compare_xy(*a, *b))?;
    places.dedup();
    let surveyor = Surveyor::new(&input)?;
    let found = runtime.map_ranges(places.len(), VERTICES_PER_STAR * places.len(), |range| {
        let mut pairs = Pairs::new(most);
        let mut star = Star::default();
        let mut doubtful = Vec::new();
        for &place in &places[range] {
            let is_doubtful = surveyor.relate_at(place, &mut star, &mut pairs)?;
            runtime.extend(&mut doubtful, is_doubtful.then_some(place))?;
        }
        Ok((pairs, doubtful))
    })?;
    drop((surveyor, places));
    let (at_stars, doubtful): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    let doubtful = runtime.concat(doubtful)?;
    if !doubtful.is_empty() {
        crossing = search::contacts(&input, &doubtful, most)?.0;
    }
    at_stars.into_iter().try_for_each(|pairs| crossing.absorb(pairs, runtime))?;
    crossing.into_sorted(runtime)
}
