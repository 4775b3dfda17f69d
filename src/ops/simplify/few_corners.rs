//! A ring that comes down to a few corners takes those that keep most of its area.
//!
//! The methods go by distance alone, which lets a needle stand for an island.

use super::methods::Task;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::{Bounds, Chord, Coord, Scale, cross, length, swept_area};
use crate::planar::EdgeId;
use crate::reshape::ConstrainedGraph;

/// A ring with more nodes has enough corners in those.
const MOST_EDGES: usize = 3;
/// Between the ends of an edge.
const MOST_CORNERS: usize = 3;
/// The corners are first sought among this many vertices, the ends included.
const CANDIDATES: usize = 14;
/// The method's own corners stay if they keep this share of the area.
const GOOD_SHARE: f64 = 0.9;
/// More area is better up to this share, so that a building with a notch becomes its rectangle.
const BEST_SHARE: f64 = 1.2;
/// A loop that keeps less is a needle still, and takes one more corner.
const NEEDLE_SHARE: f64 = 1.0 / 3.0;

pub fn edges_of_small_rings(edges: &ConstrainedGraph, runtime: &Runtime) -> Result<Flags<EdgeId>> {
    let ConstrainedGraph { layer, graph, .. } = edges;
    let flags = Flags::lowered(graph.edges().ids(), runtime)?;
    for (id, path) in layer.paths().entries() {
        runtime.tick(id)?;
        let own = graph.traversals_of(id);
        if path.bounds_area() && own.len() <= MOST_EDGES {
            own.iter().for_each(|traversal| flags.raise(traversal.edge));
        }
    }
    Ok(flags)
}

/// Puts better corners in the place of the `chosen` ones, if those are few.
pub fn keep_most_area(task: &Task, chosen: &mut Vec<usize>) -> Result<()> {
    let chain = task.chain;
    let last = chain.len() - 1;
    let count = (chosen.len() - 1).max(if chain[0] == chain[last] { 2 } else { 0 });
    if count == 0 || count > MOST_CORNERS || count >= last - 1 {
        return Ok(());
    }
    let whole = swept_area(chain.iter().copied(), chain[0]);
    let mut search = Search::new(task, whole);
    let share = search.share_of(chosen);
    if !share.is_finite() || share >= GOOD_SHARE {
        return Ok(());
    }
    search.best = (merit(share), Vec::new());
    search.pick_candidates()?;
    search.weigh_candidates();
    search.seek(count)?;
    let gap = length(chain[last] - chain[0]);
    if search.best.0 < NEEDLE_SHARE && 2.0 * gap < length(Bounds::around(chain).size()) {
        search.seek(count + 1)?;
    }
    if !search.best.1.is_empty() {
        *chosen = search.best.1;
    }
    Ok(())
}

fn merit(share: f64) -> f64 {
    BEST_SHARE - (share - BEST_SHARE).abs()
}

struct Search<'a> {
    task: &'a Task<'a>,
    /// Twice the area between the chain and its chord.
    whole: f64,
    /// Ascending, with both ends of the chain.
    candidates: Vec<usize>,
    /// For each two candidates, in order.
    shares: [[f64; CANDIDATES]; CANDIDATES],
    is_allowed: [[Option<bool>; CANDIDATES]; CANDIDATES],
    /// The merit to beat, and the corners that have it, with the chain's end.
    best: (f64, Vec<usize>),
}

impl<'a> Search<'a> {
    fn new(task: &'a Task<'a>, whole: f64) -> Self {
        let is_allowed = [[None; CANDIDATES]; CANDIDATES];
        let shares = [[0.0; CANDIDATES]; CANDIDATES];
        Self {
            task,
            whole,
            candidates: Vec::with_capacity(CANDIDATES),
            shares,
            is_allowed,
            best: (0.0, Vec::new()),
        }
    }

    #[inline]
    fn offset(&self, index: usize) -> Coord {
        self.task.chain[index] - self.task.chain[0]
    }

    #[inline]
    fn share_between(&self, from: usize, to: usize) -> f64 {
        cross(self.offset(from), self.offset(to)) / self.whole
    }

