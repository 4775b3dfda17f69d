//! What some polygons cover together.
//!
//! All rings are noded at once and filled by the rule `structure`, as if they were one multipolygon.
//! That gives the union of the repaired rows, with no look at each row by itself.

use crate::base::{IdVec, Result, Runtime};
use crate::layer::{Dimensions, PartId, Shape};
use crate::ops::repair::structure;
use crate::planar::{
    Assembler, EdgeId, FaceId, Faces, HalfEdge, Linework, Outlines, Workbench, node,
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

    /// Whether it is on either side.
    pub fn touches(&self, edge: EdgeId) -> bool {
        [false, true]
            .into_iter()
            .any(|is_reversed| self.has[self.faces.left_of(HalfEdge::along(edge, is_reversed))])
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
