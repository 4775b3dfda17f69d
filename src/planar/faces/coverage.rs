//! The parts of a layer noded together, with the faces that each covers.

use super::{Assembler, Cover, FaceId, Faces, HalfEdge, Labels, Linework, MeasuredFaces, Outlines};
use crate::base::{IdVec, Result, Runtime};
use crate::layer::{Part, PartId, RowId, Ruler, Shape};
use crate::planar::{Graph, node};

pub struct Coverage<'a> {
    pub linework: Linework<'a>,
    pub faces: Faces,
    pub cover: Cover,
    pub ruler: &'a Ruler,
    pub runtime: &'a Runtime,
}

impl<'a> Coverage<'a> {
    pub fn new(mut linework: Linework<'a>, ruler: &'a Ruler, runtime: &'a Runtime) -> Result<Self> {
        let graph = node(&mut linework.layer, runtime)?.graph;
        Self::of_noded(linework, graph, ruler, runtime)
    }

    pub fn of_noded(
        linework: Linework<'a>,
        graph: Graph,
        ruler: &'a Ruler,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let faces = Faces::new(graph, runtime)?;
        Ok(Self { cover: Cover::new(&linework, &faces, runtime)?, linework, faces, ruler, runtime })
    }

    pub fn measured(&self) -> MeasuredFaces<'_> {
        MeasuredFaces { faces: &self.faces, ruler: self.ruler, runtime: self.runtime }
    }

    pub fn length_of(&self, half: HalfEdge) -> f64 {
        self.measured().length_of(half)
    }

    pub fn area_within(&self, halves: impl Iterator<Item = HalfEdge> + Clone) -> Result<f64> {
        self.faces.area_within(halves, self.ruler, self.runtime)
    }

    pub fn area_of(&self, face: FaceId) -> Result<f64> {
        self.measured().area_of(face)
    }

    /// The rows that run along any of the half-edges, ascending.
    pub fn rows_along(&self, halves: impl Iterator<Item = HalfEdge>) -> Result<Vec<RowId>> {
        let Self { linework, faces, runtime, .. } = self;
        let passes = halves.flat_map(|half| faces.passes_on(half.edge()));
        let mut rows =
            runtime.collect(passes.map(|pass| linework.row_of(linework.part_of(pass.path))))?;
        runtime.sort_unique(&mut rows).map(|()| rows)
    }

    /// The parts that `is_changed` marks, made of the faces that `owners` gives them.
    pub fn rebuild(
        &self,
        owners: &Labels<PartId>,
        is_changed: &IdVec<PartId, bool>,
    ) -> Result<Vec<(Part, Shape)>> {
        let Self { linework, runtime, .. } = self;
        let labels =
            runtime.per(owners.ids(), |face| owners[face].filter(|&owner| is_changed[owner]))?;
        let outlines = Outlines::trace(&self.faces, &{ labels }, runtime)?;
        let assembler = self.assembler(&outlines);
        let changed = runtime.collect(is_changed.ids().filter(|&part| is_changed[part]))?;
        let vertices = linework.layer.coords().len() / is_changed.len().max(1) * changed.len();
        runtime.gather(changed.len(), vertices, |index, rebuilt| {
            let part = changed[index];
            runtime.push(rebuilt, (linework.parts[part].clone(), assembler.part(part, &[])?))
        })
    }

    pub fn assembler<'b, L>(&'b self, outlines: &'b Outlines<L>) -> Assembler<'b, L> {
        let Self { linework, faces, runtime, .. } = self;
        Assembler { linework, faces, outlines, restores_rings: false, runtime }
    }
}
