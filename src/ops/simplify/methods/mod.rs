//! The ways to choose the vertices of one chain. They know nothing of topology.

mod angle;
mod cone;
mod douglas_peucker;
mod optimal;
mod rectangle;
mod sleeve;
mod task;
mod visvalingam;
mod voronoi;

pub use douglas_peucker::split_point;
pub use task::{Task, smallest};

use crate::base::{Result, position_of};

/// Appends the indexes of the vertices to keep, ascending: not the first, but the last.
type Thin = fn(&Task, &mut Vec<usize>) -> Result<()>;

#[derive(PartialEq)]
enum Sees {
    ItsChain,
    AllEdges,
}

const METHODS: &[(&str, Thin, Sees)] = &[
    ("sleeve", sleeve::thin, Sees::ItsChain),
    ("douglas_peucker", douglas_peucker::thin, Sees::ItsChain),
    ("optimal", optimal::thin, Sees::ItsChain),
    ("voronoi", voronoi::thin, Sees::AllEdges),
    ("rectangle", rectangle::thin, Sees::ItsChain),
    ("angle", angle::thin, Sees::ItsChain),
    ("visvalingam", visvalingam::thin, Sees::ItsChain),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method(usize);

impl Method {
    pub const DEFAULT: Self = Self(0);

    pub fn named(name: &str) -> Result<Self> {
        position_of("method", name, Self::names()).map(Self)
    }

    pub fn name(self) -> &'static str {
        METHODS[self.0].0
    }

    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        METHODS.iter().map(|&(name, ..)| name)
    }

    pub fn sees_all_edges(self) -> bool {
        METHODS[self.0].2 == Sees::AllEdges
    }

    pub(super) fn thin(self, task: &Task, kept: &mut Vec<usize>) -> Result<()> {
        METHODS[self.0].1(task, kept)
    }
}
