//! Gives equal coordinates one id.
//!
//! One hash table for the whole layer would miss the cache on every vertex. So the map is cut into
//! strips whose tables fit in it; equal coordinates fall in the same strip, and the strips can be
//! hashed in parallel.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::base::{Groups, Id, IdRange, IdVec, Result, Runtime};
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

    #[inline]
    pub fn along(&self, positions: IdRange<Position>) -> impl Iterator<Item = VertexId> {
        self.0[positions].iter().map(|id| VertexId(Position::new(id.load(Relaxed).index())))
    }

    #[inline]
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
    let runs = runs.iter().flatten().map(|run| (run.strip, [run.start, run.end]));
    let strips = Groups::new(IdRange::below(borders.len() - 1), runs, runtime)?;
    let ids = VertexIds(runtime.zeroed(coords.len(), AtomicU32::new)?.into());
    runtime.map_ranges(strips.keys().len(), coords.len(), |range| {
        let mut table = IdTable::default();
        for strip in range.map(|strip| strips.of(u32::new(strip))) {
            let count: usize = strip.iter().map(|&[start, end]| end - start).sum();
            // A sparse table spares most probes their second step.
            table.reset(count + count.min(2 * STRIP_POSITIONS), runtime)?;
            for &[start, end] in strip {
                runtime.check_after(end - start)?;
                identify_run(start.until(end), coords, &ids, &mut table);
            }
        }
        Ok(())
    })?;
    Ok(ids)
}

#[inline]
fn identify_run(
    mut run: IdRange<Position>,
    coords: &Points<Position>,
    ids: &VertexIds,
    table: &mut IdTable<Position>,
) {
    while let Some(position) = run.next() {
        let point = coords[position];
        let first = table.intern(hash_coord(point), position, |other| coords[other] == point);
        ids.set(position, VertexId(first));
        if first == position {
            continue;
        }
        // Neighbours mostly run along their border in opposite directions, which spares the rest its hashing.
        let back = Position::new(0).until(first).rev();
        for (own, twin) in
            run.clone().zip(back).take_while(|&(own, twin)| coords[own] == coords[twin])
        {
            ids.set(own, ids.at(twin));
            run.start = own + 1;
        }
    }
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
