//! Turns outlines into polygons, keeping all it can of the parts that they come from: the order of the
//! polygons, each ring's direction and start, and Z and M.

use super::ring_vertices::{RingVertex, collect_ring, interpolate};
use super::{Faces, Linework, Outlines, Ring};
use crate::base::{IdRange, Result, Runtime};
use crate::geometry::index::hash_segment;
use crate::geometry::{compare_xy, is_finite, on_segment};
use crate::layer::{
    Dimensions, Heights, Layer, Member, PartId, PartKind, PathId, PathKind, Position, Shape, Vertex,
};

pub struct Assembler<'a, L> {
    pub linework: &'a Linework<'a>,
    pub faces: &'a Faces,
    pub outlines: &'a Outlines<L>,
    /// Whether a ring that has kept its course is written as it came, without the vertices that
    /// noding gave it. Neighbours in a coverage need those.
    pub restores_rings: bool,
    pub runtime: &'a Runtime,
}

/// What one ring leaves for the next.
#[derive(Default)]
pub struct Workbench<'a> {
    pub(super) vertices: Vec<RingVertex>,
    /// With the models that they are taken from.
    heights: Option<(Vec<PartId>, Heights<'a>)>,
}

impl Assembler<'_, PartId> {
    /// The part's new geometry: the faces labelled with it, and `sound_polygons`, which are the paths
    /// of its polygons that are not in the linework.
    pub fn part(&self, part: PartId, sound_polygons: &[IdRange<PathId>]) -> Result<Shape> {
        let Linework { source, parts, .. } = self.linework;
        let blank = source.blank_shape(parts[part].row);
        let polygons = self.polygons(part, &[part], sound_polygons, blank)?;
        source.wrap_like(&parts[part], PartKind::Polygons, polygons, self.runtime)
    }
}

impl<'a, L: Copy + Ord> Assembler<'a, L> {
    /// Adds them to the blank shape `polygons`, as members of their own.
    fn polygons(
        &self,
        label: L,
        models: &[PartId],
        sound_polygons: &[IdRange<PathId>],
        mut polygons: Shape,
    ) -> Result<Shape> {
        let Self { linework, faces, outlines, runtime, .. } = *self;
        let mut drawn = polygons.clone();
        let mut bench = Workbench::default();
        // For each ring: where its shell started in the input, where it did itself, and its path in `drawn`.
        let mut order = Vec::new();
        for polygon in outlines.polygons_labelled(label) {
            let mut shell = None;
            for ring in polygon {
                collect_ring(
                    outlines.halves_of(ring),
                    models,
                    linework,
                    faces,
                    &mut bench.vertices,
                    runtime,
                )?;
                let own = bench
                    .vertices
                    .iter()
                    .enumerate()
                    .filter_map(|(index, own)| Some((own.position?, index)))
                    .min();
                self.draw(ring, own, models, &mut bench, &mut drawn)?;
                let position = own.map(|(position, _)| position);
                // Rings that start at one position are ordered by their coordinates.
                let first_segment = [0, 1].map(|index| bench.vertices[index].vertex.xy);
                let start = (
                    position.unwrap_or(linework.layer.coords().next_id()),
                    hash_segment(first_segment),
                );
                let shell = *shell.get_or_insert((start, order.len()));
                runtime.push(&mut order, (shell, ring.is_hole, start, drawn.path_count() - 1))?;
            }
        }
        runtime.sort_by(&mut order, Ord::cmp)?;
        let mut sound = sound_polygons.iter().peekable();
        for rings in order.chunk_by(|a, b| a.0 == b.0) {
            runtime.check()?;
            let (_, _, (position, _), _) = rings[0];
            let model = linework
                .origins
                .get(linework.layer.path_at(position))
                .and_then(|origin| origin.path);
            while let Some(paths) = sound.next_if(|paths| Some(paths.start) < model) {
                linework.source.copy_into(&mut polygons, paths.clone(), runtime)?;
            }
            runtime.push(&mut polygons.members, Member::polygon(rings.len()))?;
            for &(.., path) in rings {
                polygons.push_path(drawn.path(path).iter().copied(), runtime)?;
            }
        }
        sound.try_for_each(|paths| {
            linework.source.copy_into(&mut polygons, paths.clone(), runtime)
        })?;
        Ok(polygons)
    }

    /// Adds a ring that has no vertex of a model. It runs as the first model's first ring does, from
    /// its least vertex, with the Z and M of the models' nearest linework.
    fn draw_foreign(
        &self,
        models: &[PartId],
        Workbench { vertices, heights }: &mut Workbench<'a>,
        drawn: &mut Shape,
    ) -> Result<()> {
        let Self { linework, runtime, .. } = *self;
        let paths = models.iter().flat_map(|&part| linework.paths_of(part));
        let least = (0..vertices.len())
            .min_by(|&a, &b| compare_xy(vertices[a].vertex.xy, vertices[b].vertex.xy));
        vertices.rotate_left(least.unwrap_or_default());
        if paths.clone().next().is_some_and(|path| linework.inside_turn(path) < 0) {
            vertices[1..].reverse();
        }
        let start = drawn.vertices.len();
        drawn.push_path(closed(vertices), runtime)?;
        if drawn.dimensions == Dimensions::default() {
            return Ok(());
        }
        heights.take_if(|(known, _)| known != models);
        let (_, heights) = match heights {
            Some(heights) => heights,
            None => {
                let along = Heights::along(&linework.layer, paths, runtime)?;
                heights.insert((runtime.collect(models.iter().copied())?, along))
            }
        };
        heights.complete(&mut drawn.vertices[start..], Dimensions::default())
    }

    /// Adds the ring that is on the bench to `drawn`. If it has a vertex of a model, it starts at `start`: that
    /// position, and that index on the bench.
    pub(super) fn draw(
        &self,
        ring: &Ring<L>,
        start: Option<(Position, usize)>,
        models: &[PartId],
        bench: &mut Workbench<'a>,
        drawn: &mut Shape,
    ) -> Result<()> {
        let Self { linework, runtime, .. } = *self;
        let Some((start, index)) = start else { return self.draw_foreign(models, bench, drawn) };
        let vertices = &mut bench.vertices;
        vertices.rotate_left(index);
        // A ring runs as its model did, or the other way if one is a shell and the other a hole.
        let model = linework.layer.path_at(start);
        if linework.inside_turn(model) < 0 {
            vertices[1..].reverse();
        }
        if self.restores_rings
            && ring.is_hole != linework.is_shell(model)
            && let Some(original) = linework.origins[model].path
            && follows(vertices, linework.source, original)
        {
            drawn.push_path(linework.source.vertices_of(original), runtime)
        } else {
            interpolate(vertices);
            drawn.push_path(closed(vertices), runtime)
        }
    }
}

fn closed(ring: &[RingVertex]) -> impl Iterator<Item = Vertex> {
    ring.iter().chain(&ring[..1]).map(|own| own.vertex)
}

/// Whether `ring` goes exactly the way that a path of `source` does.
fn follows(ring: &[RingVertex], source: &Layer, path: PathId) -> bool {
    let mut points = closed(ring).skip(1).map(|vertex| vertex.xy);
    let chain = source.chain(path);
    let mut segments = chain.windows(2).filter(|ends| ends[0] != ends[1]);
    source.paths()[path].kind == PathKind::Ring
        && chain.iter().all(|&point| is_finite(point))
        && chain[0] == ring[0].vertex.xy
        && segments.all(|ends| {
            points.find(|&point| point == ends[1] || !on_segment([ends[0], ends[1]], point))
                == Some(ends[1])
        })
        && points.next().is_none()
}
