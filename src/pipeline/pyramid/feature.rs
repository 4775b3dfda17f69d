//! Puts a row, a parent or a group of borders together from its chains in all cells.

use super::chains::{Chain, is_closed, link};
use super::figure::Figure;
use super::label::{Kind, Level};
use super::polygons::{in_order, within_noded};
use super::sheet::Entry;
use crate::base::{Error, Result, Runtime};
use crate::geometry::compare_xy;

#[derive(Default)]
pub struct Feature {
    outlines: Vec<Chain>,
    lines: Vec<Chain>,
    points: Vec<Chain>,
    /// Of borders, the highest that they divide.
    pub level: Level,
    pub vertices: usize,
}

impl Feature {
    pub fn add(&mut self, Entry { label, chains }: Entry, runtime: &Runtime) -> Result<()> {
        self.level = label.level;
        self.vertices += chains.iter().map(Vec::len).sum::<usize>();
        let own = match label.kind {
            Kind::Area => &mut self.outlines,
            Kind::Line | Kind::Border => &mut self.lines,
            Kind::Point => &mut self.points,
        };
        runtime.extend(own, chains)
    }

    pub fn into_figure(self, runtime: &Runtime) -> Result<Figure> {
        let rings = link(self.outlines, runtime)?;
        if !rings.iter().all(|ring| is_closed(ring)) {
            return Err(Error::internal("the cells of the pyramid do not fit together"));
        }
        let mut points = runtime.collect(self.points.into_iter().flatten())?;
        runtime.sort_by(&mut points, |&a, &b| compare_xy(a, b))?;
        points.dedup();
        Ok(Figure {
            polygons: in_order(within_noded(rings, runtime)?, runtime)?,
            lines: link(self.lines, runtime)?,
            points,
        })
    }
}
