//! The ways to choose the vertices of one chain. They know nothing of topology.

mod douglas_peucker;
mod sleeve;

pub use douglas_peucker::split_point;

use super::gauge::Gauge;
use crate::choice::position_of;
use crate::error::Result;
use crate::geometry::Coord;
use crate::runtime::Runtime;

/// One chain to simplify. Its ends stay, and it has a vertex between them.
pub struct Job<'a> {
    pub chain: &'a [Coord],
    pub gauge: Gauge<'a>,
    pub runtime: &'a Runtime,
}

/// Appends the indexes of the vertices to keep, ascending: not the first, but the last.
type Thin = fn(&Job, &mut Vec<usize>) -> Result<()>;

const METHODS: &[(&str, Thin)] =
    &[("sleeve", sleeve::thin), ("douglas_peucker", douglas_peucker::thin)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method(usize);

impl Method {
    pub fn named(name: &str) -> Result<Self> {
        position_of("method", name, Self::names()).map(Self)
    }

    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        METHODS.iter().map(|&(name, _)| name)
    }

    pub(super) fn thin(self, job: &Job, kept: &mut Vec<usize>) -> Result<()> {
        METHODS[self.0].1(job, kept)
    }
}
