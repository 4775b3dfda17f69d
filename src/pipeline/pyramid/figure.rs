//! One geometry as chains, on its way from a layer or to a shape.

use super::chains::Chain;
use super::grid::{WEB_MERCATOR, Zoom, from_metres, steps_at, to_metres};
use super::label::Kind;
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, is_counter_clockwise};
use crate::layer::{Dimensions, Layer, Member, Part, PathKind, Shape, Vertex};

/// Its rings, the shell first. Each has the polygon on its left.
pub type Polygon = Vec<Chain>;

#[derive(Default)]
pub struct Figure {
    pub polygons: Vec<Polygon>,
    pub lines: Vec<Chain>,
    pub points: Vec<Coord>,
}

impl Figure {
    /// Rings are turned so that they have their polygon on the left. What has no extent is dropped.
    pub fn of_parts(
        layer: &Layer,
        parts: impl IntoIterator<Item = Part>,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::redrawn(layer, parts, |chain| runtime.collect(chain.iter().copied()), runtime)
    }

    /// From EPSG:3857 to a zoom's grid, within the world.
    pub fn on_grid(layer: &Layer, zoom: Zoom, runtime: &Runtime) -> Result<Self> {
        let steps = steps_at(zoom);
        let world = Bounds { min: Coord::zero(), max: Coord { x: steps, y: steps } };
        let place = |&point: &Coord| world.nearest_to(from_metres(point, steps));
        let figure = Self::redrawn(
            layer,
            layer.parts(),
            |own| runtime.collect(own.iter().map(place)),
            runtime,
        );
        figure.map(Self::mirrored)
    }

    /// As [`Self::of_parts`], with what `draw` makes of each path.
    pub fn redrawn(
        layer: &Layer,
        parts: impl IntoIterator<Item = Part>,
        draw: impl Fn(&[Coord]) -> Result<Chain>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut figure = Self::default();
        for part in parts {
            for piece in layer.pieces_of(&part) {
                let mut rings = Polygon::new();
                for (index, path) in piece.enumerate() {
                    runtime.check()?;
                    let mut chain = draw(layer.chain(path))?;
                    let kind = layer.paths()[path].kind;
                    let closing = chain.first().copied().filter(|_| kind == PathKind::OpenRing);
                    runtime.extend(&mut chain, closing)?;
                    chain.dedup();
                    match Kind::of(kind) {
                        Kind::Point => runtime.extend(&mut figure.points, chain)?,
                        Kind::Area if chain.len() > 3 && (index == 0 || !rings.is_empty()) => {
                            turn_to_left(&mut chain, layer.chain(path), index == 0);
                            runtime.push(&mut rings, chain)?;
                        }
                        Kind::Line if chain.len() > 1 => runtime.push(&mut figure.lines, chain)?,
                        _ => {}
                    }
                }
                runtime.extend(&mut figure.polygons, (!rings.is_empty()).then_some(rings))?;
            }
        }
        Ok(figure)
    }

    /// For one that was drawn with y running the other way, which exchanges left and right.
    #[must_use]
    pub fn mirrored(mut self) -> Self {
        self.polygons.iter_mut().flatten().for_each(|ring| ring.reverse());
        self
    }

    /// From a zoom's grid to EPSG:3857.
    pub fn in_metres(&self, zoom: Zoom, runtime: &Runtime) -> Result<Option<Shape>> {
        let steps = steps_at(zoom);
        self.to_shape(WEB_MERCATOR, |point| to_metres(point, steps), runtime)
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
        runtime.reserve(&mut shape.vertices, chains.clone().map(<[_]>::len).sum())?;
        for path in chains.chain(points.chunks(1)) {
            runtime.check()?;
            shape.push_path(path.iter().map(|&point| Vertex::flat(place(point))), runtime)?;
        }
        Ok((kinds > 0).then_some(shape))
    }
}

/// `ring` runs as `model` does.
pub fn turn_to_left(ring: &mut Chain, model: &[Coord], is_shell: bool) {
    if is_counter_clockwise(model.iter().copied()) != is_shell {
        ring.reverse();
    }
}
