//! Turns outlines into a part's new polygons, keeping all it can of the old ones: the order of the
//! polygons, each ring's direction and start, and Z and M.

use std::ops::Range;

use super::{Faces, HalfEdge, Linework, Outlines, Ring};
use crate::base::{Result, Runtime};
use crate::geometry::index::hash_segment;
use crate::geometry::{compare_xy, is_finite, length, on_segment};
use crate::layer::{Dimensions, Heights, Member, PartKind, PathKind, RowId, Shape, Vertex};

pub struct Assembler<'a> {
    pub linework: &'a Linework<'a>,
    pub faces: &'a Faces,
    pub outlines: &'a Outlines,
    /// Whether a ring that has kept its course is written as it came, without the vertices that
    /// noding gave it. Neighbours in a coverage need those.
    pub restores_rings: bool,
    pub runtime: &'a Runtime,
}

/// A vertex of an outline, with the position at which the part has it, if it does.
#[derive(Clone, Copy)]
struct Stop {
    vertex: Vertex,
    position: Option<u32>,
}

impl<'a> Assembler<'a> {
    /// What the faces labelled with the part's index make of it, together with `sound_polygons`: the
    /// paths of its polygons that are not in the linework.
    pub fn part(&self, part: usize, sound_polygons: &[Range<usize>]) -> Result<Shape> {
        let Self { linework, runtime, .. } = *self;
        let source_part = &linework.parts[part];
        let mut drawn = linework.source.blank_shape(source_part.row);
        let mut stops = Vec::new();
        // For each ring: where its shell started in the input, where it did itself, and its path in `drawn`.
        let mut order = Vec::new();
        let mut heights = None;
        for polygon in self.outlines.polygons_labelled(part as u32) {
            let mut shell = None;
            for ring in polygon {
                self.collect_stops(ring, part, &mut stops)?;
                let position = match self.draw(ring, &mut stops, &mut drawn)? {
                    Some(position) => position,
                    None => self
                        .draw_foreign(part, &mut stops, &mut heights, &mut drawn)
                        .map(|()| u32::MAX)?,
                };
                // Rings that start at one position are ordered by their coordinates.
                let start = (position, hash_segment([stops[0].vertex.xy, stops[1].vertex.xy]));
                let shell = *shell.get_or_insert((start, order.len()));
                runtime.push(&mut order, (shell, ring.is_hole, start, drawn.path_count() - 1))?;
            }
        }
        runtime.sort_by(&mut order, Ord::cmp)?;
        let mut polygons = linework.source.blank_shape(source_part.row);
        let mut sound_polygons = sound_polygons.iter().peekable();
        let mut copy_before = |path: usize, polygons: &mut Shape| -> Result<()> {
            while let Some(paths) = sound_polygons.next_if(|paths| paths.start < path) {
                linework.source.copy_into(polygons, paths.clone(), runtime)?;
            }
            Ok(())
        };
        for rings in order.chunk_by(|a, b| a.0 == b.0) {
            runtime.check()?;
            let model = linework.origins.get(linework.layer.path_at(rings[0].2.0 as usize));
            copy_before(model.map_or(0, |origin| origin.path as usize), &mut polygons)?;
            runtime.push(&mut polygons.members, Member::Polygon(rings.len() as u32))?;
            for &(.., path) in rings {
                polygons.push_path(drawn.path(path).iter().copied(), runtime)?;
            }
        }
        copy_before(usize::MAX, &mut polygons)?;
        linework.source.wrap_like(source_part, PartKind::Polygons, polygons, runtime)
    }

    /// Fills `stops` with the ring's vertices, not closed.
    fn collect_stops(&self, ring: &Ring, part: usize, stops: &mut Vec<Stop>) -> Result<()> {
        let layer = &self.linework.layer;
        // Where two edges meet, a vertex of the input says more than an interpolated one.
        let worth = |stop: &Stop| {
            stop.position.map(|at| (!layer.is_inserted(at as usize), std::cmp::Reverse(at)))
        };
        let better = |a: Stop, b: Stop| if worth(&a) >= worth(&b) { a } else { b };
        stops.clear();
        for &half in self.outlines.halves_of(ring) {
            self.runtime.check()?;
            let arrival = stops.pop();
            let start = stops.len();
            self.push_half(half, part, stops)?;
            stops[start] = arrival.map_or(stops[start], |arrival| better(stops[start], arrival));
        }
        if let Some(arrival) = stops.pop() {
            stops[0] = better(stops[0], arrival);
        }
        Ok(())
    }

