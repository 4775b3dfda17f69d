//! Thins the points of a cell.

use crate::base::{Result, Runtime};
use crate::geometry::Coord;
use crate::pipeline::pyramid::sheet::Entry;

/// Leaves one in each square of that `side`. Ids are hashes, so the least is a fair draw.
pub fn thin(entries: &mut [Entry], side: f64, runtime: &Runtime) -> Result<()> {
    let square = |point: Coord| [point.x, point.y].map(|value| (value / side) as i64);
    let mut all = runtime.collect(entries.iter().enumerate().flat_map(|(entry, own)| {
        own.chains.iter().enumerate().map(move |(index, chain)| (square(chain[0]), entry, index))
    }))?;
    runtime.sort_unique(&mut all)?;
    for &(_, entry, index) in all.chunk_by(|a, b| a.0 == b.0).flat_map(|rivals| &rivals[1..]) {
        runtime.check()?;
        entries[entry].chains[index].clear();
    }
    entries.iter_mut().for_each(|entry| entry.chains.retain(|chain| !chain.is_empty()));
    Ok(())
}
