//! The rules that say which faces are inside.

use super::noded_rings::NodedRings;
use super::{nesting, structure};
use crate::base::{IdVec, Result, Runtime, choose};
use crate::layer::PathId;
use crate::planar::{FaceId, FaceVisitor};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Structure,
    EvenOdd,
    NonZero,
    Nesting,
}

impl Rule {
    pub fn named(name: &str) -> Result<Self> {
        let choices = [
            ("structure", Self::Structure),
            ("even_odd", Self::EvenOdd),
            ("nonzero", Self::NonZero),
            ("nesting", Self::Nesting),
        ];
        choose("rule", name, &choices)
    }

    /// For each face, whether it is inside. `is_involved` marks the rings that have a defect.
    pub(super) fn fill(
        self,
        noded_rings: &NodedRings,
        is_involved: &IdVec<PathId, bool>,
        runtime: &Runtime,
    ) -> Result<IdVec<FaceId, bool>> {
        let weights = match self {
            Self::Structure => {
                return structure::fill(&noded_rings.linework, &noded_rings.faces, runtime);
            }
            Self::Nesting => return nesting::fill(noded_rings, runtime),
            Self::EvenOdd => runtime.per(is_involved.ids(), |_| 1)?,
            Self::NonZero => directions(noded_rings, is_involved, runtime)?,
        };
        let windings = runtime.per(noded_rings.faces.ids(), |_| 0)?;
        let mut sum = Sum { weights, current: 0, windings };
        noded_rings.faces.walk(&mut sum, runtime)?;
        let is_inside =
            |winding: i32| if self == Self::EvenOdd { winding % 2 != 0 } else { winding != 0 };
        runtime.per(sum.windings.ids(), |face| is_inside(sum.windings[face]))
    }
}

/// Rings count as they run, but a sound polygon keeps its holes whichever way they do.
fn directions(
    NodedRings { linework, .. }: &NodedRings,
    is_involved: &IdVec<PathId, bool>,
    runtime: &Runtime,
) -> Result<IdVec<PathId, i32>> {
    let mut is_sound = runtime.per(is_involved.ids(), |_| true)?;
    for path in is_involved.ids().filter(|&path| is_involved[path]) {
        is_sound[linework.shell_of(path)] = false;
    }
    runtime.per(is_involved.ids(), |path| {
        let shell = linework.shell_of(path);
        if is_sound[shell] { linework.inside_turn(path) * linework.inside_turn(shell) } else { 1 }
    })
}

struct Sum {
    weights: IdVec<PathId, i32>,
    current: i32,
    windings: IdVec<FaceId, i32>,
}

impl FaceVisitor for Sum {
    fn wind(&mut self, path: PathId, turn: i32) -> Result<()> {
        self.current += turn * self.weights[path];
        Ok(())
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        self.windings[face] = self.current;
        Ok(())
    }
}