    fn push_half(&self, half: HalfEdge, part: usize, stops: &mut Vec<Stop>) -> Result<()> {
        let layer = &self.linework.layer;
        let graph = &self.faces.graph;
        let start = stops.len();
        let passes = self.faces.passes_on(half.edge());
        let own =
            passes.get(passes.partition_point(|pass| self.linework.part_of(pass.path()) < part));
        match own.filter(|pass| self.linework.part_of(pass.path()) == part) {
            Some(pass) => {
                let positions = graph.positions_along(&layer.paths()[pass.path()], pass.traversal);
                let stop = |at| Stop { vertex: layer.vertex(at), position: Some(at as u32) };
                self.runtime.extend(stops, positions.map(stop))?;
            }
            None => {
                let stop = |&xy| Stop { vertex: Vertex::flat(xy), position: None };
                self.runtime.extend(stops, graph.chain(half.edge()).iter().map(stop))?;
            }
        }
        if half.is_reversed() {
            stops[start..].reverse();
        }
        Ok(())
    }

    /// Adds a ring that has no vertex of the part's own. It runs as the part's first ring does, from
    /// its least vertex, with the Z and M of the part's nearest linework.
    fn draw_foreign(
        &self,
        part: usize,
        stops: &mut [Stop],
        heights: &mut Option<Heights<'a>>,
        drawn: &mut Shape,
    ) -> Result<()> {
        let Self { linework, runtime, .. } = *self;
        let paths = linework.layer.paths_of(RowId(part as u32));
        let least =
            (0..stops.len()).min_by(|&a, &b| compare_xy(stops[a].vertex.xy, stops[b].vertex.xy));
        stops.rotate_left(least.unwrap_or_default());
        if linework.inside_turn(paths.start) < 0 {
            stops[1..].reverse();
        }
        let start = drawn.vertices.len();
        drawn.push_path(stops.iter().chain(&stops[..1]).map(|stop| stop.vertex), runtime)?;
        if drawn.dimensions == Dimensions::default() {
            return Ok(());
        }
        let heights = match heights {
            Some(heights) => heights,
            None => heights.insert(Heights::along(&linework.layer, paths, runtime)?),
        };
        heights.complete(&mut drawn.vertices[start..], Dimensions::default())
    }

    /// Adds the ring to `drawn`, and returns the position that it starts at. Does nothing if the ring
    /// has no vertex of the part's own.
    fn draw(&self, ring: &Ring, stops: &mut [Stop], drawn: &mut Shape) -> Result<Option<u32>> {
        let Self { linework, runtime, .. } = *self;
        let own =
            stops.iter().enumerate().filter_map(|(index, stop)| Some((stop.position?, index)));
        let Some((start, index)) = own.min() else { return Ok(None) };
        stops.rotate_left(index);
        // A ring runs as its model did, or the other way if one is a shell and the other a hole.
        let model = linework.layer.path_at(start as usize);
        if linework.inside_turn(model) < 0 {
            stops[1..].reverse();
        }
        if self.restores_rings
            && ring.is_hole != linework.is_shell(model)
            && self.follows(model, stops)
        {
            drawn.push_path(
                linework.source.vertices_of(linework.origins[model].path as usize),
                runtime,
            )?;
        } else {
            interpolate(stops);
            drawn.push_path(stops.iter().chain(&stops[..1]).map(|stop| stop.vertex), runtime)?;
        }
        Ok(Some(start))
    }

    /// Whether `stops` go exactly the way that the source of `path` does.
    fn follows(&self, path: usize, stops: &[Stop]) -> bool {
        let source = self.linework.source;
        let path = self.linework.origins[path].path as usize;
        let mut points = stops[1..].iter().chain(&stops[..1]).map(|stop| stop.vertex.xy);
        let chain = source.chain(path);
        let mut segments = chain.windows(2).filter(|ends| ends[0] != ends[1]);
        source.paths()[path].kind == PathKind::Ring
            && chain.iter().all(|&point| is_finite(point))
            && chain[0] == stops[0].vertex.xy
            && segments.all(|ends| {
                points.find(|&point| point == ends[1] || !on_segment([ends[0], ends[1]], point))
                    == Some(ends[1])
            })
            && points.next().is_none()
    }
}

/// Gives the vertices that came from other parts Z and M by their distance along the ring. The
/// first stop is the part's own.
fn interpolate(stops: &mut [Stop]) {
    let mut from = 0;
    for to in 1..=stops.len() {
        let end = stops[to % stops.len()];
        if end.position.is_none() {
            continue;
        }
        if to > from + 1 {
            let step = |stops: &[Stop], index: usize| {
                length(stops[index % stops.len()].vertex.xy - stops[index - 1].vertex.xy)
            };
            let whole = (from + 1..=to).map(|index| step(stops, index)).sum::<f64>();
            let mut gone = 0.0;
            for index in from + 1..to {
                gone += step(stops, index);
                stops[index].vertex =
                    stops[from].vertex.towards(end.vertex, gone / whole, stops[index].vertex.xy);
            }
        }
        from = to;
    }
}
