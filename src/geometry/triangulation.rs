//! The constrained Delaunay triangulation of a polygon, by way of `spade`.

use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::{Bounds, Coord, hash_pair};
use crate::error::{Error, ErrorKind, Result};
use crate::runtime::Runtime;

/// What `spade` keeps for a vertex, with its edges and faces.
const SPADE_BYTES_PER_VERTEX: usize = 200;

#[derive(Clone, Copy)]
pub struct Triangle {
    /// Indexes of points, counter-clockwise.
    pub corners: [u32; 3],
    /// Beyond the side that starts at each corner.
    pub beyond: [Beyond; 3],
}

impl Triangle {
    pub fn neighbours(&self) -> impl Iterator<Item = usize> + use<> {
        self.beyond.into_iter().filter_map(|beyond| match beyond {
            Beyond::Triangle(index) => Some(index as usize),
            Beyond::Border(_) => None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beyond {
    Triangle(u32),
    /// The side is this one of the polygon's.
    Border(u32),
}

/// `sides` are pairs of indexes into `points`, have the polygon on their left, and meet only at
/// their ends. Points that are equal count as the last of them.
pub fn triangulate(
    points: &[Coord],
    sides: &[[u32; 2]],
    runtime: &Runtime,
) -> Result<Vec<Triangle>> {
    runtime.ensure_available(points.len() * SPADE_BYTES_PER_VERTEX)?;
    let count = points.len();
    let mut mesh =
        ConstrainedDelaunayTriangulation::<Point2<f64>>::with_capacity(count, 3 * count, 2 * count);
    // `spade` takes a narrower range of coordinates than we do. A power of two changes no digit.
    let largest = Bounds::around(points).magnitude();
    let factor = 2f64.powi(150 - largest.log2().ceil().clamp(-500.0, 500.0) as i32);
    let mut handles = runtime.filled(count, || FixedVertexHandle::from_index(0))?;
    let mut point_at = runtime.filled(count, || 0)?;
    // Random rounds, each about twice as large as the last, bound the flips; within a round, the
    // order of the outline keeps each search short.
    let mut order = runtime.collect(0..count as u32)?;
    runtime.sort_by_key(&mut order, |&index| {
        (64 - hash_pair(index.into(), 0).trailing_zeros(), index)
    })?;
    for index in order.into_iter().map(|index| index as usize) {
        runtime.check()?;
        let scaled = Point2::new(points[index].x * factor, points[index].y * factor);
        handles[index] = mesh.insert(scaled).map_err(|_| {
            Error::new(
                ErrorKind::CoordinateOutOfRange,
                "the coordinates of a polygon differ too much in size to be triangulated",
                "Round tiny values away with ST_SnapToGrid.",
            )
        })?;
        let known = &mut point_at[handles[index].index()];
        *known = (index as u32).max(*known);
    }
    let ends = |side: &[u32; 2]| side.map(|point| handles[point as usize]);
    for [from, to] in sides.iter().map(ends) {
        runtime.check()?;
        mesh.try_add_constraint(from, to);
    }

    let mut border = runtime.filled(mesh.num_directed_edges(), || None)?;
    let (mut number, mut inside) = (runtime.filled(mesh.num_all_faces(), || None)?, Vec::new());
    let mut reach = |face: Option<_>, inside: &mut Vec<_>| -> Result<u32> {
        let face: spade::handles::FixedFaceHandle<_> =
            face.ok_or_else(|| Error::internal("a polygon leaks"))?;
        if number[face.index()].is_none() {
            number[face.index()] = Some(inside.len() as u32);
            runtime.push(inside, face)?;
        }
        Ok(number[face.index()].unwrap_or_default())
    };
    for (index, [from, to]) in sides.iter().map(ends).enumerate() {
        runtime.check()?;
        let edge = mesh
            .get_edge_from_neighbors(from, to)
            .ok_or_else(|| Error::internal("a side was lost"))?;
        border[edge.index()] = Some(index as u32);
        reach(edge.face().as_inner().map(|face| face.fix()), &mut inside)?;
    }
    let mut triangles = Vec::new();
    while let Some(&face) = inside.get(triangles.len()) {
        runtime.check()?;
        let edges = mesh.face(face).adjacent_edges();
        let mut beyond = [Beyond::Border(0); 3];
        for (beyond, edge) in beyond.iter_mut().zip(edges) {
            *beyond = match border[edge.index()] {
                Some(side) => Beyond::Border(side),
                None => Beyond::Triangle(reach(
                    edge.rev().face().as_inner().map(|face| face.fix()),
                    &mut inside,
                )?),
            };
        }
        let corners = edges.map(|edge| point_at[edge.from().index()]);
        runtime.push(&mut triangles, Triangle { corners, beyond })?;
    }
    Ok(triangles)
}
