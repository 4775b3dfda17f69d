//! A triangulated polygon, seen as a network: the triangles are its places, and the chords its ways.

use std::ops::Range;

use super::refine::{is_thin, refine};
use crate::base::{IdVec, Result, Runtime, define_ids};
use crate::geometry::{
    Beyond, Bounds, Chord, Coord, CornerId, Scale, Triangle, TriangleId, Triangulation, compare_xy,
    cross, length, normalized, storable,
};
use crate::layer::{Member, PathId, Ruler, Shape, Vertex};
use crate::planar::Linework;

/// In a triangle lower than this many floating-point steps, a midpoint could round to the outside.
const DELICATE_STEPS: f64 = 64.0;

define_ids! {
    /// A chord, as one of its two triangles has it.
    pub Gate;
}

impl Gate {
    fn of(triangle: TriangleId, side: usize) -> Self {
        Self::new(3 * triangle.index() + side)
    }

    pub fn triangle(self) -> TriangleId {
        TriangleId::new(self.index() / 3)
    }
}

pub struct Skeleton {
    pub(super) vertices: IdVec<CornerId, Vertex>,
    pub(super) triangles: IdVec<TriangleId, Triangle>,
    pub(super) scale: Scale,
    /// The rings as they came, each closed, with the polygon on their left.
    pub(super) outline: Vec<Vertex>,
    pub(super) ring_ends: Vec<usize>,
}

impl Skeleton {
    /// `rings` are the paths of one valid, noded polygon.
    pub(super) fn new(
        linework: &Linework,
        rings: &[PathId],
        ruler: &Ruler,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut rings = runtime
            .try_collect(rings.iter().map(|&path| canonical_ring(linework, path, runtime)))?;
        rings[1..].sort_unstable_by(|a, b| {
            compare_xy(a[0].xy, b[0].xy).then(compare_xy(a[1].xy, b[1].xy))
        });
        let mut vertices = IdVec::<CornerId, _>::default();
        let mut sides = IdVec::default();
        let mut outline = Vec::new();
        let mut ring_ends = Vec::new();
        for ring in rings {
            let start = vertices.next_id();
            let len = ring.len();
            runtime.extend(
                &mut sides,
                (0..len).map(|index| [start + index, start + (index + 1) % len]),
            )?;
            runtime.extend(&mut outline, ring.iter().chain(&ring[..1]).copied())?;
            runtime.push(&mut ring_ends, outline.len())?;
            runtime.extend(&mut vertices, ring)?;
        }
        let points = runtime.per(vertices.ids(), |corner| vertices[corner].xy)?;
        let scale = ruler.scale_over(&[Bounds::around(&points).centre()]);
        let mut mesh = Triangulation::new(&points, sides, runtime)?;
        refine(&mut mesh, &mut vertices, scale, runtime)?;
        Ok(Self { triangles: mesh.triangles()?, vertices, scale, outline, ring_ends })
    }

    /// The polygon that it is the skeleton of.
    pub fn add_polygon_to(&self, shape: &mut Shape, runtime: &Runtime) -> Result<()> {
        runtime.push(&mut shape.members, Member::polygon(self.ring_ends.len()))?;
        self.rings()
            .try_for_each(|ring| shape.push_path(self.outline[ring].iter().copied(), runtime))
    }

    /// Ranges of the outline.
    pub(super) fn rings(&self) -> impl Iterator<Item = Range<usize>> {
        let ends = self.ring_ends.iter().copied();
        [0].into_iter().chain(ends.clone()).zip(ends).map(|(start, end)| start..end)
    }

    pub(super) fn gates(&self, triangle: TriangleId) -> impl Iterator<Item = Gate> + Clone {
        let is_chord = move |&side: &usize| {
            matches!(self.triangles[triangle].beyond[side], Beyond::Triangle(_))
        };
        (0..3).filter(is_chord).map(move |side| Gate::of(triangle, side))
    }

    /// The same chord, as the other triangle has it.
    pub(super) fn through(&self, gate: Gate) -> Gate {
        let Beyond::Triangle(other) = self.triangles[gate.triangle()].beyond[gate.index() % 3]
        else {
            return gate;
        };
        let back = self.triangles[other]
            .beyond
            .iter()
            .position(|&beyond| beyond == Beyond::Triangle(gate.triangle()));
        Gate::of(other, back.unwrap_or_default())
    }

    pub(super) fn corners(&self, triangle: TriangleId) -> [Vertex; 3] {
        self.triangles[triangle].corners.map(|corner| self.vertices[corner])
    }

