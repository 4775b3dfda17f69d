//! Gives equal coordinates one id.
//!
//! One hash table for the whole layer would miss the cache on every vertex. So the map is cut into
//! strips whose tables fit in it; equal coordinates fall in the same strip, and the strips can be
//! hashed in parallel.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::base::{Id, IdRange, IdVec, Result, Runtime};
use crate::geometry::index::{IdTable, hash_coord, sample};
use crate::geometry::{Coord, Points, compare_xy};
use crate::layer::Position;

const STRIP_POSITIONS: usize = 24_576;
const SAMPLES_PER_STRIP: usize = 8;

/// The first position in the layer that has the vertex's coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VertexId(pub Position);

/// The vertex at each position of a layer.
pub struct VertexIds(IdVec<Position, AtomicU32>);

impl VertexIds {
    #[inline]
    pub fn at(&self, position: Position) -> VertexId {
        VertexId(Position::new(self.0[position].load(Relaxed).index()))
    }

    pub fn set(&self, position: Position, VertexId(first): VertexId) {
        self.0[position].store(u32::new(first.index()), Relaxed);
    }
}

/// Consecutive positions in one strip.
#[derive(Clone, Copy)]
struct Run {
    strip: u32,
    start: Position,
    end: Position,
}

pub fn identify(coords: &Points<Position>, runtime: &Runtime) -> Result<VertexIds> {
    let borders = strip_borders(coords, runtime)?;
    let runs = runtime.map_ranges(coords.len(), coords.len(), |range| {
        runs_in(coords, IdRange::of_indexes(range), &borders, runtime)
    })?;
    let mut runs = runtime.concat(runs)?;
    runtime.sort_by_key(&mut runs, |run| u64::from(run.strip) << 32 | run.start.index() as u64)?;
    let strips = runtime.collect(runs.chunk_by(|a, b| a.strip == b.strip))?;
    let ids: IdVec<Position, _> = IdVec::from(runtime.filled(coords.len(), AtomicU32::default)?);
    runtime.map_ranges(strips.len(), coords.len(), |range| {
        let mut table = IdTable::default();
        for strip in &strips[range] {
            let count: usize = strip.iter().map(|run| run.end - run.start).sum();
            // A sparse table spares most probes their second step.
            table.reset(count + count.min(2 * STRIP_POSITIONS), runtime)?;
            for run in *strip {
                runtime.check()?;
                for position in run.start.until(run.end) {
                    let point = coords[position];
                    let first =
                        table.intern(hash_coord(point), position, |other| coords[other] == point);
                    ids[position].store(u32::new(first.index()), Relaxed);
                }
            }
        }
        Ok(())
    })?;
    Ok(VertexIds(ids))
}

/// Strip `k` holds the points from border `k` up to, but not including, border `k + 1`.
fn strip_borders(coords: &[Coord], runtime: &Runtime) -> Result<Vec<Coord>> {
    let mut sampled = runtime
        .collect(sample(coords, coords.len() / STRIP_POSITIONS * SAMPLES_PER_STRIP).copied())?;
    runtime.sort_by(&mut sampled, |a, b| compare_xy(*a, *b))?;
    let inner = sampled.into_iter().step_by(SAMPLES_PER_STRIP).skip(1);
    let outer = |x| [Coord { x, y: 0.0 }];
    runtime.collect(outer(f64::NEG_INFINITY).into_iter().chain(inner).chain(outer(f64::INFINITY)))
}

fn runs_in(
    coords: &Points<Position>,
    positions: IdRange<Position>,
    borders: &[Coord],
    runtime: &Runtime,
) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    let mut start = positions.start;
    while start < positions.end {
        runtime.check()?;
        let strip =
            borders.partition_point(|&border| compare_xy(border, coords[start]).is_le()) - 1;
        let low = borders[strip];
        let high = borders[strip + 1];
        let is_inside = |point: &&Coord| {
            (low.x < point.x && point.x < high.x)
                || (compare_xy(low, **point).is_le() && compare_xy(**point, high).is_lt())
        };
        let end = start
            + coords[start..positions.end]
                .iter()
                .take(STRIP_POSITIONS)
                .take_while(is_inside)
                .count();
        runtime.push(&mut runs, Run { strip: u32::new(strip), start, end })?;
        start = end;
    }
    Ok(runs)
}
