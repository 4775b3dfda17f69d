//! An adaptive quadtree over runs of segments, and the exact tests in its leaves.
//!
//! A cell is dropped as soon as all its runs are of one group, so a few roads over a large map cost
//! little more than the roads.

use super::input::Input;
use super::pairs::Pairs;
use crate::base::Result;
use crate::geometry::index::{PackedTree, hash_coord};
use crate::geometry::{Bounds, Contact, Coord, Segment, contact, on_segment};

const RUN_SEGMENTS: usize = 16;
const LEAF_RUNS: usize = 24;
/// Splits may raise the number of pairs to compare by these factors: one, and several in a row.
const SPLIT_DEBT: f64 = 1.1;
const MAX_DEBT: f64 = 2.0;
const CELLS_PER_THREAD: usize = 64;
/// Places are remembered in a table of this size, so that few are listed twice.
const RECENT_PLACES: usize = 256;

struct Run {
    bounds: Bounds,
    /// The positions of its first and last vertex.
    ends: [u32; 2],
    path: u32,
    group: i32,
}

/// Holds its western and southern borders, but not the other two. Its runs are in order of group.
struct Cell {
    bounds: Bounds,
    runs: Vec<u32>,
    /// By what factor the latest splits have raised the number of pairs.
    debt: f64,
}

struct Search<'a> {
    input: &'a Input<'a>,
    runs: Vec<Run>,
    /// The places where a crossing settles nothing.
    doubtful: PackedTree<Coord>,
}

struct Found {
    crossing: Pairs,
    places: Vec<Coord>,
    recent: Vec<Option<Coord>>,
}

