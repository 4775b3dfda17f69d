//! The constrained Delaunay triangulation of a polygon, by way of `spade`.

use spade::handles::{DirectedEdgeHandle, FixedFaceHandle, FixedVertexHandle, PossiblyOuterTag};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, Point2, Triangulation as _};

use super::index::{AtPoints, PackedTree, hash_pair};
use super::{Bounds, Coord, Points};
use crate::base::{Error, ErrorKind, Id, IdVec, Result, Runtime, define_ids};

/// What `spade` keeps for a vertex, with its edges and faces.
const SPADE_BYTES_PER_VERTEX: usize = 200;
const FEW_RINGS: usize = 256;
const MOST_TRIANGLES_CROSSED: usize = 16;

define_ids! {
    /// A point of a triangulated polygon.
    pub CornerId;
    /// A side of a triangulated polygon.
    pub SideId;
    pub TriangleId;
}

#[derive(Clone, Copy)]
pub struct Triangle {
    /// Counter-clockwise.
    pub corners: [CornerId; 3],
    /// Beyond the side that starts at each corner.
    pub beyond: [Beyond; 3],
}

impl Triangle {
    pub fn neighbours(&self) -> impl Iterator<Item = TriangleId> + use<> {
        self.beyond.into_iter().filter_map(|beyond| match beyond {
            Beyond::Triangle(index) => Some(index),
            Beyond::Border(_) => None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beyond {
    Triangle(TriangleId),
    /// The side is this one of the polygon's.
    Border(SideId),
}

pub struct Triangulation<'a> {
    mesh: ConstrainedDelaunayTriangulation<Point2<f64>>,
    /// `spade` takes a narrower range of coordinates than we do. A power of two changes no digit.
    factor: f64,
    handles: IdVec<CornerId, FixedVertexHandle>,
    /// For each of the mesh's vertices.
    points: Vec<CornerId>,
    sides: IdVec<SideId, [CornerId; 2]>,
    runtime: &'a Runtime,
}

impl<'a> Triangulation<'a> {
    /// `sides` have the polygon on their left, and meet only at
    /// their ends. Points that are equal count as one of them.
    pub fn new(
        points: &Points<CornerId>,
        sides: IdVec<SideId, [CornerId; 2]>,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let count = points.len();
        runtime.ensure_available(count * SPADE_BYTES_PER_VERTEX)?;
        let mut own = Self {
            mesh: ConstrainedDelaunayTriangulation::with_capacity(count, 3 * count, 2 * count),
            factor: 2f64.powi(
                150 - Bounds::around(points).magnitude().log2().ceil().clamp(-500.0, 500.0) as i32,
            ),
            handles: runtime.per(points.ids(), |_| FixedVertexHandle::from_index(0))?,
            points: Vec::new(),
            sides,
            runtime,
        };
        let order = order_of_insertion(points, &own.sides, runtime)?;
        let mut hint = None;
        for index in order {
            hint = Some(own.insert(index, points[index], hint)?);
        }
        own.sides.ids().try_for_each(|side| own.constrain(side))?;
        Ok(own)
    }

    fn insert(
        &mut self,
        index: CornerId,
        point: Coord,
        hint: Option<FixedVertexHandle>,
    ) -> Result<FixedVertexHandle> {
        self.runtime.check()?;
        let scaled = Point2::new(point.x * self.factor, point.y * self.factor);
        let inserted = match hint {
            Some(hint) => self.mesh.insert_with_hint(scaled, hint),
            None => self.mesh.insert(scaled),
        };
        let handle = inserted.map_err(|_| {
            Error::new(
                ErrorKind::CoordinateOutOfRange,
                "the coordinates of a polygon differ too much in size to be triangulated",
                "Round tiny values away with ST_SnapToGrid.",
            )
        })?;
        self.handles[index] = handle;
        self.runtime.fill_to(&mut self.points, handle.index() + 1, || index)?;
        Ok(handle)
    }

    fn constrain(&mut self, side: SideId) -> Result<()> {
        let [from, to] = self.sides[side].map(|point| self.handles[point]);
        self.mesh.try_add_constraint(from, to);
        self.runtime.check()
    }

    fn edge(
        &self,
        side: SideId,
    ) -> Result<DirectedEdgeHandle<'_, Point2<f64>, (), CdtEdge<()>, ()>> {
        let [from, to] = self.sides[side].map(|point| self.handles[point]);
        self.mesh
            .get_edge_from_neighbors(from, to)
            .ok_or_else(|| Error::internal("a side was lost in triangulating"))
    }

    pub fn sides(&self) -> &IdVec<SideId, [CornerId; 2]> {
        &self.sides
    }

    /// The third corner of the triangle on a side.
    pub fn apex(&self, side: SideId) -> Result<CornerId> {
        let apex = self.edge(side)?.opposite_vertex().ok_or_else(leak)?;
        Ok(self.points[apex.index()])
    }

    /// Of the triangle beyond the longer of the two other sides of a side's triangle: its corners, from
    /// that side on, and whether each of its two further sides is one of the polygon's.
    pub fn beyond(&self, side: SideId) -> Result<Option<([CornerId; 3], [bool; 2])>> {
        let edge = self.edge(side)?;
        let longer =
            if edge.next().length_2() > edge.prev().length_2() { edge.next() } else { edge.prev() }
                .rev();
        let corners =
            [longer, longer.next(), longer.prev()].map(|edge| self.points[edge.from().index()]);
        Ok((!longer.is_constraint_edge()).then(|| {
            (corners, [longer.next(), longer.prev()].map(|edge| edge.is_constraint_edge()))
        }))
    }

    /// The polygon's side at which a line that enters through `side` leaves again, if that is near.
    /// `is_left` says which points are left of the line.
    pub fn exit(
        &self,
        side: SideId,
        is_left: impl Fn(CornerId) -> bool,
    ) -> Result<Option<[CornerId; 2]>> {
        let mut edge = self.edge(side)?;
        for _ in 0..MOST_TRIANGLES_CROSSED {
            let apex = self.points[edge.next().to().index()];
            edge = if is_left(apex) { edge.next() } else { edge.prev() }.rev();
            if edge.is_constraint_edge() {
                return Ok(Some(edge.vertices().map(|end| self.points[end.index()])));
            }
        }
        Ok(None)
    }

    /// The points that share a triangle's side with `point`, inside the polygon or not.
    pub fn neighbours(&self, point: CornerId) -> impl Iterator<Item = CornerId> {
        self.mesh.vertex(self.handles[point]).out_edges().map(|edge| self.points[edge.to().index()])
    }

    /// Adds the next point, on a side or within its triangle. The side then ends there, and a new last
    /// one goes on from it.
    pub fn split_side(&mut self, side: SideId, point: Coord) -> Result<()> {
        let index = self.handles.next_id();
        let edge = self.edge(side)?.fix().as_undirected();
        if index.index().is_power_of_two() {
            self.runtime.ensure_available(2 * index.index() * SPADE_BYTES_PER_VERTEX)?;
        }
        let [from, to] = self.sides[side];
        let hint = self.handles[from];
        self.runtime.push(&mut self.handles, hint)?;
        self.mesh.remove_constraint_edge(edge);
        self.insert(index, point, Some(hint))?;
        self.sides[side] = [from, index];
        self.runtime.push(&mut self.sides, [index, to])?;
        self.constrain(side)?;
        self.constrain(self.sides.next_id() - 1)
    }

    /// Those inside the polygon.
    pub fn triangles(&self) -> Result<IdVec<TriangleId, Triangle>> {
        let Self { mesh, runtime, .. } = self;
        let mut border = runtime.filled(mesh.num_directed_edges(), || None)?;
        let mut numbers = runtime.filled(mesh.num_all_faces(), || None)?;
        let mut inside = Vec::new();
        let mut reach =
            |face: FixedFaceHandle<PossiblyOuterTag>, inside: &mut Vec<_>| -> Result<TriangleId> {
                let number = *numbers[face.index()].get_or_insert(TriangleId::new(inside.len()));
                if number.index() == inside.len() {
                    runtime.push(inside, face.as_inner().ok_or_else(leak)?)?;
                }
                Ok(number)
            };
        for side in self.sides.ids() {
            runtime.check()?;
            let edge = self.edge(side)?;
            border[edge.index()] = Some(side);
            reach(edge.face().fix(), &mut inside)?;
        }
        let mut triangles = Vec::new();
        while let Some(&face) = inside.get(triangles.len()) {
            runtime.check()?;
            let edges = mesh.face(face).adjacent_edges();
            let mut beyond = [Beyond::Border(SideId::new(0)); 3];
            for (beyond, edge) in beyond.iter_mut().zip(edges) {
                *beyond = match border[edge.index()] {
                    Some(side) => Beyond::Border(side),
                    None => Beyond::Triangle(reach(edge.rev().face().fix(), &mut inside)?),
                };
            }
            let corners = edges.map(|edge| self.points[edge.from().index()]);
            runtime.push(&mut triangles, Triangle { corners, beyond })?;
        }
        Ok(triangles.into())
    }
}

/// Random rounds, each about twice as large as the last, bound the flips. Within a round, each search is short if
/// the points follow the outline. From one of many rings to the next, that would leap.
fn order_of_insertion(
    points: &Points<CornerId>,
    sides: &IdVec<SideId, [CornerId; 2]>,
    runtime: &Runtime,
) -> Result<impl Iterator<Item = CornerId> + use<>> {
    let mut corners = runtime.collect(points.ids())?;
    if sides.iter().filter(|[from, to]| to < from).count() > FEW_RINGS {
        corners = PackedTree::new(corners, &AtPoints(points), runtime)?.into_items();
    }
    let round_of = |number: u64| 64 - hash_pair(number, 0).trailing_zeros();
    let mut order = runtime
        .collect((0..corners.len()).map(|place| (round_of(place as u64), u32::new(place))))?;
    runtime.sort_by(&mut order, Ord::cmp)?;
    Ok(order.into_iter().map(move |(_, place)| corners[place.index()]))
}

fn leak() -> Error {
    Error::internal("the sides of a polygon do not enclose it")
}
