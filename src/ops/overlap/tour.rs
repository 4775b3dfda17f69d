//! Finds the paths at a place, and the parts round it, where too many boxes hold it to ask each.
//!
//! A tour goes from place to place, first east or west and then north or south, and notes the rings that it
//! steps over. It stops a hair to the east of each place and less still to the north, as winding numbers do.

use std::collections::BTreeSet;

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{
    Bounds, Coord, Segment, Side, compare_xy, crossing, on_segment, ordered, side,
};
use crate::layer::{Layer, PathId, PathKind, Position};

pub struct TourMap<'a> {
    layer: &'a Layer,
    segments: ChainIndex<'a, Position, PathId>,
    /// Sorted.
    lone_points: Vec<(Coord, PathId)>,
    /// No ring reaches beyond this x.
    east: f64,
    runtime: &'a Runtime,
}

#[derive(Default)]
pub struct Tour {
    place: Option<Coord>,
    /// The parts whose rings wind round the place an odd number of times, each named by its group and first path.
    odd_parts: BTreeSet<(i32, PathId)>,
}

impl<'a> TourMap<'a> {
    pub fn new(layer: &'a Layer, runtime: &'a Runtime) -> Result<Self> {
        let paths = || layer.paths().entries();
        let lone = paths().filter(|(_, path)| layer.is_lone_point(path));
        let mut lone_points = runtime.collect(lone.map(|(id, _)| (layer.chain(id)[0], id)))?;
        runtime.sort_by(&mut lone_points, |a, b| compare_xy(a.0, b.0))?;
        let chains = paths().map(|(id, path)| (id, path.positions()));
        let segments = ChainIndex::new(layer.coords(), chains, runtime)?;
        Ok(Self {
            layer,
            segments,
            lone_points,
            east: Bounds::around(layer.coords()).max.x,
            runtime,
        })
    }

    /// Goes on to `place`. Fills `paths` with those that pass it and the first of each part that is odd there,
    /// ascending, each with whether it is the latter. `parts` has the first path of each path's part.
    /// The odd parts are left out if all there is of one group.
    pub fn visit(
        &self,
        tour: &mut Tour,
        place: Coord,
        parts: &IdVec<PathId, PathId>,
        group_of: impl Fn(PathId) -> i32,
        paths: &mut Vec<(PathId, bool)>,
    ) -> Result<()> {
        let runtime = self.runtime;
        let from = tour.place.replace(place).unwrap_or(Coord { x: self.east, ..place });
        let corner = Coord { x: place.x, y: from.y };
        let is_east_of = |[a, b]: Segment, point| crossing(a, b, point) != 0;
        for (way, is_beyond) in
            [([from, corner], is_east_of as fn(_, _) -> _), ([corner, place], is_north_of)]
        {
            self.visit_along(&way, |path, segment| {
                let is_ring = self.layer.paths()[path].kind == PathKind::Ring;
                let part = (group_of(path), parts[path]);
                if is_ring
                    && is_beyond(segment, way[0]) != is_beyond(segment, way[1])
                    && !tour.odd_parts.remove(&part)
                {
                    runtime.ensure(size_of_val(&part))?;
                    tour.odd_parts.insert(part);
                }
                Ok(())
            })?;
        }
        self.visit_along(&[place], |path, segment| {
            runtime.extend(paths, on_segment(segment, place).then_some((path, false)))
        })?;
        let later = &self.lone_points
            [self.lone_points.partition_point(|own| compare_xy(own.0, place).is_lt())..];
        runtime.extend(
            paths,
            later.iter().take_while(|own| own.0 == place).map(|own| (own.1, false)),
        )?;
        let outermost = [tour.odd_parts.first(), tour.odd_parts.last()].into_iter().flatten();
        let mut groups =
            outermost.map(|part| part.0).chain(paths.iter().map(|own| group_of(own.0)));
        if groups.next().is_some_and(|first| groups.any(|other| other != first)) {
            runtime.extend(paths, tour.odd_parts.iter().map(|&(_, first)| (first, true)))?;
        }
        runtime.sort_by_key(paths, |&(path, is_odd)| (path, !is_odd))?;
        paths.dedup_by_key(|own| own.0);
        Ok(())
    }

    fn visit_along(
        &self,
        way: &[Coord],
        mut visit: impl FnMut(PathId, Segment) -> Result<()>,
    ) -> Result<()> {
        let Self { segments, runtime, .. } = self;
        let search = segments.any_along(way, 0.0, runtime, |run| {
            run.starts()
                .try_for_each(|start| visit(run.chain, segments.segment(start)))
                .map(|()| false)
        });
        search.map(drop)
    }
}

/// Whether the segment crosses the ray that leads north from beside `point`.
fn is_north_of(segment: Segment, point: Coord) -> bool {
    let [west, east] = ordered(segment);
    west.x <= point.x
        && point.x < east.x
        && match side(west, east, point) {
            Side::On => west.y < east.y,
            side => side == Side::Right,
        }
}
