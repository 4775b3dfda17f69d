//! The parts of a layer noded together, with the faces that each covers.

use super::{Assembler, Cover, Faces, HalfEdge, Linework, NOBODY, Outlines};
use crate::base::{Result, Runtime};
use crate::layer::{Part, Ruler, Shape};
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
        let faces = Faces::new(graph, &linework.layer, runtime)?;
        Ok(Self { cover: Cover::new(&linework, &faces, runtime)?, linework, faces, ruler, runtime })
    }

    pub fn length_of(&self, half: HalfEdge) -> f64 {
        self.ruler.length(self.faces.graph.chain(half.edge()))
    }

    pub fn area_within(&self, halves: impl Iterator<Item = HalfEdge> + Clone) -> Result<f64> {
        self.faces.area_within(halves, self.ruler, self.runtime)
    }

    pub fn area_of(&self, face: usize) -> Result<f64> {
        self.area_within(self.faces.border_of(face).iter().copied())
    }

    /// The parts that `is_changed` marks, made of the faces that `owners` gives them.
    pub fn rebuild(&self, owners: &[u32], is_changed: &[bool]) -> Result<Vec<(Part, Shape)>> {
        let Self { linework, faces, runtime, .. } = self;
        let label = |&owner: &u32| {
            if owner != NOBODY && is_changed[owner as usize] { owner } else { NOBODY }
        };
        let outlines =
            &Outlines::trace(faces, &runtime.collect(owners.iter().map(label))?, runtime)?;
        let assembler = Assembler { linework, faces, outlines, restores_rings: false, runtime };
        let changed = runtime.collect((0..is_changed.len()).filter(|&part| is_changed[part]))?;
        let vertices = linework.layer.coords().len() / is_changed.len().max(1) * changed.len();
        runtime.gather(changed.len(), vertices, |index, rebuilt| {
            runtime.push(
                rebuilt,
                (linework.parts[changed[index]].clone(), assembler.part(changed[index], &[])?),
            )
        })
    }
}
