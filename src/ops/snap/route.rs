//! Finds the grid points that each segment must be led through.
//!
//! A cell with a vertex is *hot*. If the vertex moves, the cell attracts every segment that passes
//! through it. If not, it does so only once some segment's new course would put it on the other side.

use super::Lattice;
use super::at_rest::AtRest;
use crate::base::{IdRange, Result, Runtime};
use crate::geometry::index::{IdTable, Located, PackedTree, hash_coord};
use crate::geometry::{
    Bounds, Coord, Segment, Side, compare_along, compare_xy, cross, ordered, passes_through, side,
};
use crate::planar::{Graph, PointOnSegment, Slot};

/// Consecutive segments share one search, unless it finds more hot cells than this.
const RUN_SEGMENTS: usize = 12;
const CROWDED: usize = 96;
/// A chain of cells that wake each other is cut short after this many rounds, by waking all.
const PATIENT_ROUNDS: usize = 32;

#[derive(Clone, Copy, PartialEq)]
struct HotCell {
    cell: Coord,
    attracts: bool,
}

struct AtItsCell;

impl Located<HotCell> for AtItsCell {
    #[inline]
    fn bounds(&self, hot: &HotCell) -> Bounds {
        Bounds::at(hot.cell)
    }

    #[inline]
    fn anchor(&self, hot: &HotCell) -> Coord {
        hot.cell
    }
}

struct Router<'a> {
    graph: &'a Graph,
    lattice: &'a Lattice,
    at_rest: &'a AtRest,
    tree: PackedTree<HotCell>,
    /// The cells that have come to attract, sorted; `None` if all have.
    woken: Option<Vec<Coord>>,
    runtime: &'a Runtime,
}

#[derive(Default)]
struct Found {
    splits: Vec<PointOnSegment>,
    woken: Vec<Coord>,
    /// The runs that pass a cell which may yet be woken, and their splits so far.
    unsettled: Vec<IdRange<Slot>>,
    provisional: Vec<PointOnSegment>,
    near: Vec<HotCell>,
    passed: Vec<HotCell>,
}

pub fn splits(
    graph: &Graph,
    lattice: &Lattice,
    at_rest: &AtRest,
    runtime: &Runtime,
) -> Result<Vec<PointOnSegment>> {
    let coords = graph.coords();
    let hot = runtime.concat(runtime.map_ranges(coords.len(), coords.len(), |range| {
        let mut hot = runtime.with_capacity(range.len())?;
        let slots = IdRange::of_indexes(range).filter(|&slot| !at_rest.slots.is_raised(slot));
        let hot_cell = |slot: Slot| {
            let cell = lattice.cell_of(coords[slot]);
            HotCell { cell, attracts: lattice.centre(cell) != coords[slot] }
        };
        runtime.extend(&mut hot, slots.map(hot_cell)).map(|()| hot)
    })?)?;
    if hot.iter().all(|hot| !hot.attracts) {
        return Ok(Vec::new());
    }
    let mut router = Router {
        graph,
        lattice,
        at_rest,
        tree: PackedTree::new_in_parallel(distinct(hot, runtime)?, &AtItsCell, runtime)?,
        woken: Some(Vec::new()),
        runtime,
    };
    let mut runs = runtime.collect(
        graph.edges().iter().flat_map(|edge| edge.slots().but_last().chunks(RUN_SEGMENTS)),
    )?;
    let mut splits = Vec::new();
    for round in 0.. {
        let parts = runtime.map_ranges(runs.len(), RUN_SEGMENTS * runs.len(), |range| {
            let mut found = Found::default();
            runs[range].iter().try_for_each(|run| router.route_run(run.clone(), &mut found))?;
            Ok(found)
        })?;
        let is_last = parts.iter().all(|found| found.woken.is_empty());
        runs.clear();
        for Found { splits: settled, woken, unsettled, provisional, .. } in parts {
            runtime.extend(
                &mut splits,
                settled.into_iter().chain(provisional.into_iter().filter(|_| is_last)),
            )?;
            runtime.extend(&mut runs, unsettled)?;
            router.woken.as_mut().map_or(Ok(()), |all| runtime.extend(all, woken))?;
        }
        if is_last {
            break;
        }
        router.woken = router.woken.filter(|_| round < PATIENT_ROUNDS);
        router
            .woken
            .as_mut()
            .map_or(Ok(()), |all| runtime.sort_by(all, |a, b| compare_xy(*a, *b)))?;
    }
    Ok(splits)
}

/// On a coarse grid, thousands of vertices share a cell, and each search would meet them all.
fn distinct(mut hot: Vec<HotCell>, runtime: &Runtime) -> Result<Vec<HotCell>> {
    hot.dedup();
    let mut table = IdTable::<usize>::for_count(hot.len(), runtime)?;
    let mut count = 0;
    for index in 0..hot.len() {
        runtime.tick(index)?;
        let own = hot[index];
        hot[count] = own;
        count +=
            usize::from(table.intern(hash_coord(own.cell), count, |at| hot[at] == own) == count);
    }
    hot.truncate(count);
    Ok(hot)
}

