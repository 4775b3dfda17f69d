//! Cuts the paths into runs of a few segments, which is what the quadtree holds.

use std::ops::Range;

use super::input::Input;
use crate::base::Result;
use crate::geometry::Bounds;

pub const RUN_SEGMENTS: usize = 16;

pub struct Run {
    pub bounds: Bounds,
    /// The positions of its first and last vertex.
    ends: [u32; 2],
    pub path: u32,
    pub group: i32,
}

impl Run {
    /// The position at which each of its segments starts.
    #[inline]
    pub fn starts(&self) -> Range<usize> {
        self.ends[0] as usize..self.ends[1] as usize
    }
}

pub fn runs(input: &Input) -> Result<Vec<Run>> {
    let Input { layer, runtime, .. } = input;
    runtime.gather(layer.paths().len(), layer.coords().len(), |path, runs| {
        let positions = layer.paths()[path].positions();
        // A point or a dot is the start of its path, and so gets a star anyway.
        let last =
            if layer.is_dot(&layer.paths()[path]) { 0 } else { positions.end.saturating_sub(1) };
        runtime.extend(
            runs,
            (positions.start..last).step_by(RUN_SEGMENTS).map(|start| {
                let end = last.min(start + RUN_SEGMENTS);
                let bounds = Bounds::around(&layer.coords()[start..=end]);
                Run {
                    bounds,
                    ends: [start as u32, end as u32],
                    path: path as u32,
                    group: input.group_of(path),
                }
            }),
        )
    })
}
