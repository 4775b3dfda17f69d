//! The segments near the vertices that a round has inserted.
//!
//! Of any two segments that met, that round has split at least one. So two that meet now include a
//! new one, and the other reaches into its box.

use crate::base::{IdRange, IdVec, Result, Runtime};
use crate::geometry::index::{IdTable, PackedTree, hash_segment};
use crate::geometry::{Bounds, Coord, Points, normalized, ordered};
use crate::layer::{Insertion, Layer, Position};
use crate::planar::graph::sort_along;
use crate::planar::{PointOnSegment, Slot};

/// A segment here costs several times what it does in a graph. So where more than one in this many is
/// near, the whole graph is searched.
const LEAST_RARITY: usize = 8;
/// About this many segments are near a new vertex.
const SEGMENTS_PER_INSERTION: usize = 8;
/// This many consecutive segments are passed over together.
const BLOCK_SEGMENTS: usize = 64;

pub struct Neighbourhood {
    /// The two ends of each segment, once however many paths have it.
    pub points: Points<Slot>,
    /// In order of position.
    copies: Vec<SegmentCopy>,
}

#[derive(Clone, Copy)]
struct SegmentCopy {
    start: Position,
    slot: Slot,
    is_reversed: bool,
}

impl Neighbourhood {
    /// `layer` has just been given `insertions`. `None` if too much of it is near them.
    pub fn of(insertions: &[Insertion], layer: &Layer, runtime: &Runtime) -> Result<Option<Self>> {
        let most = layer.coords().len() / LEAST_RARITY;
        if insertions.len() * SEGMENTS_PER_INSERTION > most {
            return Ok(None);
        }
        let near = segments_near(insertions, layer, runtime)?;
        if near.len() > most {
            return Ok(None);
        }
        let mut table = IdTable::for_count(near.len(), runtime)?;
        let mut points = Points::<Slot>::default();
        let copies = runtime.try_collect(near.into_iter().map(|ends| {
            let own = ends.map(|end| normalized(layer.coords()[end]));
            let segment = ordered(own);
            let slot = table.intern(hash_segment(segment), points.next_id(), |other| {
                points.segment(other) == segment
            });
            if slot == points.next_id() {
                runtime.extend(&mut points, segment)?;
            }
            Ok(SegmentCopy { start: ends[0], slot, is_reversed: own != segment })
        }))?;
        Ok(Some(Self { points, copies }))
    }

    pub fn chains(&self) -> impl Iterator<Item = IdRange<Slot>> {
        self.points.ids().chunks(2)
    }

    /// Carries the splits over to every path that has their segments.
    pub fn insertions(
        &self,
        mut splits: Vec<PointOnSegment>,
        runtime: &Runtime,
    ) -> Result<Vec<Insertion>> {
        sort_along(&mut splits, &self.points, runtime)?;
        let first_from = |slot: Slot| splits.partition_point(|split| split.slot < slot);
        let mut insertions = Vec::new();
        for &SegmentCopy { start, slot, is_reversed } in &self.copies {
            runtime.check()?;
            let earlier = insertions.len();
            let own = splits[first_from(slot)..first_from(slot + 1)].iter();
            runtime.extend(
                &mut insertions,
                own.map(|split| Insertion { after: start, point: split.point }),
            )?;
            if is_reversed {
                insertions[earlier..].reverse();
            }
        }
        Ok(insertions)
    }
}

/// The two ends of each, in order of position. A lone point is both ends of a segment.
fn segments_near(
    insertions: &[Insertion],
    layer: &Layer,
    runtime: &Runtime,
) -> Result<Vec<[Position; 2]>> {
    let coords = layer.coords();
    let new_starts = insertions
        .iter()
        .enumerate()
        .flat_map(|(earlier, new)| [new.after + earlier, new.after + earlier + 1]);
    let boxes = runtime.collect(new_starts.map(|start| Bounds::around(&coords.segment(start))))?;
    let boxes = IdVec::<u32, _>::from(boxes);
    let tree = PackedTree::of_boxes(&boxes, runtime)?;
    let is_near = |points: &[Coord]| {
        let region = Bounds::around(points);
        tree.any(|bounds| Ok(bounds.meets(&region)), |&new| Ok(boxes[new].meets(&region)))
    };
    runtime.gather_over(layer.paths().ids(), coords.len(), |path, near| {
        let path = &layer.paths()[path];
        let positions = path.positions();
        if layer.is_lone_point(path) {
            let ends = [positions.start; 2];
            return runtime.extend(near, is_near(&[coords[ends[0]]])?.then_some(ends));
        }
        for block in positions.but_last().chunks(BLOCK_SEGMENTS) {
            runtime.check()?;
            if is_near(&coords[block.start..=block.end])? {
                for start in block {
                    runtime.extend(
                        near,
                        is_near(&coords.segment(start))?.then_some([start, start + 1]),
                    )?;
                }
            }
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::index::hash_pair;
    use crate::layer::{Dimensions, PathKind, Vertex};
    use crate::planar::Graph;
    use crate::planar::noder::search::meetings;

    /// A knot of near-parallel lines, some of them twice, beside a long line that it has no part in.
    fn knot(seed: u64, runtime: &Runtime) -> Layer {
        let random = |salt: u64| (hash_pair(seed, salt) % 9) as f64 * f64::EPSILON;
        let point = |salt: u64| Coord { x: 1.0 + 9.0 * random(salt), y: 1.0 + random(salt + 99) };
        let mut lines: Vec<Vec<_>> =
            (0..4).map(|line| (0..3).map(|k| point(3 * line + k)).collect()).collect();
        lines.iter_mut().for_each(Vec::dedup);
        lines.push(lines[0].iter().rev().copied().collect());
        lines.push(vec![point(50)]);
        lines.push((2..FAR_VERTICES).map(|x| Coord { x: f64::from(x), y: 0.0 }).collect());
        let mut layer = Layer::default();
        for line in lines {
            let vertices = line.into_iter().map(Vertex::flat);
            layer.push_path(PathKind::Line, vertices, Dimensions::default(), runtime).unwrap();
        }
        layer.end_row(0, Dimensions::default(), runtime).unwrap();
        layer
    }

    const FAR_VERTICES: i32 = 8000;

    #[test]
    fn a_round_nearby_finds_what_one_over_the_whole_layer_does() {
        let runtime = &Runtime::unlimited(1);
        let mut later_splits = 0;
        for seed in 0..150 {
            let mut layer = knot(seed, runtime);
            let mut near = None::<Neighbourhood>;
            for round in 0.. {
                let graph = Graph::of(&layer, runtime).unwrap();
                let splits =
                    meetings(graph.coords(), graph.chains(), round, runtime).unwrap().splits;
                let insertions = graph.insertions(splits, &layer, runtime).unwrap();
                if let Some(near) = near {
                    assert!(near.points.iter().all(|point| point.x < 2.0), "it looks far away");
                    let splits =
                        meetings(&near.points, near.chains(), round, runtime).unwrap().splits;
                    assert_eq!(
                        near.insertions(splits, runtime).unwrap(),
                        insertions,
                        "seed {seed}"
                    );
                    later_splits += insertions.len();
                }
                if insertions.is_empty() {
                    break;
                }
                layer.insert(&insertions, runtime).unwrap();
                near = Neighbourhood::of(&insertions, &layer, runtime).unwrap();
            }
        }
        assert!(later_splits > 50, "{later_splits}");
    }
}
