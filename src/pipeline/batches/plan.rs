//! Cuts the map of a large table into batches.
//!
//! The plane is cut into tiles with about equally many vertices. A row belongs to the tile that has
//! the middle of its box, and brings all rows within reach of its box as context. A *wide* row would
//! bring too many, so it is done piece by piece, in every tile that it meets.

use std::ops::Range;

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::PackedTree;
use crate::geometry::{Bounds, Coord};

/// A row is not wide unless its box holds this many times its own vertices, or half as many again if they alone
/// fill several batches.
const CONTEXT_RATIO: f64 = 8.0;
/// The batches together load the table at most this many times, and each on average at most this share of it.
const MOST_LOADS: f64 = 5.0;
const MOST_SHARE: f64 = 0.9;
/// That does not matter for a table of this size.
const CHEAP_VERTICES: f64 = 50_000.0;

/// A row that stands for `vertices`: its own, or more if it was drawn from many.
#[derive(Clone, Copy)]
pub struct Sample {
    pub bounds: Bounds,
    pub vertices: f64,
}

pub struct Plan {
    /// Each holds its western and southern borders, but not the other two. With its vertices.
    pub tiles: Vec<(Bounds, f64)>,
    /// How far a piece of a wide row may reach beyond its tile.
    pub margin: f64,
    batch_vertices: f64,
    samples: Vec<Sample>,
    sample_tree: PackedTree<usize>,
    /// For each item of that tree, and for its end.
    vertices_before: Vec<f64>,
    tile_tree: PackedTree<usize>,
}

impl Plan {
    /// `extent` is that of all rows.
    pub fn new(
        samples: Vec<Sample>,
        extent: Bounds,
        batch_vertices: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let vertices: f64 = samples.iter().map(|sample| sample.vertices).sum();
        let mut plan = Self::with_tiles_of(samples, extent, batch_vertices, runtime)?;
        while vertices > CHEAP_VERTICES
            && plan.tiles.len() > 1
            && plan.loads_too_much(vertices, runtime)?
        {
            plan = Self::with_tiles_of(plan.samples, extent, 2.0 * plan.batch_vertices, runtime)?;
        }
        Ok(plan)
    }

    /// A batch loads all rows that meet its tile, or the box of one of its own. Where that is far more than lies
    /// in it, as with a sea or with rings within rings, larger batches take hardly more memory, and much less time.
    fn loads_too_much(&self, vertices: f64, runtime: &Runtime) -> Result<bool> {
        let tiles: IdVec<usize, _> = runtime.collect(self.tiles.iter().map(|tile| tile.0))?.into();
        let mut largest_rows = runtime.per(tiles.ids(), |_| None::<Bounds>)?;
        let size = |bounds: Bounds| bounds.size().x + bounds.size().y;
        for &Sample { bounds, vertices } in &self.samples {
            for tile in self.tiles_meeting(Bounds::at(bounds.centre()), runtime)? {
                if largest_rows[tile].is_none_or(|other| size(other) < size(bounds))
                    && self.tiles_if_wide(bounds, vertices, runtime)?.is_empty()
                {
                    largest_rows[tile] = Some(bounds);
                }
            }
        }
        let largest_rows = runtime.collect(largest_rows.iter().flatten().copied())?.into();
        let most = vertices * MOST_LOADS.min(MOST_SHARE * tiles.len() as f64);
        Ok(self.loads_exceed(&tiles, most, runtime)?
            || self.loads_exceed(&largest_rows, most, runtime)?)
    }

