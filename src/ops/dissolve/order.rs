//! Puts the parts of a layer in an order that follows from their coordinates alone.

use crate::base::{Result, Runtime};
use crate::geometry::index::hash_pair;
use crate::geometry::{Bounds, normalized};
use crate::layer::{Layer, Part, Vertex};

/// Those that have vertices, from west to east.
pub fn parts_by_place(layer: &Layer, runtime: &Runtime) -> Result<Vec<Part>> {
    let parts = runtime.collect(layer.parts().filter(|part| !layer.points_in(part).is_empty()))?;
    let mut order = runtime.try_collect(parts.iter().map(|part| {
        let Bounds { min, max } = Bounds::around(layer.points_in(part));
        Ok(([min, max].map(normalized).map(|corner| [corner.x, corner.y].map(in_order)), part))
    }))?;
    runtime.sort_by_key(&mut order, |&(place, _)| place)?;
    let mut sorted = runtime.with_capacity(parts.len())?;
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        runtime.check()?;
        if let [(_, only)] = tied {
            sorted.push((*only).clone());
            continue;
        }
        let mut keyed = runtime.try_collect(tied.iter().map(|&(_, part)| {
            Ok(((layer.tie_breaker_of(part.paths.clone()), spelling(layer, part)), part))
        }))?;
        runtime.sort_by_key(&mut keyed, |&(key, _)| key)?;
        sorted.extend(keyed.into_iter().map(|(_, part)| part.clone()));
    }
    Ok(sorted)
}

/// Sorts as the numbers do, and gives a NaN a place too.
fn in_order(value: f64) -> u64 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 63 }
}

/// A hash that tells apart the ways to write one shape.
fn spelling(layer: &Layer, part: &Part) -> u64 {
    let bits = |Vertex { xy, z, m }| [xy.x, xy.y, z, m].map(f64::to_bits);
    let of_path = |path| layer.vertices_of(path).flat_map(bits).fold(0, hash_pair);
    let rings = layer.polygons_of(part).map(|rings| rings.len() as u64);
    part.paths.clone().map(of_path).chain(rings).fold(0, hash_pair)
}
