//! A polygon about as wide as it is long has no route to speak of, and is crossed in a straight line.

use super::Skeleton;
use crate::geometry::{Coord, cross, dot, length};

/// The longest side gives the direction unless the area is spread this much more along another.
const CLEARLY_LONGER: f64 = 1.1;

impl Skeleton {
    /// The direction of the line, in stored coordinates.
    pub(super) fn axis(&self) -> Coord {
        let shell = &self.outline[..self.ring_ends[0]];
        let sides = shell.windows(2).map(|ends| ends[1].xy - ends[0].xy);
        let longest = sides.fold(Coord::zero(), |a, b| if length(b) > length(a) { b } else { a });
        let side = self.scale.offset(Coord::zero(), longest);
        let [xx, xy, yy] = self.spread(length(side));
        let spread_along = |Coord { x, y }: Coord| xx * x * x + 2.0 * xy * x * y + yy * y * y;
        let (y, x) = ((2.0 * xy).atan2(xx - yy) / 2.0).sin_cos();
        if spread_along(Coord { x, y }) > CLEARLY_LONGER * spread_along(side / length(side)) {
            Coord { x: x / self.scale.x, y: y / self.scale.y }
        } else {
            longest
        }
    }

    /// The area over the extent along the axis.
    pub(super) fn mean_breadth(&self) -> f64 {
        let along = self.scale.offset(Coord::zero(), self.axis());
        let places =
            self.outline.iter().map(|vertex| dot(self.local(vertex.xy), along / length(along)));
        let extent = places.clone().fold(0.0, f64::max) - places.fold(0.0, f64::min);
        if extent > 0.0 { self.area() / extent } else { 0.0 }
    }

    /// The length over the width of a rectangle with the same area and as long an outline.
    pub fn elongation_of_outline(&self) -> f64 {
        let sides = self.rings().flat_map(|ring| self.outline[ring].windows(2));
        let outline: f64 = sides.map(|ends| self.distance(ends[0].xy, ends[1].xy)).sum();
        let ratio = (outline / 4.0 / self.area().sqrt()).max(1.0);
        (ratio + (ratio * ratio - 1.0).sqrt()).powi(2)
    }

    fn area(&self) -> f64 {
        self.triangles.ids().map(|triangle| self.area_of(triangle)).sum()
    }

    /// The second moments of the area about its centroid, in a `unit` that keeps them in range.
    fn spread(&self, unit: f64) -> [f64; 3] {
        let mut total = 0.0;
        let mut sum = Coord::zero();
        let mut moments = [0.0; 3];
        for [a, b, c] in self.local_triangles().map(|corners| corners.map(|corner| corner / unit)) {
            let weight = cross(b - a, c - a).abs();
            // The middles of the sides integrate a quadratic exactly.
            for middle @ Coord { x, y } in [a + b, b + c, c + a].map(|sum| sum * 0.5) {
                total += weight;
                sum = sum + middle * weight;
                let [xx, xy, yy] = moments;
                moments = [xx + weight * x * x, xy + weight * x * y, yy + weight * y * y];
            }
        }
        let Coord { x, y } = sum / total;
        let [xx, xy, yy] = moments.map(|moment| moment / total);
        [xx - x * x, xy - x * y, yy - y * y]
    }

    fn local(&self, point: Coord) -> Coord {
        self.scale.offset(self.outline[0].xy, point)
    }

    fn local_triangles(&self) -> impl Iterator<Item = [Coord; 3]> {
        self.triangles.ids().map(|index| self.corners(index).map(|corner| self.local(corner.xy)))
    }
}
