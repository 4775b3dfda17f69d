//! Finds the rings that lie where they may not, from the face just inside each.

use super::DefectKind;
use super::findings::Findings;
use super::noded_rings::NodedRings;
use crate::base::{IdVec, Result, Runtime};
use crate::layer::PathId;
use crate::planar::{FaceId, FaceVisitor};

/// Rings that are tangled have their defect already, and no one place. They still surround others,
/// by the even-odd rule.
pub fn inspect(
    noded_rings: &NodedRings,
    is_tangled: &IdVec<PathId, bool>,
    findings: &mut Findings,
    runtime: &Runtime,
) -> Result<()> {
    let paths = noded_rings.linework.origins.ids();
    let mut inspector = Inspector {
        is_done: runtime.per(paths.clone(), |path| is_tangled[path])?,
        is_within: runtime.per(paths.clone(), |_| false)?,
        holes_within: runtime.per(paths, |_| 0)?,
        polygons_within: 0,
        noded_rings,
        findings,
    };
    noded_rings.faces.walk(&mut inspector, runtime)
}

struct Inspector<'a, 'b> {
    is_done: IdVec<PathId, bool>,
    is_within: IdVec<PathId, bool>,
    /// Only the entries of shells count.
    holes_within: IdVec<PathId, i32>,
    polygons_within: i32,
    noded_rings: &'a NodedRings<'a>,
    findings: &'a mut Findings<'b>,
}

impl Inspector<'_, '_> {
    fn is_in_polygon(&self, shell: PathId) -> bool {
        self.is_within[shell] && self.holes_within[shell] == 0
    }

    fn defect_of(&self, ring: PathId) -> Option<DefectKind> {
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
    fn wind(&mut self, path: PathId, _: i32) -> Result<()> {
        let shell = self.noded_rings.linework.shell_of(path);
        self.polygons_within -= i32::from(self.is_in_polygon(shell));
        self.is_within[path] ^= true;
        if path != shell {
            self.holes_within[shell] += if self.is_within[path] { 1 } else { -1 };
        }
        self.polygons_within += i32::from(self.is_in_polygon(shell));
        Ok(())
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        let NodedRings { linework, faces, .. } = self.noded_rings;
        for half in faces.border_of(face) {
            let ring = faces.passes_on(half.edge())[0].path;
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
