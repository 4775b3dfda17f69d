//! Compares the segments in each leaf of the quadtree.
//!
//! A crowded leaf, which long diagonals make, goes to the shared finder of pairs. The others are
//! compared run against run: they are so small that setting up the finder for each makes the whole
//! operation take twice as long on real maps.

use super::input::Input;
use super::meetings::{Meetings, RunSegment};
use super::pairs::Pairs;
use super::quadtree::{Cell, Quadtree};
use super::runs::{RUN_SEGMENTS, Run, RunId, runs};
use crate::base::{IdVec, Result};
use crate::geometry::index::{PackedTree, are_apart, pairs_between, visit_pairs_between_groups};
use crate::geometry::{Bounds, Coord, compare_xy};
use crate::layer::{Path, Position};

const CELLS_PER_THREAD: usize = 64;
/// A leaf is crowded if it has more pairs of runs to compare than this, for each run.
const CROWDED_PAIRS: usize = 64;

/// The pairs of rows that cross, and the other places where two rows meet or part. Where the
/// layer `is_crowded`, as one of contours is, it may be that no segments meet at all.
pub fn contacts(
    input: &Input,
    doubtful: &[Coord],
    most: usize,
    is_crowded: bool,
) -> Result<(Pairs, Vec<Coord>)> {
    let runtime = input.runtime;
    let doubtful = PackedTree::new(runtime.collect(doubtful.iter().copied())?, &(), runtime)?;
    let runs = runs(input)?;
    let tree = Quadtree { runs: &runs, runtime };
    let chains = input.layer.paths().iter().map(Path::positions);
    if is_crowded && are_apart(input.layer.coords(), chains, runtime)? {
        let mut found = Meetings::new(input, &doubtful, most);
        let all = Leaf { cell: tree.root()?, runs: &runs, input };
        all.add_common_vertices(&mut all.segments()?, &mut found)?;
        return Ok((found.crossing, found.places));
    }
    let vertices = input.layer.coords().len();
    let task_runs = runs.len() / (runtime.threads_for(vertices) * CELLS_PER_THREAD);
    let mut tasks = Vec::new();
    tree.descend(tree.root()?, task_runs, |cell| runtime.push(&mut tasks, cell))?;
    let found = runtime.map_ranges(tasks.len(), vertices, |range| {
        let mut found = Meetings::new(input, &doubtful, most);
        for task in &tasks[range] {
            tree.descend(task.try_clone(runtime)?, 0, |cell| {
                Leaf { cell, runs: &runs, input }.compare(&mut found)
            })?;
        }
        Ok(found)
    })?;
    let mut crossing = Pairs::new(most);
    let mut places = Vec::new();
    for part in found {
        crossing.absorb(part.crossing, runtime)?;
        runtime.extend(&mut places, part.places)?;
    }
    Ok((crossing, places))
}

struct Leaf<'a> {
    cell: Cell,
    runs: &'a IdVec<RunId, Run>,
    input: &'a Input<'a>,
}

impl Leaf<'_> {
    #[inline]
    fn run(&self, index: RunId) -> &Run {
        &self.runs[index]
    }

    fn compare(&self, found: &mut Meetings) -> Result<()> {
        let Self { cell, input, .. } = self;
        let groups = cell.runs.chunk_by(|&a, &b| self.run(a).group == self.run(b).group);
        if cell.runs.len() > CROWDED_PAIRS
            && pairs_between(groups.clone().map(<[RunId]>::len)) > CROWDED_PAIRS * cell.runs.len()
        {
            return self.compare_crowded(found);
        }
        let mut later = &cell.runs[..];
        for group in groups {
            later = &later[group.len()..];
            for a in group.iter().map(|&run| self.run(run)) {
                input.runtime.check()?;
                for b in later.iter().map(|&run| self.run(run)) {
                    if a.bounds.meets(&b.bounds) && cell.owns(a, b) {
                        self.compare_runs(a, b, found)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn compare_runs(&self, first: &Run, second: &Run, found: &mut Meetings) -> Result<()> {
        let coords = self.input.layer.coords();
        let common = first.bounds.intersection(second.bounds);
        let within = |run: &Run| {
            let boxes = run
                .starts()
                .map(|start| (start, Bounds::between(coords[start], coords[start + 1])));
            boxes.filter(|(_, bounds)| bounds.meets(&common))
        };
        let mut others = [(Position::new(0), Bounds::EMPTY); RUN_SEGMENTS];
        let mut count = 0;
        for other in within(second) {
            others[count] = other;
            count += 1;
        }
        self.input.runtime.check()?;
        for (a, bounds) in within(first) {
            for &(b, _) in others[..count].iter().filter(|(_, other)| other.meets(&bounds)) {
                found.compare(
                    RunSegment { run: first, start: a },
                    RunSegment { run: second, start: b },
                )?;
            }
        }
        Ok(())
    }

    fn segments(&self) -> Result<Vec<RunSegment<'_>>> {
        let runs = self.cell.runs.iter().map(|&run| self.run(run));
        self.input
            .runtime
            .collect(runs.flat_map(|run| run.starts().map(move |start| RunSegment { run, start })))
    }

    fn compare_crowded(&self, found: &mut Meetings) -> Result<()> {
        let input = self.input;
        let runtime = input.runtime;
        let mut segments = self.segments()?;
        let ends = runtime.collect(segments.iter().map(|segment| segment.ends(input)))?;
        let group_of = |index: usize| segments[index].run.group;
        visit_pairs_between_groups(&ends, group_of, runtime, |a, b| {
            let [a, b] = [segments[a], segments[b]];
            if self.cell.owns(a.run, b.run) { found.compare(a, b) } else { Ok(()) }
        })?;
        self.add_common_vertices(&mut segments, found)
    }

    /// The finder may pass over two segments that only share an end. Sorting finds those vertices
    /// without a look at each pair, however many segments end there.
    fn add_common_vertices(&self, segments: &mut [RunSegment], found: &mut Meetings) -> Result<()> {
        let input = self.input;
        let end = |segment: &RunSegment| segment.ends(input)[1];
        input.runtime.sort_by(segments, |a, b| compare_xy(end(a), end(b)))?;
        for (step, same) in segments.chunk_by(|a, b| end(a) == end(b)).enumerate() {
            input.runtime.tick(step)?;
            // If two differ in group and two in their ways, then some two differ in both.
            if same.iter().any(|other| other.run.group != same[0].run.group)
                && same.iter().any(|other| !other.runs_with(same[0], input))
            {
                found.add_place(end(&same[0]))?;
            }
        }
        Ok(())
    }
}
