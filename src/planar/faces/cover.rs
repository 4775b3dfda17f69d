//! Which parts cover each face.

use std::ops::Range;

use super::{FaceId, FaceVisitor, Faces, Linework};
use crate::base::{IdVec, Result, Runtime};
use crate::layer::{PartId, PathId};

/// A part covers what its shells wind round more often than its holes. For a valid one that is its
/// inside, and a loop that snapping has turned over counts for nothing.
pub struct Cover {
    parts: Vec<PartId>,
    ranges: IdVec<FaceId, Range<usize>>,
    /// A part that winds twice or backwards round some face, and so is invalid.
    pub tangled: Option<PartId>,
}

impl Cover {
    pub fn new(linework: &Linework, faces: &Faces, runtime: &Runtime) -> Result<Self> {
        let mut counter = Counter {
            cover: Self {
                parts: Vec::new(),
                ranges: runtime.per(faces.ids(), |_| 0..0)?,
                tangled: None,
            },
            depths: runtime.per(linework.parts.ids(), |_| 0)?,
            is_listed: runtime.per(linework.parts.ids(), |_| false)?,
            listed: runtime.with_capacity(linework.parts.len())?,
            linework,
            runtime,
        };
        faces.walk(&mut counter, runtime)?;
        Ok(counter.cover)
    }

    /// Ascending.
    #[inline]
    pub fn of(&self, face: FaceId) -> &[PartId] {
        &self.parts[self.ranges[face].clone()]
    }
}

struct Counter<'a> {
    cover: Cover,
    depths: IdVec<PartId, i32>,
    /// The parts whose depth is not zero, and some whose depth has just become zero.
    listed: Vec<PartId>,
    is_listed: IdVec<PartId, bool>,
    linework: &'a Linework<'a>,
    runtime: &'a Runtime,
}

impl FaceVisitor for Counter<'_> {
    fn wind(&mut self, path: PathId, turn: i32) -> Result<()> {
        let part = self.linework.part_of(path);
        self.depths[part] += turn * self.linework.inside_turn(path);
        if !std::mem::replace(&mut self.is_listed[part], true) {
            self.listed.push(part);
        }
        Ok(())
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        let Self { cover, depths, listed, is_listed, runtime, .. } = self;
        listed.retain(|&part| {
            is_listed[part] = depths[part] != 0;
            is_listed[part]
        });
        let start = cover.parts.len();
        runtime
            .extend(&mut cover.parts, listed.iter().copied().filter(|&part| depths[part] > 0))?;
        runtime.sort_by(&mut cover.parts[start..], PartId::cmp)?;
        cover.ranges[face] = start..cover.parts.len();
        let tangled = listed.iter().copied().filter(|&part| depths[part] != 1);
        cover.tangled = tangled.chain(cover.tangled).min();
        Ok(())
    }
}