    /// The chord's two ends, and the triangle's third corner.
    pub(super) fn corners_from(&self, gate: Gate) -> [Vertex; 3] {
        let mut corners = self.corners(gate.triangle());
        corners.rotate_left(gate.index() % 3);
        corners
    }

    pub(super) fn chord_length(&self, gate: Gate) -> f64 {
        let corners = self.triangles[gate.triangle()].corners;
        let [a, b] = [0, 1].map(|step| self.vertices[corners[(gate.index() + step) % 3]].xy);
        self.distance(a, b)
    }

    /// How far a triangle reaches from its banks; infinite if it has none. Between long banks the
    /// chords run aslant, and are far longer than this.
    pub(super) fn breadth(&self, triangle: TriangleId) -> f64 {
        let Triangle { corners, beyond, .. } = &self.triangles[triangle];
        let banks = (0..3).filter(|&side| !matches!(beyond[side], Beyond::Triangle(_)));
        let heights = banks.map(|side| {
            let [a, b, apex] = [0, 1, 2].map(|step| self.vertices[corners[(side + step) % 3]].xy);
            Chord::new(a, b, self.scale).distance_squared(apex)
        });
        heights.fold(f64::INFINITY, f64::min).sqrt()
    }

    pub(super) fn has_islands(&self) -> bool {
        self.ring_ends.len() > 1
    }

    /// Whether one of its corners is a vertex that a hole came with.
    pub(super) fn touches_island(&self, triangle: TriangleId) -> bool {
        let of_holes = self.ring_ends[0] - 1..self.outline.len() - self.ring_ends.len();
        self.triangles[triangle].corners.iter().any(|corner| of_holes.contains(&corner.index()))
    }

    pub(super) fn area_of(&self, triangle: TriangleId) -> f64 {
        let [a, b, c] = self.triangles[triangle].corners.map(|corner| self.vertices[corner].xy);
        cross(self.scale.offset(a, b), self.scale.offset(a, c)).abs() / 2.0
    }

    /// A vertex in or near a triangle, with the Z and M that its corners give it.
    pub(super) fn vertex_in(&self, triangle: TriangleId, xy: Coord) -> Vertex {
        let [a, b, c] = self.corners(triangle);
        let weight = |from: Vertex, to: Vertex| cross(to.xy - from.xy, xy - from.xy).max(0.0);
        let [of_a, of_b, of_c] = [weight(b, c), weight(c, a), weight(a, b)];
        let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
        a.towards(b, share(of_b, of_a + of_b), xy).towards(c, share(of_c, of_a + of_b + of_c), xy)
    }

    pub(super) fn is_delicate(&self, triangle: TriangleId) -> bool {
        is_thin(self.corners(triangle).map(|corner| corner.xy), DELICATE_STEPS)
    }

    /// Where the line passes a chord: its middle, or beside a delicate triangle its end.
    pub(super) fn crossing(&self, gate: Gate) -> Vertex {
        let [a, b, _] = self.corners_from(gate);
        let (a, b) = if compare_xy(a.xy, b.xy).is_lt() { (a, b) } else { (b, a) };
        if self.is_delicate(gate.triangle()) || self.is_delicate(self.through(gate).triangle()) {
            return a;
        }
        a.towards(b, 0.5, storable((a.xy + b.xy) * 0.5))
    }

    /// Where three ways meet in a triangle.
    pub(super) fn hub(&self, triangle: TriangleId) -> Vertex {
        let [a, b, c] = self.corners(triangle);
        if self.is_delicate(triangle) {
            return a;
        }
        let centre = storable(a.xy + ((b.xy - a.xy) + (c.xy - a.xy)) / 3.0);
        a.towards(b, 0.5, centre).towards(c, 1.0 / 3.0, centre)
    }

    pub(super) fn distance(&self, a: Coord, b: Coord) -> f64 {
        length(self.scale.offset(a, b))
    }
}

/// Not closed, with the polygon on its left, from its least vertex.
fn canonical_ring(linework: &Linework, path: PathId, runtime: &Runtime) -> Result<Vec<Vertex>> {
    let vertices = linework
        .layer
        .vertices_of(path)
        .map(|vertex| Vertex { xy: normalized(vertex.xy), ..vertex });
    let mut ring = runtime.collect(vertices)?;
    ring.pop();
    if linework.inside_turn(path) < 0 {
        ring.reverse();
    }
    let least = (0..ring.len()).min_by(|&a, &b| compare_xy(ring[a].xy, ring[b].xy));
    ring.rotate_left(least.unwrap_or_default());
    Ok(ring)
}
