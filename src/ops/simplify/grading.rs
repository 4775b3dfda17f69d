//! Grades the vertices of a chain by when they would go if nothing were in their way.

use super::tournament::Tournament;
use crate::base::{Id, Result, Runtime};
use crate::geometry::Coord;
use crate::planar::Slot;
use crate::reshape::Step;

/// The first half of the bits of a cost, which are in its order. A vertex's is that of the dearest step up to
/// its own.
pub type Grade = u32;
/// That of a vertex which stays.
pub const UNGRADED: Grade = Grade::MAX;

pub fn grade_of(cost: f64) -> Grade {
    (cost.abs().to_bits() >> 32) as Grade
}

/// Which step comes next on a chain. Each step belongs to a vertex, and takes one away.
pub trait Order: Sync {
    /// The cost of the step, and a place to break a tie by.
    fn step_at(&self, chain: &Links, at: usize) -> Option<(f64, Coord)>;
    /// Never an end of the chain.
    fn taken_by(&self, chain: &Links, at: usize) -> usize;
}

/// What is left of a chain.
pub struct Links<'a> {
    pub points: &'a [Coord],
    /// For each vertex, those before and after it. An end has itself for the one that it lacks.
    neighbours: &'a mut Vec<[u32; 2]>,
    has_ends: bool,
}

impl Links<'_> {
    #[inline]
    pub fn before(&self, at: usize) -> usize {
        self.neighbours[at][0].index()
    }

    #[inline]
    pub fn after(&self, at: usize) -> usize {
        self.neighbours[at][1].index()
    }

    #[inline]
    pub fn is_end(&self, at: usize) -> bool {
        self.has_ends & ((at == 0) | (at + 1 == self.points.len()))
    }
}

/// Keeps its memory from chain to chain.
#[derive(Default)]
pub struct Grader {
    neighbours: Vec<[u32; 2]>,
    steps: Tournament,
}

impl Grader {
    /// Grades the vertices that steps below `limit` take. `grades` has an entry for each of `points`. A closed
    /// chain that `is_free` may lose its start too.
    pub fn grade(
        &mut self,
        points: &[Coord],
        is_free: bool,
        order: &impl Order,
        limit: f64,
        grades: &mut [Grade],
        runtime: &Runtime,
    ) -> Result<()> {
        let last = points.len() - 1;
        let least_inner = if points[0] == points[last] { 2 } else { 0 };
        if last <= least_inner + 1 {
            return Ok(());
        }
        let Self { neighbours, steps } = self;
        neighbours.clear();
        let around = |at: usize| [at.saturating_sub(1), last.min(at + 1)].map(u32::new);
        runtime.extend(neighbours, (0..points.len()).map(around))?;
        if is_free {
            neighbours[0][0] = u32::new(last - 1);
            neighbours[last - 1][1] = 0;
        }
        let chain = Links { points, neighbours, has_ends: !is_free };
        let key = |chain: &Links, at: usize| match order.step_at(chain, at) {
            Some((cost, place)) if cost.abs() < limit => {
                Step::new(cost, place, Slot::new(at)).rank()
            }
            _ => Tournament::ABSENT,
        };
        steps.reset(points.len() - usize::from(is_free), |at| key(&chain, at), runtime)?;
        let mut dearest = 0;
        for _ in least_inner + 1..last {
            runtime.check()?;
            let Some(cheapest) = steps.least() else { break };
            let taken = order.taken_by(&chain, (cheapest as u32).index());
            dearest = dearest.max((cheapest >> 96) as Grade);
            grades[taken] = dearest;
            let [before, after] = [chain.before(taken), chain.after(taken)];
            chain.neighbours[before][1] = u32::new(after);
            chain.neighbours[after][0] = u32::new(before);
            let changed = [before, after].map(|at| (at, key(&chain, at)));
            steps.change([changed[0], (taken, Tournament::ABSENT), changed[1]]);
        }
        Ok(())
    }
}
