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

pub use douglas_peucker::{split_point, thin as thin_at_corners};
pub use task::{Task, smallest};

use crate::base::{Result, position_of};

/// Appends the indexes of the vertices to keep, ascending: not the first, but the last.
type Thin = fn(&Task, &mut Vec<usize>) -> Result<()>;

#[derive(PartialEq)]
enum Kind {
    Plain,
    SeesAllEdges,
    /// The vertices that it keeps are only where `equal_area` starts from.
    MovesVertices,
}

const METHODS: &[(&str, Thin, Kind)] = &[
    ("sleeve", sleeve::thin, Kind::Plain),
    ("douglas_peucker", douglas_peucker::thin, Kind::Plain),
    ("optimal", optimal::thin, Kind::Plain),
    ("voronoi", voronoi::thin, Kind::SeesAllEdges),
    ("rectangle", rectangle::thin, Kind::Plain),
    ("angle", angle::thin, Kind::Plain),
    ("visvalingam", visvalingam::thin, Kind::Plain),
    ("equal_area", douglas_peucker::thin_finely, Kind::MovesVertices),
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
        METHODS[self.0].2 == Kind::SeesAllEdges
    }

    pub fn moves_vertices(self) -> bool {
        METHODS[self.0].2 == Kind::MovesVertices
    }

    pub(super) fn thin(self, task: &Task, kept: &mut Vec<usize>) -> Result<()> {
        METHODS[self.0].1(task, kept)
    }
}
