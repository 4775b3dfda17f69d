//! How much ground a row has gained and lost.

use crate::base::{Result, Runtime};
use crate::layer::{Layer, RowId, Ruler, Shape};
use crate::ops::repair::valid_shape;
use crate::planar::{Coverage, Linework};

#[derive(Clone, Copy, Default)]
pub struct Areas {
    pub before: f64,
    pub gained: f64,
    pub lost: f64,
}

impl Areas {
    /// An invalid shape covers what the rule `structure` makes of it.
    pub fn between(old: &Shape, new: &Shape, ruler: &Ruler, runtime: &Runtime) -> Result<Self> {
        let mut both = Layer::admitting_non_finite();
        for shape in [old, new] {
            both.push_shape(&valid_shape(shape, runtime)?, runtime)?;
        }
        let coverage = Coverage::new(Linework::of_polygons(&both, runtime)?, ruler, runtime)?;
        let lists = coverage.cover.lists(runtime)?;
        let mut areas = Self::default();
        for face in coverage.faces.ids() {
            let parts = lists.of(face);
            let is_in = |row| parts.iter().any(|&part| coverage.linework.row_of(part) == row);
            let [was_covered, is_covered] = [0, 1].map(RowId::new).map(is_in);
            let area = if parts.is_empty() { 0.0 } else { coverage.area_of(face)?.max(0.0) };
            areas.before += if was_covered { area } else { 0.0 };
            areas.gained += if was_covered { 0.0 } else { area };
            areas.lost += if is_covered { 0.0 } else { area };
        }
        Ok(areas)
    }
}
