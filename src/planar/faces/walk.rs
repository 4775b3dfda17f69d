//! Walks from face to face, telling a visitor of each ring that it steps over.
//!
//! The walk is depth first and steps back the way it came, so a visitor needs only the state of the
//! face that it is in, however many rings lie round that.

use super::{FaceId, Faces, HalfEdge, OUTSIDE};
use crate::base::{Result, Runtime};
use crate::layer::PathId;

/// Implements either `cross` or `wind`.
pub trait FaceVisitor {
    /// The walk steps over `half`, from its right to its left.
    fn cross(&mut self, faces: &Faces, half: HalfEdge) -> Result<()> {
        faces
            .passes_on(half.edge())
            .iter()
            .try_for_each(|pass| self.wind(pass.path, pass.turn(half)))
    }

    /// The winding number of a path changes by a turn. Lines are reported too, to no meaning.
    fn wind(&mut self, _path: PathId, _turn: i32) -> Result<()> {
        Ok(())
    }

    /// Called once for each face but the outside, when the walk is in it.
    fn visit(&mut self, face: FaceId) -> Result<()>;
}

impl Faces {
    pub fn walk(&self, visitor: &mut impl FaceVisitor, runtime: &Runtime) -> Result<()> {
        let mut is_seen = runtime.per(self.ids(), |_| false)?;
        is_seen[OUTSIDE] = true;
        let mut trail = vec![(self.border_of(OUTSIDE).iter(), None)];
        while let Some((untried, way_back)) = trail.last_mut() {
            runtime.check()?;
            if let Some(&half) = untried.find(|&&half| !is_seen[self.right_of(half)]) {
                let face = self.right_of(half);
                is_seen[face] = true;
                visitor.cross(self, half.twin())?;
                visitor.visit(face)?;
                runtime.push(&mut trail, (self.border_of(face).iter(), Some(half)))?;
            } else {
                way_back.map_or(Ok(()), |half| visitor.cross(self, half))?;
                trail.pop();
            }
        }
        Ok(())
    }
}
