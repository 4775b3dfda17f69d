//! Which parts cover each face.

use std::ops::Range;

use super::{FaceVisitor, Faces, Linework};
use crate::base::{Result, Runtime};

/// A part covers what its shells wind round more often than its holes. For a valid one that is its
/// inside, and a loop that snapping has turned over counts for nothing.
pub struct Cover {
    parts: Vec<u32>,
    ranges: Vec<Range<usize>>,
    /// A part that winds twice or backwards round some face, and so is invalid.
    pub tangled: Option<usize>,
}

impl Cover {
    pub fn new(linework: &Linework, faces: &Faces, runtime: &Runtime) -> Result<Self> {
        let mut counter = Counter {
            cover: Self {
                parts: Vec::new(),
                ranges: runtime.filled(faces.count(), || 0..0)?,
                tangled: None,
            },
            depths: runtime.filled(linework.parts.len(), || 0)?,
            is_listed: runtime.filled(linework.parts.len(), || false)?,
            listed: runtime.with_capacity(linework.parts.len())?,
            linework,
            runtime,
        };
        faces.walk(&mut counter, runtime)?;
        Ok(counter.cover)
    }

    /// Indexes of parts, ascending.
    #[inline]
    pub fn of(&self, face: usize) -> &[u32] {
        &self.parts[self.ranges[face].clone()]
    }
}

struct Counter<'a> {
    cover: Cover,
    depths: Vec<i32>,
    /// The parts whose depth is not zero, and some whose depth has just become zero.
    listed: Vec<u32>,
    is_listed: Vec<bool>,
    linework: &'a Linework<'a>,
    runtime: &'a Runtime,
}

impl FaceVisitor for Counter<'_> {
    fn wind(&mut self, path: usize, turn: i32) -> Result<()> {
        let part = self.linework.part_of(path);
        self.depths[part] += turn * self.linework.inside_turn(path);
        if !std::mem::replace(&mut self.is_listed[part], true) {
            self.listed.push(part as u32);
        }
        Ok(())
    }

    fn visit(&mut self, face: usize) -> Result<()> {
        let Self { cover, depths, listed, is_listed, runtime, .. } = self;
        listed.retain(|&part| {
            is_listed[part as usize] = depths[part as usize] != 0;
            is_listed[part as usize]
        });
        let start = cover.parts.len();
        runtime.extend(
            &mut cover.parts,
            listed.iter().copied().filter(|&part| depths[part as usize] > 0),
        )?;
        runtime.sort_by(&mut cover.parts[start..], u32::cmp)?;
        cover.ranges[face] = start..cover.parts.len();
        let tangled = listed.iter().map(|&part| part as usize).filter(|&part| depths[part] != 1);
        cover.tangled = tangled.chain(cover.tangled).min();
        Ok(())
    }
}
