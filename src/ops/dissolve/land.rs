//! What some polygons cover together.
//!
//! All rings are noded at once and filled by the rule `structure`, as if they were one multipolygon.
//! That gives the union of the repaired rows, with no look at each row by itself.

use crate::base::{DisjointSets, IdRange, IdVec, Result, Runtime};
use crate::layer::{Dimensions, PartId, PathId, Ruler, Shape};
use crate::ops::repair::structure;
use crate::planar::{
    Assembler, EdgeId, FaceId, Faces, HalfEdge, Linework, MeasuredFaces, OUTSIDE, Outlines,
    Workbench, node, width,
};

pub struct Land<'a> {
    pub linework: Linework<'a>,
    pub faces: Faces,
    pub has: IdVec<FaceId, bool>,
}

impl<'a> Land<'a> {
    /// Lines and points are noded with the rings, and cover nothing.
    pub fn of(mut linework: Linework<'a>, runtime: &Runtime) -> Result<Self> {
        let faces = Faces::new(node(&mut linework.layer, runtime)?.graph, runtime)?;
        Ok(Self { has: structure::fill(&linework, &faces, runtime)?, linework, faces })
    }

    /// A part that runs along its first edge only once has area on one side of it.
    pub fn plainly_has_area(&self, part: PartId) -> bool {
        let Self { linework, faces, .. } = self;
        let shell = linework.paths_of(part).next();
        shell.and_then(|shell| faces.graph.traversals_of(shell).first()).is_some_and(|first| {
            let passes = faces.passes_on(first.edge);
            let before = |part| passes.partition_point(|pass| linework.part_of(pass.path) < part);
            before(part + 1) - before(part) == 1
        })
    }

    /// The faces that it has once those no wider than `width` are filled.
    pub fn filled(
        &self,
        width: f64,
        ruler: &Ruler,
        runtime: &Runtime,
    ) -> Result<IdVec<FaceId, bool>> {
        let Self { faces, has, .. } = self;
        let measured = MeasuredFaces { faces, ruler, runtime };
        runtime.per_in_parallel(faces.ids(), faces.graph.coords().len(), |face| {
            Ok(has[face] || (face != OUTSIDE && !width::exceeds(measured, face, width)?))
        })
    }

    /// Whether it is on either side.
    pub fn touches(&self, edge: EdgeId) -> bool {
        self.face_beside(edge).is_some()
    }

    fn face_beside(&self, edge: EdgeId) -> Option<FaceId> {
        let faces =
            [false, true].map(|is_reversed| self.faces.left_of(HalfEdge::along(edge, is_reversed)));
        faces.into_iter().find(|&face| self.has[face])
    }

    /// The faces of each polygon of the union.
    fn joined_faces(&self, runtime: &Runtime) -> Result<DisjointSets<FaceId>> {
        let faces = &self.faces;
        let mut polygons = DisjointSets::new(faces.ids(), runtime)?;
        for half in faces.rotation.halves().step_by(2) {
            runtime.check()?;
            let [left, right] = [faces.left_of(half), faces.right_of(half)];
            if self.has[left] && self.has[right] {
                polygons.join(left, right);
            }
        }
        Ok(polygons)
    }

    /// Whether the rings of each group all bound one polygon of the union. Noding can pinch a polygon in
    /// two where it is only a rounding error wide.
    pub fn holds_together(
        &self,
        group_of: impl Fn(PathId) -> PathId,
        rings: IdRange<PathId>,
        runtime: &Runtime,
    ) -> Result<bool> {
        let graph = &self.faces.graph;
        let mut polygons = self.joined_faces(runtime)?;
        let mut polygon_of = runtime.per(graph.paths(), |_| None)?;
        for ring in rings {
            runtime.check()?;
            let faces =
                graph.traversals_of(ring).iter().filter_map(|own| self.face_beside(own.edge));
            let mut beside = faces.map(|face| polygons.find(face));
            if beside.any(|own| own != *polygon_of[group_of(ring)].get_or_insert(own)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For each ring of a valid polygon, the first ring of its body: the polygon of the union that it is in.
    pub fn bodies(&self, runtime: &Runtime) -> Result<IdVec<PathId, PathId>> {
        let faces = &self.faces;
        let mut polygons = self.joined_faces(runtime)?;
        let mut first_rings = runtime.per(faces.ids(), |_| None)?;
        runtime.per(faces.graph.paths(), |path| {
            let face =
                faces.graph.traversals_of(path).iter().find_map(|own| self.face_beside(own.edge));
            face.map_or(path, |face| *first_rings[polygons.find(face)].get_or_insert(path))
        })
    }

    /// Adds its polygons to the blank `shape`.
    pub fn polygons(
        mut self,
        models: &[PartId],
        mut shape: Shape,
        runtime: &Runtime,
    ) -> Result<Shape> {
        // The edges have all that a flat shape needs.
        if shape.dimensions == Dimensions::default() {
            self.linework.layer = self.linework.layer.skeleton(runtime)?;
        }
        let Self { linework, faces, has } = &self;
        let labels = runtime.per(has.ids(), |face| has[face].then_some(()))?;
        let outlines = &Outlines::trace(faces, &labels, runtime)?;
        Assembler { linework, faces, outlines, restores_rings: false, runtime }.new_polygons(
            outlines.polygons(),
            models,
            &mut Workbench::default(),
            &mut shape,
        )?;
        Ok(shape)
    }
}
