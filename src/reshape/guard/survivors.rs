//! The vertices that stay, for shortcuts to be judged against.
//!
//! Those of the first round go into a grid. Where that is of no use, as between dense contours, the work that
//! it wastes soon pays for a tree, which then takes its place.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Shortcut;
use super::pocket::Pocket;
use crate::base::{Result, Runtime};
use crate::geometry::index::{BoxKey, GrowingIndex, PointGrid, sample};
use crate::geometry::{Bounds, Coord, Points};
use crate::planar::Slot;

/// A search costs about as much as other steps spend on this many vertices.
pub const VERTICES_PER_SEARCH: usize = 16;
/// A search of the grid that looks at more rows and points than this is worse than one of a tree.
const FAIR_STEPS: usize = 96;
/// Building a tree costs about this many of those steps for each point.
const STEPS_PER_TREE_POINT: usize = 48;
const SAMPLED_SHORTCUTS: usize = 255;

#[derive(Clone, Copy)]
pub enum Verdict {
    /// With the key of its box.
    Right(BoxKey),
    Wrong,
    /// The grid has given up.
    Open,
}

#[derive(Default)]
pub struct Survivors {
    grid: Option<PointGrid>,
    wasted_steps: AtomicUsize,
    trees: GrowingIndex<Coord>,
}

impl Survivors {
    /// `shortcuts` are the first that will be judged.
    pub fn new(
        nodes: &[Coord],
        slots: &[Slot],
        shortcuts: &[Shortcut],
        coords: &Points<Slot>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let size_of = |shortcut: &Shortcut| {
            let size = Bounds::around(shortcut.chain(coords)).size();
            size.x.max(size.y)
        };
        let mut sizes: Vec<f64> = sample(shortcuts, SAMPLED_SHORTCUTS).map(size_of).collect();
        sizes.sort_by(f64::total_cmp);
        let cell_size = sizes.get(sizes.len() / 2).map_or(1.0, |median| 2.0 * median);
        let point = |index: usize| match index.checked_sub(nodes.len()) {
            Some(index) => coords[slots[index]],
            None => nodes[index],
        };
        let grid = PointGrid::new(nodes.len() + slots.len(), point, cell_size, runtime)?;
        Ok(Self { grid: Some(grid), ..Self::default() })
    }

    pub fn add(&mut self, points: Vec<Coord>, runtime: &Runtime) -> Result<()> {
        self.trees.extend(points, &(), runtime)
    }

    /// Whether each shortcut has one of the vertices in its pocket. No verdict is open.
    pub fn judge(
        &mut self,
        shortcuts: &[Shortcut],
        coords: &Points<Slot>,
        runtime: &Runtime,
    ) -> Result<Vec<Verdict>> {
        let mut verdicts = runtime.filled(shortcuts.len(), || Verdict::Open)?;
        loop {
            let vertices = shortcuts.len() * VERTICES_PER_SEARCH;
            runtime.change_each(&mut verdicts, vertices, |index, verdict| {
                if matches!(verdict, Verdict::Open) {
                    *verdict = self.verdict_on(shortcuts[index].chain(coords), runtime)?;
                }
                Ok(())
            })?;
            let is_spent = |grid: &mut PointGrid| is_spent(grid, self.wasted_steps.load(Relaxed));
            let Some(grid) = self.grid.take_if(is_spent) else { return Ok(verdicts) };
            self.add(grid.into_points(), runtime)?;
        }
    }

    #[inline]
    fn verdict_on(&self, chain: &[Coord], runtime: &Runtime) -> Result<Verdict> {
        let bounds = Bounds::around(chain);
        let ends = [chain[0], chain[chain.len() - 1]];
        let mut pocket = None;
        let mut steps = 0;
        if let Some(grid) = &self.grid {
            if is_spent(grid, self.wasted_steps.load(Relaxed)) {
                return Ok(Verdict::Open);
            }
            let is_wrong = grid.any(&bounds, |points| {
                steps += 1 + points.len();
                for &point in points {
                    if bounds.holds_other_than(ends, point)
                        && holds(&mut pocket, chain, point, runtime)?
                    {
                        return Ok(true);
                    }
                }
                Ok(false)
            })?;
            runtime.check_after(steps)?;
            if steps > FAIR_STEPS {
                self.wasted_steps.fetch_add(steps - FAIR_STEPS, Relaxed);
            }
            if is_wrong {
                return Ok(Verdict::Wrong);
            }
        }
        if !self.trees.is_empty() {
            let mut pocket = pocket.unwrap_or_else(|| Pocket::of_shortcut(chain));
            if pocket.holds_any(&self.trees, runtime)? {
                return Ok(Verdict::Wrong);
            }
        }
        Ok(Verdict::Right(BoxKey::of(&bounds)))
    }
}

fn is_spent(grid: &PointGrid, wasted_steps: usize) -> bool {
    wasted_steps > STEPS_PER_TREE_POINT * grid.len()
}

#[inline(never)]
fn holds<'a>(
    pocket: &mut Option<Pocket<'a>>,
    chain: &'a [Coord],
    point: Coord,
    runtime: &Runtime,
) -> Result<bool> {
    pocket.get_or_insert_with(|| Pocket::of_shortcut(chain)).holds_point(point, runtime)
}
