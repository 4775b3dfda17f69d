//! The rule `structure`: the union of the polygons, each its shell less its holes.
//!
//! A ring surrounds whatever it winds round. As in PostGIS, a hole that has no point in common with
//! its shell is taken for a polygon, and the holes of a shell with no area go with it.

use super::NodedRings;
use crate::base::{Result, Runtime};
use crate::planar::{FaceVisitor, Linework};

pub fn fill(noded_rings: &NodedRings, runtime: &Runtime) -> Result<Vec<bool>> {
    let NodedRings { linework, faces, .. } = noded_rings;
    let paths = linework.origins.len();
    let mut union = Union {
        roles: roles(noded_rings, runtime)?,
        windings: runtime.filled(paths, || 0)?,
        holes_within: runtime.filled(paths, || 0)?,
        covering: 0,
        is_inside: runtime.filled(faces.count(), || false)?,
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
    roles: Vec<Role>,
    windings: Vec<i32>,
    holes_within: Vec<i32>,
    covering: i32,
    is_inside: Vec<bool>,
    linework: &'a Linework<'a>,
}

impl FaceVisitor for Union<'_> {
    fn wind(&mut self, path: usize, turn: i32) -> Result<()> {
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

    fn visit(&mut self, face: usize) -> Result<()> {
        self.is_inside[face] = self.covering > 0;
        Ok(())
    }
}

fn roles(noded_rings: &NodedRings, runtime: &Runtime) -> Result<Vec<Role>> {
    let NodedRings { linework, faces, .. } = noded_rings;
    let paths = linework.origins.len();
    let mut survey = Survey {
        windings: runtime.filled(paths, || 0)?,
        meets_shell: runtime.filled(paths, || false)?,
        waiting: runtime.filled(paths, Vec::new)?,
        changed: Vec::new(),
        corners: Vec::new(),
        noded_rings,
        runtime,
    };
    if (0..paths).any(|path| !linework.is_shell(path)) {
        faces.walk(&mut survey, runtime)?;
    }
    let Survey { mut meets_shell, mut corners, .. } = survey;
    runtime.sort_unique(&mut corners)?;
    let shell_at = |&(node, ring): &(u32, u32)| (node, linework.shell_of(ring as usize));
    for rings in corners.chunk_by(|a, b| shell_at(a) == shell_at(b)) {
        if linework.is_shell(rings[0].1 as usize) {
            rings.iter().for_each(|&(_, ring)| meets_shell[ring as usize] = true);
        }
    }
    runtime.collect((0..paths).map(|path| match linework.shell_of(path) {
        shell if shell == path => Role::Shell,
        shell if !meets_shell[shell] => Role::Void,
        _ if meets_shell[path] => Role::Hole,
        _ => Role::Stray,
    }))
}

/// Finds the holes that overlap their shell, and the nodes on the outline of each ring's area.
struct Survey<'a> {
    windings: Vec<i32>,
    /// For a shell, whether it has any area.
    meets_shell: Vec<bool>,
    /// For each shell, its holes that were entered since the walk was last within it.
    waiting: Vec<Vec<u32>>,
    changed: Vec<u32>,
    corners: Vec<(u32, u32)>,
    noded_rings: &'a NodedRings<'a>,
    runtime: &'a Runtime,
}

impl FaceVisitor for Survey<'_> {
    fn wind(&mut self, path: usize, turn: i32) -> Result<()> {
        let shell = self.noded_rings.linework.shell_of(path);
        if self.windings[path] == 0 && !self.meets_shell[path] {
            self.runtime.push(&mut self.waiting[shell], path as u32)?;
        }
        self.windings[path] += turn;
        self.runtime.push(&mut self.changed, shell as u32)
    }

    fn visit(&mut self, face: usize) -> Result<()> {
        for shell in self.changed.drain(..).filter(|&shell| self.windings[shell as usize] != 0) {
            for ring in self.waiting[shell as usize].drain(..).map(|ring| ring as usize) {
                self.meets_shell[ring] |= self.windings[ring] != 0;
            }
        }
        let faces = &self.noded_rings.faces;
        for &half in faces.border_of(face) {
            let rings = faces.passes_on(half.edge()).iter().map(|pass| pass.path());
            for ring in rings.filter(|&ring| self.windings[ring] != 0) {
                let corner = |half| (faces.rotation.origin(half) as u32, ring as u32);
                self.runtime.extend(&mut self.corners, [corner(half), corner(half.twin())])?;
            }
        }
        Ok(())
    }
}
