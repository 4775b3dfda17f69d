//! Finds the triangles of a skeleton that a point or a segment is in.

use super::Skeleton;
use crate::base::{Result, Runtime};
use crate::geometry::index::PackedTree;
use crate::geometry::{
    Bounds, Chord, Coord, Scale, Segment, TriangleId, cross, in_triangle, length,
};

pub struct Locator<'a> {
    skeleton: &'a Skeleton,
    tree: PackedTree<TriangleId>,
    runtime: &'a Runtime,
}

impl<'a> Locator<'a> {
    pub fn new(skeleton: &'a Skeleton, runtime: &'a Runtime) -> Result<Self> {
        let around = |triangle| Bounds::around(&corners(skeleton, triangle));
        let boxes = runtime.per(skeleton.triangles.ids(), around)?;
        Ok(Self { skeleton, tree: PackedTree::of_boxes(&boxes, runtime)?, runtime })
    }

    /// The first triangle that the point is in, or else the nearest.
    pub fn home_of(&self, point: Coord) -> Result<TriangleId> {
        let mut best = (f64::INFINITY, TriangleId::new(0));
        self.tree.visit_nearest(
            f64::INFINITY,
            |bounds| length(bounds.nearest_to(point) - point),
            |&triangle| {
                self.runtime.check()?;
                let [a, b, c] = corners(self.skeleton, triangle);
                let to_sides = [(a, b), (b, c), (c, a)]
                    .map(|(from, to)| length(Chord::new(from, to, Scale::ONE).offset_of(point)));
                let distance = if in_triangle([a, b, c], point) {
                    0.0
                } else {
                    to_sides[0].min(to_sides[1]).min(to_sides[2])
                };
                best = if (distance, triangle) < best { (distance, triangle) } else { best };
                Ok(best.0)
            },
        )?;
        Ok(best.1)
    }

    /// The triangles that a segment goes through, each after the share of the way at which it is
    /// halfway through that, in order.
    pub fn passed_by(&self, segment @ [from, to]: Segment) -> Result<Vec<(f64, TriangleId)>> {
        let region = Bounds::around(&segment);
        let mut passed = Vec::new();
        self.tree.any(
            |bounds| self.runtime.check().map(|()| bounds.meets(&region)),
            |&triangle| {
                let [a, b, c] = corners(self.skeleton, triangle);
                let mut entry = 0.0f64;
                let mut exit = 1.0f64;
                for (start, end) in [(a, b), (b, c), (c, a)] {
                    match [from, to].map(|point| cross(end - start, point - start)) {
                        [..0.0, ..0.0] => return Ok(false),
                        [before @ ..0.0, after] => entry = entry.max(before / (before - after)),
                        [before, after @ ..0.0] => exit = exit.min(before / (before - after)),
                        _ => {}
                    }
                }
                let middle = (entry < exit).then_some((entry.midpoint(exit), triangle));
                self.runtime.extend(&mut passed, middle).map(|()| false)
            },
        )?;
        self.runtime.sort_by(&mut passed, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        Ok(passed)
    }
}

fn corners(skeleton: &Skeleton, triangle: TriangleId) -> [Coord; 3] {
    skeleton.corners(triangle).map(|corner| corner.xy)
}
