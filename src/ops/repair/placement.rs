//! Finds the rings that lie where they may not, from the face just inside each.

use super::defects::Findings;
use super::{DefectKind, NodedRings};
use crate::base::{Result, Runtime};
use crate::planar::FaceVisitor;

/// Rings that are tangled have their defect already, and no one place. They still surround others,
/// by the even-odd rule.
pub fn inspect(
    noded_rings: &NodedRings,
    is_tangled: &[bool],
    findings: &mut Findings,
    runtime: &Runtime,
) -> Result<()> {
    let paths = noded_rings.linework.origins.len();
    let mut inspector = Inspector {
        is_done: runtime.collect(is_tangled.iter().copied())?,
        is_within: runtime.filled(paths, || false)?,
        holes_within: runtime.filled(paths, || 0)?,
        polygons_within: 0,
        noded_rings,
        findings,
    };
    noded_rings.faces.walk(&mut inspector, runtime)
}

struct Inspector<'a, 'b> {
    /// These three have an entry for each path; `holes_within` uses those of the shells.
    is_done: Vec<bool>,
    is_within: Vec<bool>,
    holes_within: Vec<i32>,
    polygons_within: i32,
    noded_rings: &'a NodedRings<'a>,
    findings: &'a mut Findings<'b>,
}

impl Inspector<'_, '_> {
    fn is_in_polygon(&self, shell: usize) -> bool {
        self.is_within[shell] && self.holes_within[shell] == 0
    }

    fn defect_of(&self, ring: usize) -> Option<DefectKind> {
        let shell = self.noded_rings.linework.shell_of(ring);
        if ring == shell {
            (self.polygons_within > i32::from(self.is_in_polygon(shell)))
                .then_some(DefectKind::NestedShells)
        } else if !self.is_within[shell] {
            Some(DefectKind::HoleOutsideShell)
        } else {
            (self.holes_within[shell] > 1).then_some(DefectKind::NestedHoles)
        }
    }
}

impl FaceVisitor for Inspector<'_, '_> {
    fn wind(&mut self, path: usize, _: i32) -> Result<()> {
        let shell = self.noded_rings.linework.shell_of(path);
        self.polygons_within -= i32::from(self.is_in_polygon(shell));
        self.is_within[path] ^= true;
        if path != shell {
            self.holes_within[shell] += if self.is_within[path] { 1 } else { -1 };
        }
        self.polygons_within += i32::from(self.is_in_polygon(shell));
        Ok(())
    }

    fn visit(&mut self, face: usize) -> Result<()> {
        let NodedRings { linework, faces, .. } = self.noded_rings;
        for half in faces.border_of(face) {
            let ring = faces.passes_on(half.edge())[0].path();
            if self.is_within[ring]
                && !std::mem::replace(&mut self.is_done[ring], true)
                && let Some(kind) = self.defect_of(ring)
            {
                self.findings.add(kind, linework.layer.chain(ring)[0], [ring])?;
            }
        }
        Ok(())
    }
}
