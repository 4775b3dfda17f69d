//! Finds the rings round a point: a tree of their boxes, and an indexed [`Loop`] for each.

use super::{PackedTree, sample};
use crate::base::{Id, IdRange, IdVec, Result, Runtime};
use crate::geometry::{Bounds, Coord, Loop};

/// Boxes are crowded if a vertex is near more than this, on average.
const CROWDED_BOXES: usize = 128;
const RINGS_PER_SAMPLE: usize = 64;

/// Any chain will do as a ring; an empty chain is never found.
pub struct RingIndex<'a, R> {
    loops: IdVec<R, Loop<'a>>,
    boxes: IdVec<R, Bounds>,
    tree: PackedTree<R>,
}

impl<'a, R: Id> RingIndex<'a, R> {
    /// `chain` gives the vertices of each ring.
    pub fn new(
        rings: IdRange<R>,
        chain: impl Fn(R) -> &'a [Coord] + Sync,
        runtime: &Runtime,
    ) -> Result<Self> {
        let vertices = rings.clone().map(|ring| chain(ring).len()).sum();
        let loops = runtime.map_ranges(rings.len(), vertices, |range| {
            let mut loops = runtime.collect(range.map(|ring| Loop::new(chain(R::new(ring)))))?;
            for own in &mut loops {
                runtime.check()?;
                own.index(runtime)?;
            }
            Ok(loops)
        })?;
        let loops = IdVec::<R, _>::from(runtime.concat(loops)?);
        let boxes = runtime.per(rings.clone(), |ring| loops[ring].bounds())?;
        let mut rings = runtime.collect(rings)?;
        rings.retain(|&ring| !loops[ring].chain().is_empty());
        Ok(Self { tree: PackedTree::new(rings, &boxes, runtime)?, loops, boxes })
    }

    /// Whether [`Self::visit_around`] is slow, as it is among long diagonals or rings within rings.
    pub fn is_crowded(&self, runtime: &Runtime) -> Result<bool> {
        let rings = self.tree.items();
        let samples = rings.len() / RINGS_PER_SAMPLE;
        let mut boxes = 0;
        for &ring in sample(rings, samples) {
            runtime.check()?;
            let start = self.loops[ring].chain()[0];
            let is_crowded = self.any_near(&Bounds::at(start), |_| {
                boxes += 1;
                Ok(boxes > CROWDED_BOXES * samples)
            })?;
            if is_crowded {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    pub fn bounds(&self, ring: R) -> &Bounds {
        &self.boxes[ring]
    }

    #[inline]
    pub fn ring(&self, ring: R) -> &Loop<'a> {
        &self.loops[ring]
    }

    /// Whether the ring winds round `point`. See [`Loop::winding`] for a point on the ring.
    #[inline]
    pub fn encloses(&self, ring: R, point: Coord) -> bool {
        self.boxes[ring].contains(point) && self.loops[ring].winding(point) != 0
    }

    /// Offers `accepts` the rings whose boxes meet `region`, and some near it, until it takes one.
    #[inline]
    pub fn any_near(
        &self,
        region: &Bounds,
        mut accepts: impl FnMut(R) -> Result<bool>,
    ) -> Result<bool> {
        self.tree.any(|bounds| Ok(bounds.meets(region)), |&ring| accepts(ring))
    }

    /// Visits every ring that passes `point` or winds round it, and some others whose boxes hold it.
    #[inline]
    pub fn visit_around(&self, point: Coord, mut visit: impl FnMut(R) -> Result<()>) -> Result<()> {
        self.any_near(&Bounds::at(point), |ring| {
            if self.boxes[ring].contains(point) {
                visit(ring)?;
            }
            Ok(false)
        })?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::index::hash_pair;
    use crate::geometry::{crossing, on_segment};

    /// Closed, and stretched north-east by `slant`. Tenths make the products round.
    fn random_ring(seed: u64, slant: u64) -> Vec<Coord> {
        let random = |salt: u64, below: u64| (hash_pair(seed, salt) % below) as f64;
        let len = [0, 1, 2, 3, 5, 8, 100][seed as usize % 7];
        let vertex = |index: u64| {
            let salt = 1 + 3 * (index % len);
            let along = random(salt, slant + 1);
            let x = 1e6 + random(0, 300) + along + random(salt + 1, 4);
            Coord { x, y: along + random(salt + 2, 4) } * 0.1
        };
        (0..=len).filter(|_| len > 0).map(vertex).collect()
    }

    #[test]
    fn agrees_with_a_look_at_every_segment() {
        let runtime = Runtime::unlimited(1);
        for slant in [0, 2000] {
            let rings: Vec<_> = (0..700).map(|seed| random_ring(seed, slant)).collect();
            let index =
                RingIndex::<usize>::new(IdRange::below(rings.len()), |ring| &rings[ring], &runtime)
                    .unwrap();
            assert_eq!(index.is_crowded(&runtime).unwrap(), slant > 0);
            let sides = |ring: usize| rings[ring].windows(2).map(|ends| [ends[0], ends[1]]);
            let all_sides = (0..rings.len()).flat_map(sides);
            for point in all_sides.step_by(17).flat_map(|[from, to]| [from, (from + to) * 0.5]) {
                let mut is_visited = vec![false; rings.len()];
                let visit = |ring: usize| {
                    assert!(!std::mem::replace(&mut is_visited[ring], true), "visited twice");
                    Ok(())
                };
                index.visit_around(point, visit).unwrap();
                for (ring, is_visited) in is_visited.into_iter().enumerate() {
                    let winding: i32 =
                        sides(ring).map(|[from, to]| crossing(from, to, point)).sum();
                    let passes = sides(ring).any(|side| on_segment(side, point));
                    assert_eq!(index.encloses(ring, point), winding != 0);
                    assert!(is_visited || (winding == 0 && !passes), "{ring} at {point:?}");
                }
            }
        }
    }
}
