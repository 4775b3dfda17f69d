//! Finds the leaves of a geometry, with exact tests.
//!
//! Each cell knows the segments that pass through it and whether its corner is inside. A corner
//! stands for the point a hair to its east and less still to its north, which lies on no segment.

use super::leaf::Leaf;
use super::{Cell, Grid, MAX_HEIGHT};
use crate::base::{Error, ErrorKind, IdVec, Result, Runtime, sql_number};
use crate::geometry::{Bounds, Coord, Segment, Side, crossing, ordered, passes_through, side};
use crate::layer::{Layer, PartKind};

/// Along each cell of linework lies about one inside leaf, and the list needs room to grow.
const BYTES_PER_CELL_PASSED: f64 = 3.0 * size_of::<Leaf>() as f64;

pub fn add_leaves(
    layer: &Layer,
    grid: Grid,
    leaves: &mut Vec<Leaf>,
    runtime: &Runtime,
) -> Result<()> {
    let closed = layer.with_rings_closed(runtime)?;
    let layer = closed.as_ref().unwrap_or(layer);
    let root = root_for(layer, grid, runtime)?;
    for part in layer.parts() {
        let chains = part.paths.clone().map(|path| layer.chain(path));
        let segments = chains.flat_map(|chain| {
            (0..chain.len().saturating_sub(1).max(chain.len().min(1)))
                .map(|start| ordered([chain[start], chain[(start + 1).min(chain.len() - 1)]]))
        });
        let segments = IdVec::from(runtime.collect(segments)?);
        let is_area = part.kind == PartKind::Polygons;
        let mut builder = Builder {
            grid,
            is_area,
            stack: runtime.collect(segments.ids())?,
            segments,
            leaves,
            runtime,
        };
        builder.split(root, 0, false)?;
    }
    Ok(())
}

/// Refuses a grid that is too fine, and names one that is not.
fn root_for(layer: &Layer, grid: Grid, runtime: &Runtime) -> Result<Cell> {
    let magnitude = Bounds::around(layer.coords()).magnitude().max(0.0);
    let steps = layer.paths().ids().flat_map(|path| layer.chain(path).windows(2));
    let length: f64 =
        steps.map(|ends| (ends[1].x - ends[0].x).abs() + (ends[1].y - ends[0].y).abs()).sum();
    let height = |size: f64| {
        (1..=MAX_HEIGHT).find(|height| magnitude < size * (1u64 << (height - 1)) as f64)
    };
    let fits = |size: f64| runtime.ensure((BYTES_PER_CELL_PASSED * length / size) as usize);
    let size = grid.cell_size();
    let (kind, cause) = match (fits(size), height(size)) {
        (Ok(()), Some(height)) => return Ok(Cell::root(height)),
        (Err(error), _) => (ErrorKind::TooFine, error.to_string()),
        (_, None) => (
            ErrorKind::InvalidArgument,
            format!("coordinates as large as {} are not that precise", sql_number(magnitude)),
        ),
    };
    let mut larger = std::iter::successors(Some(size), |size| Some(size * 2.0))
        .take_while(|size| size.is_finite());
    let hint = match larger.find(|&size| height(size).is_some() && fits(size / 2.0).is_ok()) {
        Some(size) => format!("A cell_size of {} fits.", sql_number(size)),
        None => "Raise seam.memory_limit.".to_owned(),
    };
    Err(Error::new(kind, format!("cell_size {} is too fine: {cause}", sql_number(size)), hint))
}

struct Builder<'a> {
    grid: Grid,
    is_area: bool,
    /// Each from west to east.
    segments: IdVec<u32, Segment>,
    /// The segments of each cell on the way down, after those of its parent.
    stack: Vec<u32>,
    leaves: &'a mut Vec<Leaf>,
    runtime: &'a Runtime,
}

impl Builder<'_> {
    fn crosses_oddly(&self, first: usize, crosses: impl Fn(Segment) -> bool) -> bool {
        self.stack[first..]
            .iter()
            .fold(false, |is_odd, &index| is_odd ^ crosses(self.segments[index]))
    }

    /// The cell's segments are on the stack from `first`. Its height bounds the recursion.
    fn split(&mut self, cell: Cell, first: usize, is_corner_inside: bool) -> Result<()> {
        let end = self.stack.len();
        let corner = self.grid.bounds(cell).min;
        for quarter in (0..4).map(|index| cell.quarter(index)) {
            self.runtime.check()?;
            let bounds = self.grid.bounds(quarter);
            // From the cell's corner east, and then north, to the quarter's.
            let turn = Coord { x: bounds.min.x, y: corner.y };
            let is_crossed = |segment| {
                (turn != corner && crosses_east(segment, corner) != crosses_east(segment, turn))
                    != (turn != bounds.min
                        && crosses_north(segment, turn) != crosses_north(segment, bounds.min))
            };
            let is_inside =
                self.is_area && is_corner_inside != self.crosses_oddly(first, is_crossed);
            for at in first..end {
                self.runtime.tick(at + 1)?;
                let index = self.stack[at];
                if passes_through(self.segments[index], &bounds) {
                    self.runtime.push(&mut self.stack, index)?;
                }
            }
            match (self.stack.len() > end, quarter.height) {
                (true, 1..) => self.split(quarter, end, is_inside)?,
                (true, 0) => self.runtime.push(self.leaves, Leaf::new(quarter, false))?,
                (false, _) if is_inside => {
                    self.runtime.push(self.leaves, Leaf::new(quarter, true))?
                }
                (false, _) => {}
            }
            self.stack.truncate(end);
        }
        Ok(())
    }
}

#[inline]
fn crosses_east([from, to]: Segment, corner: Coord) -> bool {
    crossing(from, to, corner) != 0
}

#[inline]
fn crosses_north([west, east]: Segment, corner: Coord) -> bool {
    (west.x <= corner.x) & (corner.x < east.x)
        && match side(west, east, corner) {
            Side::On => east.y > west.y,
            side => side == Side::Right,
        }
}
