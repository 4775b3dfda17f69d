//! Cuts the paths into runs of a few segments, which is what the quadtree holds.

use super::input::Input;
use crate::base::{IdRange, IdVec, Result, define_ids};
use crate::geometry::Bounds;
use crate::layer::{PathId, Position};

pub const RUN_SEGMENTS: usize = 16;

define_ids! {
    pub RunId;
}

pub struct Run {
    pub bounds: Bounds,
    starts: IdRange<Position>,
    pub path: PathId,
    pub group: i32,
}

impl Run {
    /// The position at which each of its segments starts.
    #[inline]
    pub fn starts(&self) -> IdRange<Position> {
        self.starts.clone()
    }
}

pub fn runs(input: &Input) -> Result<IdVec<RunId, Run>> {
    let Input { layer, runtime, .. } = input;
    let runs = runtime.gather_over(layer.paths().ids(), layer.coords().len(), |path, runs| {
        // A lone point is the start of its path, and so gets a star anyway.
        if layer.is_lone_point(&layer.paths()[path]) {
            return Ok(());
        }
        let run = |starts: IdRange<Position>| {
            let bounds = Bounds::around(&layer.coords()[starts.start..=starts.end]);
            Run { bounds, starts, path, group: input.group_of(path) }
        };
        runtime
            .extend(runs, layer.paths()[path].positions().but_last().chunks(RUN_SEGMENTS).map(run))
    })?;
    Ok(runs.into())
}