/// The pairs of rows that cross, and the other places where two rows meet or part.
pub fn contacts(input: &Input, doubtful: &[Coord], most: usize) -> Result<(Pairs, Vec<Coord>)> {
    let runtime = input.runtime;
    let doubtful = PackedTree::new(runtime.collect(doubtful.iter().copied())?, &(), runtime)?;
    let search = Search { runs: runs(input)?, doubtful, input };
    let mut all = runtime.collect(0..search.runs.len() as u32)?;
    runtime.sort_by_key(&mut all, |&run| (search.runs[run as usize].group, run))?;
    let vertices = input.layer.coords().len();
    let task_runs = all.len() / (runtime.threads_for(vertices) * CELLS_PER_THREAD);
    let mut tasks = Vec::new();
    search.descend(
        Cell { bounds: Bounds::EVERYTHING, runs: all, debt: 1.0 },
        task_runs,
        |cell| runtime.push(&mut tasks, cell),
    )?;
    let found = runtime.map_ranges(tasks.len(), vertices, |range| {
        let mut found = Found {
            crossing: Pairs::new(most),
            places: Vec::new(),
            recent: vec![None; RECENT_PLACES],
        };
        for task in &tasks[range] {
            let cell = Cell { runs: runtime.collect(task.runs.iter().copied())?, ..*task };
            search.descend(cell, 0, |leaf| search.compare_runs(&leaf, &mut found))?;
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

fn runs(input: &Input) -> Result<Vec<Run>> {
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

impl Search<'_> {
    /// Hands on the cells that have several groups and at most `size` runs, or that will not split.
    fn descend(
        &self,
        root: Cell,
        size: usize,
        mut leaf: impl FnMut(Cell) -> Result<()>,
    ) -> Result<()> {
        let mut pending = vec![root];
        while let Some(cell) = pending.pop() {
            self.input.runtime.check()?;
            let group = |run: Option<&u32>| run.map(|&run| self.runs[run as usize].group);
            if group(cell.runs.first()) == group(cell.runs.last()) {
                continue;
            }
            match (cell.runs.len() > size.max(LEAF_RUNS))
                .then(|| self.quarter(&cell))
                .transpose()?
                .flatten()
            {
                Some(quarters) => pending.extend(quarters),
                None => leaf(cell)?,
            }
        }
        Ok(())
    }

    /// Cuts through the middle of what is in the cell, so empty space costs no levels. `None` if the
    /// runs are so large that the quarters would have more pairs than the whole.
    fn quarter(&self, cell: &Cell) -> Result<Option<[Cell; 4]>> {
        let runtime = self.input.runtime;
        let content: Bounds = cell.runs.iter().map(|&run| self.runs[run as usize].bounds).collect();
        let content = content.intersection(cell.bounds);
        let size = content.size();
        let middle = content.centre();
        // A long, thin cell is only halved.
        let cut = |middle: f64, low: f64, is_long: bool| {
            if is_long && middle > low { middle } else { f64::NEG_INFINITY }
        };
        let middle = Coord {
            x: cut(middle.x, content.min.x, 2.0 * size.x > size.y),
            y: cut(middle.y, content.min.y, 2.0 * size.y > size.x),
        };
        if middle == Bounds::EVERYTHING.min {
            return Ok(None);
        }
        let mut quarters = [[false, false], [true, false], [false, true], [true, true]].map(
            |[is_east, is_north]| {
                let mut bounds = cell.bounds;
                *(if is_east { &mut bounds.min.x } else { &mut bounds.max.x }) = middle.x;
                *(if is_north { &mut bounds.min.y } else { &mut bounds.max.y }) = middle.y;
                Cell { bounds: bounds.intersection(cell.bounds), runs: Vec::new(), debt: 1.0 }
            },
        );
        for (step, &run) in cell.runs.iter().enumerate() {
            runtime.tick(step)?;
            let Bounds { min, max } = self.runs[run as usize].bounds;
            let columns = [min.x < middle.x, max.x >= middle.x];
            let rows = [min.y < middle.y, max.y >= middle.y];
            for index in (0..4).filter(|index| columns[index % 2] && rows[index / 2]) {
                runtime.push(&mut quarters[index].runs, run)?;
            }
        }
        let pairs = |cell: &Cell| (cell.runs.len() as f64).powi(2);
        let growth = quarters.iter().map(pairs).sum::<f64>() / pairs(cell);
        let debt = (cell.debt * growth).max(1.0);
        quarters.iter_mut().for_each(|quarter| quarter.debt = debt);
        Ok((growth <= SPLIT_DEBT && debt <= MAX_DEBT).then_some(quarters))
    }

    fn compare_runs(&self, leaf: &Cell, found: &mut Found) -> Result<()> {
        let run = |index: &u32| &self.runs[*index as usize];
        let mut later = &leaf.runs[..];
        for group in leaf.runs.chunk_by(|a, b| run(a).group == run(b).group) {
            later = &later[group.len()..];
            for a in group.iter().map(run) {
                self.input.runtime.check()?;
                for b in later.iter().map(run).filter(|b| a.bounds.meets(&b.bounds)) {
                    // Two runs may be in several leaves; the one with this corner compares them.
                    let common = a.bounds.intersection(b.bounds);
                    if leaf.bounds.contains(common.min)
                        && common.min.x < leaf.bounds.max.x
                        && common.min.y < leaf.bounds.max.y
                    {
                        self.compare_segments([a, b], common, found)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn compare_segments(&self, runs: [&Run; 2], common: Bounds, found: &mut Found) -> Result<()> {
        let coords = self.input.layer.coords();
        let within = |run: &Run| {
            let boxes = (run.ends[0] as usize..run.ends[1] as usize)
                .map(|start| (start, Bounds::between(coords[start], coords[start + 1])));
            boxes.filter(|(_, bounds)| bounds.meets(&common))
        };
        let mut others = [(0, Bounds::EMPTY); RUN_SEGMENTS];
        let mut count = 0;
        for other in within(runs[1]) {
            others[count] = other;
            count += 1;
        }
        self.input.runtime.check()?;
        for (a, bounds) in within(runs[0]) {
            for &(b, _) in others[..count].iter().filter(|(_, other)| other.meets(&bounds)) {
                self.compare([a, b], runs.map(|run| run.path as usize), found)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn compare(&self, [a, b]: [usize; 2], paths: [usize; 2], found: &mut Found) -> Result<()> {
        let Input { layer, runtime, .. } = self.input;
        let coords = layer.coords();
        let first = [coords[a], coords[a + 1]];
        let second = [coords[b], coords[b + 1]];
        // Each vertex ends one segment, or starts a path; so these are all the common vertices.
        if first[1] == second[1] && !self.run_together([a + 1, b + 1], paths) {
            found.add_place(first[1], self.input)?;
        }
        match contact(first, second) {
            Contact::None => Ok(()),
            Contact::Cross if !self.cross_at_a_doubtful_place([first, second])? => found
                .crossing
                .add(self.input.row_of(paths[0]), self.input.row_of(paths[1]), false, runtime),
            Contact::Cross => Ok(()),
            Contact::Touch | Contact::Overlap => [(first, second[1]), (second, first[1])]
                .into_iter()
                .filter(|(segment, end)| !segment.contains(end) && on_segment(*segment, *end))
                .try_for_each(|(_, end)| found.add_place(end, self.input)),
        }
    }

    /// Whether two paths both come to and go from a common vertex the same ways, so that it tells
    /// nothing new.
    #[inline]
    fn run_together(&self, [a, b]: [usize; 2], paths: [usize; 2]) -> bool {
        let layer = self.input.layer;
        let coords = self.input.layer.coords();
        a + 1 < layer.paths()[paths[0]].positions().end
            && b + 1 < layer.paths()[paths[1]].positions().end
            && [[coords[b + 1], coords[b - 1]], [coords[b - 1], coords[b + 1]]]
                .contains(&[coords[a - 1], coords[a + 1]])
    }

    fn cross_at_a_doubtful_place(&self, segments: [Segment; 2]) -> Result<bool> {
        let [first, second] = segments.map(|[from, to]| Bounds::between(from, to));
        let common = first.intersection(second);
        self.doubtful.any(
            |bounds| Ok(bounds.meets(&common)),
            |&place| Ok(segments.iter().all(|&segment| on_segment(segment, place))),
        )
    }
}

impl Found {
    fn add_place(&mut self, place: Coord, input: &Input) -> Result<()> {
        let recent = &mut self.recent[hash_coord(place) as usize % RECENT_PLACES];
        if recent.replace(place) == Some(place) {
            Ok(())
        } else {
            input.runtime.push(&mut self.places, place)
        }
    }
}