    fn share_of(&self, corners: &[usize]) -> f64 {
        corners.windows(2).map(|ends| self.share_between(ends[0], ends[1])).sum()
    }

    /// The vertices that stand out most, as Douglas and Peucker would find them.
    fn pick_candidates(&mut self) -> Result<()> {
        let chain = self.task.chain;
        if chain.len() <= CANDIDATES {
            self.candidates.extend(0..chain.len());
            return Ok(());
        }
        let gap = |from: usize, to: usize| {
            let chord = Chord::of(&chain[from..=to], Scale::ONE);
            let (index, distance) = chord.farthest(&chain[from + 1..to]);
            (distance, [from, from + 1 + index, to])
        };
        self.candidates.extend([0, chain.len() - 1]);
        let mut gaps = Vec::with_capacity(CANDIDATES);
        gaps.push(gap(0, chain.len() - 1));
        while self.candidates.len() < CANDIDATES
            && let Some(widest) = (0..gaps.len()).max_by(|&a, &b| gaps[a].0.total_cmp(&gaps[b].0))
        {
            self.task.runtime.check()?;
            let (_, [from, at, to]) = gaps.swap_remove(widest);
            self.candidates.push(at);
            let halves = [(from, at), (at, to)].into_iter().filter(|(from, to)| to - from > 1);
            gaps.extend(halves.map(|(from, to)| gap(from, to)));
        }
        self.candidates.sort_unstable();
        Ok(())
    }

    fn weigh_candidates(&mut self) {
        for (from, &start) in self.candidates.iter().enumerate() {
            for (to, &end) in self.candidates.iter().enumerate().skip(from + 1) {
                self.shares[from][to] = self.share_between(start, end);
            }
        }
    }

    fn seek(&mut self, count: usize) -> Result<()> {
        self.extend(&mut [0; MOST_CORNERS + 3][..count + 2], 1, 0.0)?;
        if self.candidates.len() < self.task.chain.len() {
            (0..self.best.1.len().saturating_sub(1)).try_for_each(|corner| self.slide(corner))?;
        }
        Ok(())
    }

    /// Tries every way to go on with a path through the candidates, of which `known` are chosen.
    fn extend(&mut self, path: &mut [usize], known: usize, share: f64) -> Result<()> {
        let last = self.candidates.len() - 1;
        let from = path[known - 1];
        let missing = path.len() - 1 - known;
        for next in from + 1..(last + 1).saturating_sub(missing) {
            let share = share + self.shares[from][next];
            path[known] = next;
            if missing > 1 {
                if self.is_allowed[from][next] != Some(false) {
                    self.extend(path, known + 1, share)?;
                }
                continue;
            }
            let merit = merit(share + self.shares[next][last]);
            path[known + 1] = last;
            if merit > self.best.0 && self.allows(path)? {
                self.best.0 = merit;
                self.best.1.clear();
                self.best.1.extend(path[1..].iter().map(|&own| self.candidates[own]));
            }
        }
        Ok(())
    }

    fn allows(&mut self, path: &[usize]) -> Result<bool> {
        self.task.runtime.check()?;
        Ok(path.windows(2).all(|ends| {
            let shortcut = self.candidates[ends[0]]..=self.candidates[ends[1]];
            *self.is_allowed[ends[0]][ends[1]].get_or_insert_with(|| self.task.allows(shortcut))
        }))
    }

    /// Moves one of the best corners to the best vertex between its neighbours, if that is allowed.
    fn slide(&mut self, corner: usize) -> Result<()> {
        self.task.runtime.check()?;
        let corners = &self.best.1;
        let from = corner.checked_sub(1).map_or(0, |before| corners[before]);
        let to = corners[corner + 1];
        let through = |at: usize| self.share_between(from, at) + self.share_between(at, to);
        let rest = self.share_of(corners) - through(corners[corner]);
        let merits = (from + 1..to).map(|at| (merit(rest + through(at)), at));
        if let Some((merit, at)) = merits.max_by(|a, b| a.0.total_cmp(&b.0))
            && merit > self.best.0
            && (self.task.allows(from..=at) && self.task.allows(at..=to))
        {
            self.best.0 = merit;
            self.best.1[corner] = at;
        }
        Ok(())
    }
}
