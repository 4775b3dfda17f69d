//! Makes valid polygons of the area that closed chains wind round.

use super::chains::{Chain, compare_chains, start_at_least};
use super::figure::Polygon;
use crate::base::{Error, IdVec, Result, Runtime};
use crate::geometry::{Coord, compare_xy, is_counter_clockwise};
use crate::layer::{Dimensions, Layer, PathId, PathKind, Vertex};
use crate::ops::snap::{Lattice, snap_paths};
use crate::planar::{FaceId, FaceVisitor, Faces, Graph, Labels, Outlines, node, points_round};

/// Of rings that meet only at their vertices.
pub fn within_noded(rings: Vec<Chain>, runtime: &Runtime) -> Result<Vec<Polygon>> {
    if let [ring] = &rings[..]
        && !passes_a_vertex_twice(ring, runtime)?
    {
        let has_area = ring.len() > 3 && is_counter_clockwise(ring.iter().copied());
        return Ok(Vec::from_iter(has_area.then_some(rings)));
    }
    wound_round(Graph::of(&layer_of_lines(&rings, runtime)?, runtime)?, runtime)
}

/// Of rings on the grid that may cross. The result is on the grid.
pub fn within_any(rings: &[Chain], runtime: &Runtime) -> Result<Vec<Polygon>> {
    let mut layer = layer_of_lines(rings, runtime)?;
    let noded = node(&mut layer, runtime)?;
    if noded.crossings.is_empty() {
        return wound_round(noded.graph, runtime);
    }
    snap_paths(&mut layer, noded.graph, &Lattice::WHOLE_NUMBERS, runtime)?;
    wound_round(Graph::of(&layer, runtime)?, runtime)
}

/// Of rings that may cross, with a vertex wherever they do.
pub fn within_unrounded(rings: &[Chain], runtime: &Runtime) -> Result<Vec<Polygon>> {
    wound_round(node(&mut layer_of_lines(rings, runtime)?, runtime)?.graph, runtime)
}

/// One path for each chain, in one row.
pub fn layer_of_lines<'a>(
    chains: impl IntoIterator<Item = &'a Chain>,
    runtime: &Runtime,
) -> Result<Layer> {
    let mut layer = Layer::default();
    for chain in chains {
        let vertices = chain.iter().copied().map(Vertex::flat);
        layer.push_path(PathKind::Line, vertices, Dimensions::default(), runtime)?;
    }
    layer.end_row(0, Dimensions::default(), runtime)?;
    Ok(layer)
}

fn passes_a_vertex_twice(ring: &[Coord], runtime: &Runtime) -> Result<bool> {
    let mut vertices = runtime.collect(ring[1..].iter().copied())?;
    runtime.sort_by(&mut vertices, |&a, &b| compare_xy(a, b))?;
    Ok(vertices.windows(2).any(|pair| pair[0] == pair[1]))
}

struct Windings {
    number: i32,
    inside: Labels<()>,
}

impl FaceVisitor for Windings {
    fn wind(&mut self, _: PathId, turn: i32) -> Result<()> {
        self.number += turn;
        Ok(())
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        self.inside[face] = (self.number > 0).then_some(());
        Ok(())
    }
}

fn wound_round(graph: Graph, runtime: &Runtime) -> Result<Vec<Polygon>> {
    let faces = Faces::new(graph, runtime)?;
    let inside: IdVec<FaceId, _> = runtime.per(faces.ids(), |_| None)?;
    let mut windings = Windings { number: 0, inside };
    faces.walk(&mut windings, runtime)?;
    if windings.number != 0 {
        return Err(Error::internal("an outline is not closed"));
    }
    let outlines = Outlines::trace(&faces, &windings.inside, runtime)?;
    runtime.try_collect(outlines.polygons().map(|rings| {
        let points = |ring| runtime.collect(points_round(outlines.halves_of(ring), &faces));
        runtime.try_collect(rings.iter().map(points))
    }))
}

/// Gives polygons, rings and vertices the order that follows from their coordinates.
pub fn in_order(mut polygons: Vec<Polygon>, runtime: &Runtime) -> Result<Vec<Polygon>> {
    for rings in &mut polygons {
        runtime.check()?;
        rings.iter_mut().for_each(start_at_least);
        let holes = runtime.sorted(rings.split_off(1), |a, b| compare_chains(a, b))?;
        runtime.extend(rings, holes)?;
    }
    runtime.sorted(polygons, |a, b| compare_chains(&a[0], &b[0]))
}