impl Router<'_> {
    fn route_run(&self, run: IdRange<Slot>, found: &mut Found) -> Result<()> {
        let mut cells = [Coord::zero(); RUN_SEGMENTS + 1];
        let cells = &mut cells[..=run.len()];
        cells
            .iter_mut()
            .zip(&self.graph.coords()[run.start..])
            .for_each(|(cell, &point)| *cell = self.lattice.cell_of(point));
        let region = Bounds::around(cells);
        let is_crowded = self.search(|bounds| bounds.meets(&region), CROWDED, &mut found.near)?;
        let earlier = found.splits.len();
        let mut is_settled = true;
        for (slot, ends) in run.clone().zip(cells.windows(2)) {
            if self.at_rest.has_end_of(slot) {
                continue;
            }
            let ends = [ends[0], ends[1]];
            if is_crowded {
                self.search(|bounds| is_near(ends, bounds), usize::MAX, &mut found.near)?;
            }
            is_settled &= self.route_segment(slot, ends, found)?;
        }
        if !is_settled {
            self.runtime.push(&mut found.unsettled, run)?;
            self.runtime.extend(&mut found.provisional, found.splits.drain(earlier..))?;
        }
        Ok(())
    }

    /// Fills `near`, and tells whether it gave up at `most`.
    fn search(
        &self,
        reaches: impl Fn(&Bounds) -> bool,
        most: usize,
        near: &mut Vec<HotCell>,
    ) -> Result<bool> {
        self.runtime.check()?;
        near.clear();
        self.tree.any(
            |bounds| Ok(reaches(bounds)),
            |hot| {
                if reaches(&Bounds::at(hot.cell)) {
                    self.runtime.push(near, *hot)?;
                    self.runtime.tick(near.len())?;
                }
                Ok(near.len() > most)
            },
        )
    }

    /// `ends` are the cells of the segment's ends. Tells whether no waking could change its route.
    fn route_segment(&self, slot: Slot, ends: Segment, found: &mut Found) -> Result<bool> {
        let Self { lattice, runtime, .. } = self;
        let Found { near, passed, .. } = &mut *found;
        let segment = self.graph.segment(slot);
        let region = Bounds::between(ends[0], ends[1]);
        passed.clear();
        let between = |hot: &&HotCell| {
            region.contains(hot.cell) & (hot.cell != ends[0]) & (hot.cell != ends[1])
        };
        runtime.extend(
            passed,
            near.iter().filter(between).filter(|hot| is_near(ends, &Bounds::at(hot.cell))).copied(),
        )?;
        if passed.is_empty() {
            return Ok(true);
        }
        runtime.sort_by(passed, |a, b| {
            compare_along(ends, a.cell, b.cell).then(b.attracts.cmp(&a.attracts))
        })?;
        passed.dedup_by_key(|hot| hot.cell);
        let is_woken = |cell| {
            self.woken
                .as_ref()
                .is_none_or(|all| all.binary_search_by(|other| compare_xy(*other, cell)).is_ok())
        };
        let is_passed = |hot: &HotCell| passes_through(ordered(segment), &lattice.bounds(hot.cell));
        let is_stop = |hot: &HotCell| (hot.attracts || is_woken(hot.cell)) && is_passed(hot);
        let is_changed =
            segment != ends.map(|cell| lattice.centre(cell)) || passed.iter().any(is_stop);
        let mut from = ends[0];
        let mut is_settled = true;
        for piece in found.passed.split_inclusive(is_stop) {
            let stop = piece.last().filter(|hot| is_stop(hot));
            let to = stop.map_or(ends[1], |hot| hot.cell);
            for hot in piece {
                let point = lattice.centre(hot.cell);
                let new_side = side(from, to, hot.cell);
                let may_wake = hot.cell != to && is_passed(hot);
                is_settled &= !may_wake;
                // Rounding may hide that a segment grazes a cell whose grid point its new course meets.
                if is_changed && new_side == Side::On {
                    runtime.push(&mut found.splits, PointOnSegment { slot, point })?;
                }
                if is_changed
                    && may_wake
                    && (new_side == Side::On || new_side != side(segment[0], segment[1], point))
                {
                    runtime.push(&mut found.woken, hot.cell)?;
                }
            }
            from = to;
        }
        Ok(is_settled)
    }
}

/// Whether a segment between two cells can come through a cell of `cells`.
#[inline]
fn is_near([from, to]: Segment, cells: &Bounds) -> bool {
    let common = cells.intersection(Bounds::between(from, to));
    let direction = to - from;
    let reach = common.size() * 0.5 + Coord { x: 1.1, y: 1.1 };
    (common.min.x <= common.max.x) & (common.min.y <= common.max.y)
        && cross(direction, common.centre() - from).abs()
            <= direction.x.abs() * reach.y + direction.y.abs() * reach.x
}
