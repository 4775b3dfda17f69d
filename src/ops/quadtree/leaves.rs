//! A quadtree as the list of its leaves, which is how trees are built and united.

use super::format::Writer;
use super::leaf::Leaf;
use super::{Content, Grid, MAX_HEIGHT, Tree, build};
use crate::base::{Error, Result, Runtime, sql_number};
use crate::layer::{Layer, agree_on_srid};

const FIRST_TIDYING: usize = 1 << 16;

/// A cell inside a polygon swallows all within it, so the union of trees is the same in any order.
pub struct Leaves {
    grid: Grid,
    /// `None` while there is no leaf.
    srid: Option<i32>,
    leaves: Vec<Leaf>,
    tidy_at: usize,
}

impl Leaves {
    pub fn new(grid: Grid) -> Self {
        Self { grid, srid: None, leaves: Vec::new(), tidy_at: FIRST_TIDYING }
    }

    pub fn add_layer(&mut self, layer: &Layer, grid: Grid, runtime: &Runtime) -> Result<()> {
        self.admit(grid, layer.srid())?;
        build::add_leaves(layer, grid, &mut self.leaves, runtime)?;
        if self.leaves.len() >= self.tidy_at { self.tidy(runtime) } else { Ok(()) }
    }

    pub fn add_tree(&mut self, tree: &Tree, runtime: &Runtime) -> Result<()> {
        self.admit(tree.grid, tree.srid())?;
        tree.visit_leaves(runtime, |cell, is_inside| {
            runtime.push(&mut self.leaves, Leaf::new(cell, is_inside))
        })
    }

    fn admit(&mut self, grid: Grid, srid: Option<i32>) -> Result<()> {
        if grid != self.grid {
            let [own, other] = [self.grid, grid].map(|grid| sql_number(grid.cell_size()));
            let message = format!("cell_size rounds to {other}, but to {own} in other rows");
            return Err(Error::invalid_argument(
                message,
                "Give all rows of a group the same cell_size.",
            ));
        }
        agree_on_srid(&mut self.srid, srid)
    }

    fn tidy(&mut self, runtime: &Runtime) -> Result<()> {
        runtime.sort_by(&mut self.leaves, Ord::cmp)?;
        self.leaves.dedup_by(|later, earlier| earlier.holds(*later));
        self.tidy_at = FIRST_TIDYING.max(3 * self.leaves.len());
        Ok(())
    }

    pub fn to_bytes(&mut self, runtime: &Runtime) -> Result<Vec<u8>> {
        self.tidy(runtime)?;
        let mut height = 0;
        for (step, leaf) in self.leaves.iter().enumerate() {
            runtime.tick(step)?;
            height = height.max(leaf.root_height());
        }
        let mut writer = Writer::new(self.srid.unwrap_or_default(), self.grid, height);
        if height > 0 {
            // The quarters of any root are told apart as those of the largest one are.
            write(&self.leaves, height, MAX_HEIGHT - 1, &mut writer, runtime)?;
        }
        writer.finish(runtime)
    }
}

/// Writes a cell of `height`, whose quarters differ at `parting_height`, and all below it.
fn write(
    mut leaves: &[Leaf],
    height: u32,
    parting_height: u32,
    writer: &mut Writer,
    runtime: &Runtime,
) -> Result<()> {
    runtime.check()?;
    let quarters = [0, 1, 2, 3].map(|index| {
        let own;
        (own, leaves) = leaves
            .split_at(leaves.partition_point(|leaf| leaf.quarter_at(parting_height) == index));
        own
    });
    let contents = quarters.map(|leaves| match leaves {
        [] => Content::Nothing,
        [leaf] if leaf.height() + 1 == height && leaf.is_inside() => Content::Inside,
        _ if height == 1 => Content::Linework,
        _ => Content::Split,
    });
    writer.push(contents, runtime)?;
    let mut split =
        quarters.into_iter().zip(contents).filter(|&(_, content)| content == Content::Split);
    split.try_for_each(|(leaves, _)| write(leaves, height - 1, height - 2, writer, runtime))
}
