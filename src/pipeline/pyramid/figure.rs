//! One geometry as chains, on its way from a layer or to a shape.

use super::chains::Chain;
use crate::base::{Error, Result, Runtime};
use crate::geometry::{Coord, is_counter_clockwise};
use crate::layer::{Dimensions, Layer, Member, Part, PathId, PathKind, Shape, Vertex};

/// Its rings, the shell first. Each has the polygon on its left.
pub type Polygon = Vec<Chain>;

#[derive(Default)]
pub struct Figure {
    pub polygons: Vec<Polygon>,
    pub lines: Vec<Chain>,
    pub points: Vec<Coord>,
}

impl Figure {
    /// Each vertex goes through `place`. Rings are turned so that, in those coordinates, they have their
    /// polygon on the left. What is left without any extent is dropped.
    pub fn of_parts(
        layer: &Layer,
        parts: impl IntoIterator<Item = Part>,
        place: impl Fn(Coord) -> Coord,
        runtime: &Runtime,
    ) -> Result<Self> {
        let chain = |path: PathId| {
            let mut chain = runtime.collect(layer.chain(path).iter().map(|&point| place(point)))?;
            if layer.paths()[path].kind == PathKind::OpenRing {
                let first = chain[0];
                runtime.push(&mut chain, first)?;
            }
            chain.dedup();
            Ok::<_, Error>(chain)
        };
        let mut figure = Self::default();
        for piece in runtime.collect(parts)?.iter().flat_map(|part| layer.pieces_of(part)) {
            let mut chains = runtime.try_collect(piece.clone().map(chain))?;
            match layer.paths()[piece.start].kind {
                PathKind::Point => runtime.push(&mut figure.points, chains[0][0])?,
                PathKind::Line => {
                    runtime.extend(&mut figure.lines, chains.pop_if(|line| line.len() > 1))?
                }
                PathKind::Ring | PathKind::OpenRing if chains[0].len() > 3 => {
                    chains.retain(|ring| ring.len() > 3);
                    turn_to_left(&mut chains);
                    runtime.push(&mut figure.polygons, chains)?;
                }
                PathKind::Ring | PathKind::OpenRing => {}
            }
        }
        Ok(figure)
    }

    /// A collection only if it has several kinds, and a multi only if that has several members. `None`
    /// if it has nothing.
    pub fn to_shape(
        &self,
        srid: i32,
        place: impl Fn(Coord) -> Coord,
        runtime: &Runtime,
    ) -> Result<Option<Shape>> {
        let Self { polygons, lines, points } = self;
        let mut shape = Shape::new(srid, Dimensions::default());
        let counts = [polygons.len(), lines.len(), points.len()];
        let kinds = counts.iter().filter(|&&count| count > 0).count();
        shape.members.extend((kinds > 1).then_some(Member::Collection(kinds as u32)));
        let multi = |kind: fn(u32) -> Member, count: usize| (count > 1).then(|| kind(count as u32));
        let members = (multi(Member::MultiPolygon, polygons.len()).into_iter())
            .chain(polygons.iter().map(|rings| Member::polygon(rings.len())))
            .chain(multi(Member::MultiLine, lines.len()))
            .chain(lines.iter().map(|_| Member::Line))
            .chain(multi(Member::MultiPoint, points.len()))
            .chain(points.iter().map(|_| Member::Point));
        runtime.extend(&mut shape.members, members)?;
        let chains = polygons.iter().flatten().chain(lines).map(Vec::as_slice);
        for path in chains.chain(points.chunks(1)) {
            runtime.check()?;
            shape.push_path(path.iter().map(|&point| Vertex::flat(place(point))), runtime)?;
        }
        Ok((kinds > 0).then_some(shape))
    }
}

pub fn turn_to_left(rings: &mut Polygon) {
    for (index, ring) in rings.iter_mut().enumerate() {
        if is_counter_clockwise(ring.iter().copied()) != (index == 0) {
            ring.reverse();
        }
    }
}
