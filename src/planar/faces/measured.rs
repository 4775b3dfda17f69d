//! Faces with the ruler that measures them.

use super::{FaceId, Faces, HalfEdge};
use crate::base::{Result, Runtime};
use crate::layer::Ruler;

#[derive(Clone, Copy)]
pub struct MeasuredFaces<'a> {
    pub faces: &'a Faces,
    pub ruler: &'a Ruler,
    pub runtime: &'a Runtime,
}

impl MeasuredFaces<'_> {
    pub fn length_of(self, half: HalfEdge) -> f64 {
        self.ruler.length(self.faces.graph.chain(half.edge()))
    }

    pub fn area_of(self, face: FaceId) -> Result<f64> {
        let Self { faces, ruler, runtime } = self;
        faces.area_within(faces.border_of(face).iter().copied(), ruler, runtime)
    }
}
