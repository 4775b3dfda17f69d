//! The vertices that stay, for shortcuts to be judged against.
//!
//! Those of the first round go into a grid. Where that is of no use, as between dense contours, the work that
//! it wastes soon pays for a tree, which then takes its place.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Shortcut;
use super::pocket::Pocket;
use crate::base::{Id, Result, Runtime};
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

/// The key of the box of a shortcut that is right, or one of the two below.
pub type Verdict = BoxKey;
pub const WRONG: Verdict = BoxKey::SPARE[0];
/// The grid has given up.
const OPEN: Verdict = BoxKey::SPARE[1];

pub struct Survivors<'a> {
    vertices: Vertices<'a>,
    grid: Option<PointGrid>,
    wasted_steps: AtomicUsize,
    trees: GrowingIndex<Coord>,
}

/// A slot is named by its index, and a node by its own after all of those.
#[derive(Clone, Copy)]
struct Vertices<'a> {
    coords: &'a Points<Slot>,
    nodes: &'a [Coord],
}

impl Vertices<'_> {
    #[inline]
    fn named(self, name: u32) -> Coord {
        let slot = self.coords.get(Slot::new(name.index()));
        *slot.unwrap_or_else(|| &self.nodes[name.index() - self.coords.len()])
    }
}

impl<'a> Survivors<'a> {
    /// `shortcuts` are the first that will be judged.
    pub fn new(
        nodes: &'a [Coord],
        slots: Vec<Slot>,
        shortcuts: &[Shortcut],
        coords: &'a Points<Slot>,
        runtime: &Runtime,
    ) -> Result<Self> {
        let size_of = |shortcut: &Shortcut| {
            let size = Bounds::around(shortcut.chain(coords)).size();
            size.x.max(size.y)
        };
        let mut sizes: Vec<f64> = sample(shortcuts, SAMPLED_SHORTCUTS).map(size_of).collect();
        sizes.sort_by(f64::total_cmp);
        let cell_size = sizes.get(sizes.len() / 2).map_or(1.0, |median| 2.0 * median);
        let vertices = Vertices { coords, nodes };
        let names =
            slots.into_iter().map(Slot::index).chain(coords.len()..coords.len() + nodes.len());
        let names = runtime.collect(names.map(u32::new))?;
        let grid = PointGrid::new(names, |name| vertices.named(name), cell_size, runtime)?;
        Ok(Self {
            vertices,
            grid: Some(grid),
            wasted_steps: 0.into(),
            trees: GrowingIndex::default(),
        })
    }

    pub fn add(&mut self, points: Vec<Coord>, runtime: &Runtime) -> Result<()> {
        self.trees.extend(points, &(), runtime)
    }

    /// Whether each shortcut has one of the vertices in its pocket. No verdict is open.
    pub fn judge(&mut self, shortcuts: &[Shortcut], runtime: &Runtime) -> Result<Vec<Verdict>> {
        let coords = self.vertices.coords;
        let mut verdicts = runtime.filled(shortcuts.len(), || OPEN)?;
        loop {
            let vertices = shortcuts.len() * VERTICES_PER_SEARCH;
            runtime.change_each(&mut verdicts, vertices, |index, verdict| {
                if *verdict == OPEN {
                    *verdict = self.verdict_on(shortcuts[index].chain(coords), runtime)?;
                }
                Ok(())
            })?;
            let is_spent = |grid: &mut PointGrid| is_spent(grid, self.wasted_steps.load(Relaxed));
            let Some(grid) = self.grid.take_if(is_spent) else { return Ok(verdicts) };
            self.add(
                runtime.collect(grid.names().map(|name| self.vertices.named(name)))?,
                runtime,
            )?;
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
                return Ok(OPEN);
            }
            let is_wrong = grid.any(&bounds, &mut steps, |name| {
                let point = self.vertices.named(name);
                Ok(bounds.holds_other_than(ends, point)
                    && holds(&mut pocket, chain, point, runtime)?)
            })?;
            runtime.check_after(steps)?;
            if steps > FAIR_STEPS {
                self.wasted_steps.fetch_add(steps - FAIR_STEPS, Relaxed);
            }
            if is_wrong {
                return Ok(WRONG);
            }
        }
        if !self.trees.is_empty() {
            let mut pocket = pocket.unwrap_or_else(|| Pocket::of_shortcut(chain));
            if pocket.holds_any(&self.trees, runtime)? {
                return Ok(WRONG);
            }
        }
        Ok(BoxKey::of(&bounds))
    }
}

fn is_spent(grid: &PointGrid, wasted_steps: usize) -> bool {
    wasted_steps > STEPS_PER_TREE_POINT * grid.names().len()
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
