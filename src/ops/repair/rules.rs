//! The rules that say which faces are inside.

use super::{NodedRings, nesting, structure};
use crate::base::{Result, Runtime, choose};
use crate::planar::FaceVisitor;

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
        is_involved: &[bool],
        runtime: &Runtime,
    ) -> Result<Vec<bool>> {
        let weights = match self {
            Self::Structure => return structure::fill(noded_rings, runtime),
            Self::Nesting => return nesting::fill(noded_rings, runtime),
            Self::EvenOdd => runtime.filled(is_involved.len(), || 1)?,
            Self::NonZero => directions(noded_rings, is_involved, runtime)?,
        };
        let windings = runtime.filled(noded_rings.faces.count(), || 0)?;
        let mut sum = Sum { weights, current: 0, windings };
        noded_rings.faces.walk(&mut sum, runtime)?;
        let is_inside =
            |winding: i32| if self == Self::EvenOdd { winding % 2 != 0 } else { winding != 0 };
        runtime.collect(sum.windings.into_iter().map(is_inside))
    }
}

/// Rings count as they run, but a sound polygon keeps its holes whichever way they do.
fn directions(
    NodedRings { linework, .. }: &NodedRings,
    is_involved: &[bool],
    runtime: &Runtime,
) -> Result<Vec<i32>> {
    let mut is_sound = runtime.filled(is_involved.len(), || true)?;
    for path in (0..is_involved.len()).filter(|&path| is_involved[path]) {
        is_sound[linework.shell_of(path)] = false;
    }
    runtime.collect((0..is_involved.len()).map(|path| {
        let shell = linework.shell_of(path);
        if is_sound[shell] { linework.inside_turn(path) * linework.inside_turn(shell) } else { 1 }
    }))
}

struct Sum {
    weights: Vec<i32>,
    current: i32,
    windings: Vec<i32>,
}

impl FaceVisitor for Sum {
    fn wind(&mut self, path: usize, turn: i32) -> Result<()> {
        self.current += turn * self.weights[path];
        Ok(())
    }

    fn visit(&mut self, face: usize) -> Result<()> {
        self.windings[face] = self.current;
        Ok(())
    }
}