    /// Whether more than `most` vertices are loaded for the `areas` together.
    fn loads_exceed(
        &self,
        areas: &IdVec<usize, Bounds>,
        mut most: f64,
        runtime: &Runtime,
    ) -> Result<bool> {
        let tree = PackedTree::of_boxes(areas, runtime)?;
        for Sample { bounds, vertices } in &self.samples {
            let is_spent = tree.any(
                |other| runtime.check().map(|()| other.meets(bounds)),
                |&area| {
                    most -= if areas[area].meets(bounds) { *vertices } else { 0.0 };
                    Ok(most < 0.0)
                },
            )?;
            if is_spent {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn with_tiles_of(
        mut samples: Vec<Sample>,
        extent: Bounds,
        batch_vertices: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        let whole = Bounds {
            max: Coord { x: extent.max.x.next_up(), y: extent.max.y.next_up() },
            ..extent
        };
        let mut tiles = Vec::new();
        let mut pending =
            Vec::from_iter((!samples.is_empty()).then_some((whole, &mut samples[..])));
        while let Some((tile, own)) = pending.pop() {
            runtime.check()?;
            let spread = own
                .iter()
                .map(|sample| Bounds::at(sample.bounds.centre()))
                .collect::<Bounds>()
                .size();
            let key = |point: Coord| if spread.x >= spread.y { point.x } else { point.y };
            runtime.sort_by(own, |a, b| {
                key(a.bounds.centre())
                    .total_cmp(&key(b.bounds.centre()))
                    .then(a.vertices.total_cmp(&b.vertices))
            })?;
            let vertices: f64 = own.iter().map(|sample| sample.vertices).sum();
            let count = (vertices / batch_vertices).ceil();
            let wanted = vertices * (count / 2.0).floor() / count;
            let mut before = 0.0;
            let cuts = (1..own.len()).filter_map(|index| {
                before += own[index - 1].vertices;
                (key(own[index - 1].bounds.centre()) < key(own[index].bounds.centre()))
                    .then_some(((before - wanted).abs(), index))
            });
            let Some((_, index)) = cuts.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| count > 1.0)
            else {
                runtime.push(&mut tiles, (tile, vertices))?;
                continue;
            };
            let [low, high] = [index - 1, index].map(|index| key(own[index].bounds.centre()));
            let cut = low.midpoint(high).max(low.next_up());
            let mut first = tile;
            let mut second = tile;
            if spread.x >= spread.y {
                first.max.x = cut;
                second.min.x = cut;
            } else {
                first.max.y = cut;
                second.min.y = cut;
            }
            let (head, tail) = own.split_at_mut(index);
            runtime.extend(&mut pending, [(second, tail), (first, head)])?;
        }
        let tree = |boxes: Vec<Bounds>| PackedTree::of_boxes(&boxes.into(), runtime);
        let sample_tree = tree(
            runtime.collect(samples.iter().map(|sample| Bounds::at(sample.bounds.centre())))?,
        )?;
        let own = sample_tree.items().iter().map(|&sample: &usize| samples[sample].vertices);
        let sums = own.scan(0.0, |sum, vertices| {
            *sum += vertices;
            Some(*sum)
        });
        let vertices_before = runtime.collect([0.0].into_iter().chain(sums))?;
        Ok(Self {
            margin: tiles
                .iter()
                .map(|(tile, _)| tile.size().x.min(tile.size().y) / 2.0)
                .reduce(f64::min)
                .unwrap_or_default(),
            sample_tree,
            vertices_before,
            tile_tree: tree(runtime.collect(tiles.iter().map(|tile| tile.0))?)?,
            tiles,
            batch_vertices,
            samples,
        })
    }

    fn tiles_meeting(&self, bounds: Bounds, runtime: &Runtime) -> Result<Vec<usize>> {
        let mut reached = Vec::new();
        self.tile_tree.any(
            |other| Ok(other.meets(&bounds)),
            |&tile| {
                runtime
                    .extend(&mut reached, self.tiles[tile].0.meets(&bounds).then_some(tile))
                    .map(|()| false)
            },
        )?;
        Ok(reached)
    }

    /// The tiles that a row reaches if it is wide; else none.
    pub fn tiles_if_wide(
        &self,
        bounds: Bounds,
        vertices: f64,
        runtime: &Runtime,
    ) -> Result<Vec<usize>> {
        let reached = self.tiles_meeting(bounds, runtime)?;
        let ratio = if vertices > 2.0 * self.batch_vertices { 1.5 } else { CONTEXT_RATIO };
        let mut held = 0.0;
        if reached.len() > 1 {
            let middle = |&sample: &usize| self.samples[sample].bounds.centre();
            let add = |own: Range<usize>| {
                held += self.vertices_before[own.end] - self.vertices_before[own.start]
            };
            self.sample_tree.visit_within(&bounds, middle, add)?;
        }
        let is_wide = held > self.batch_vertices.max(ratio * vertices);
        Ok(if is_wide { reached } else { Vec::new() })
    }
}
