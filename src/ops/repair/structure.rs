//! The rule `structure`: the union of the polygons, each its shell less its holes.
//!
//! A ring surrounds whatever it winds round. As in PostGIS, a hole that has no point in common with
//! its shell is taken for a polygon, and the holes of a shell with no area go with it.

use crate::base::{IdVec, Result, Runtime};
use crate::layer::PathId;
use crate::planar::{FaceId, FaceVisitor, Faces, Linework, NodeId};

/// For each face, whether it is inside. Lines and points bound nothing.
pub fn fill(linework: &Linework, faces: &Faces, runtime: &Runtime) -> Result<IdVec<FaceId, bool>> {
    let paths = linework.origins.ids();
    let mut union = Union {
        roles: roles(linework, faces, runtime)?,
        windings: runtime.per(paths.clone(), |_| 0)?,
        holes_within: runtime.per(paths.clone(), |_| 0)?,
        covering: 0,
        is_inside: runtime.per(faces.ids(), |_| false)?,
        linework,
    };
    faces.walk(&mut union, runtime)?;
    Ok(union.is_inside)
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Shell,
    Hole,
    Stray,
    Void,
}

struct Union<'a> {
    roles: IdVec<PathId, Role>,
    windings: IdVec<PathId, i32>,
    holes_within: IdVec<PathId, i32>,
    covering: i32,
    is_inside: IdVec<FaceId, bool>,
    linework: &'a Linework<'a>,
}

impl FaceVisitor for Union<'_> {
    fn wind(&mut self, path: PathId, turn: i32) -> Result<()> {
        if self.roles[path] == Role::Void {
            return Ok(());
        }
        let shell = self.linework.shell_of(path);
        let covers =
            |own: &Self| i32::from(own.windings[shell] != 0 && own.holes_within[shell] == 0);
        let covered = covers(self);
        let was_within = self.windings[path] != 0;
        self.windings[path] += turn;
        let entered = i32::from(self.windings[path] != 0) - i32::from(was_within);
        match self.roles[path] {
            Role::Hole => self.holes_within[shell] += entered,
            Role::Stray => self.covering += entered,
            Role::Shell | Role::Void => {}
        }
        self.covering += covers(self) - covered;
        Ok(())
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        self.is_inside[face] = self.covering > 0;
        Ok(())
    }
}

fn roles(linework: &Linework, faces: &Faces, runtime: &Runtime) -> Result<IdVec<PathId, Role>> {
    let paths = linework.origins.ids();
    let mut survey = Survey {
        windings: runtime.per(paths.clone(), |_| 0)?,
        meets_shell: runtime.per(paths.clone(), |_| false)?,
        waiting: runtime.per(paths.clone(), |_| Vec::new())?,
        changed: Vec::new(),
        corners: Vec::new(),
        linework,
        faces,
        runtime,
    };
    if paths.clone().any(|path| !linework.is_shell(path)) {
        faces.walk(&mut survey, runtime)?;
    }
    let Survey { mut meets_shell, mut corners, .. } = survey;
    runtime.sort_unique(&mut corners)?;
    let shell_at = |&(node, ring): &(NodeId, PathId)| (node, linework.shell_of(ring));
    for rings in corners.chunk_by(|a, b| shell_at(a) == shell_at(b)) {
        if linework.is_shell(rings[0].1) {
            rings.iter().for_each(|&(_, ring)| meets_shell[ring] = true);
        }
    }
    runtime.per(paths, |path| match linework.shell_of(path) {
        _ if !linework.layer.paths()[path].bounds_area() => Role::Void,
        shell if shell == path => Role::Shell,
        shell if !meets_shell[shell] => Role::Void,
        _ if meets_shell[path] => Role::Hole,
        _ => Role::Stray,
    })
}

/// Finds the holes that overlap their shell, and the nodes on the outline of each ring's area.
struct Survey<'a> {
    windings: IdVec<PathId, i32>,
    /// For a shell, whether it has any area.
    meets_shell: IdVec<PathId, bool>,
    /// For each shell, its holes that were entered since the walk was last within it.
    waiting: IdVec<PathId, Vec<PathId>>,
    changed: Vec<PathId>,
    corners: Vec<(NodeId, PathId)>,
    linework: &'a Linework<'a>,
    faces: &'a Faces,
    runtime: &'a Runtime,
}

impl FaceVisitor for Survey<'_> {
    fn wind(&mut self, path: PathId, turn: i32) -> Result<()> {
        let shell = self.linework.shell_of(path);
        if self.windings[path] == 0 && !self.meets_shell[path] {
            self.runtime.push(&mut self.waiting[shell], path)?;
        }
        self.windings[path] += turn;
        self.runtime.push(&mut self.changed, shell)
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        for shell in self.changed.drain(..).filter(|&shell| self.windings[shell] != 0) {
            for ring in self.waiting[shell].drain(..) {
                self.meets_shell[ring] |= self.windings[ring] != 0;
            }
        }
        let faces = self.faces;
        for &half in faces.border_of(face) {
            let rings = faces.passes_on(half.edge()).iter().map(|pass| pass.path);
            for ring in rings.filter(|&ring| self.windings[ring] != 0) {
                let corner = |half| (faces.rotation.origin(half), ring);
                self.runtime.extend(&mut self.corners, [corner(half), corner(half.twin())])?;
            }
        }
        Ok(())
    }
}
