//! What is to be drawn at one zoom.

use crate::geometry::index::hash_pair;
use crate::ops::simplify::Method;
use crate::pipeline::pyramid::grid::{CellGrid, PIXEL};
use crate::pipeline::pyramid::label::{Kind, Label, Level};

pub struct Style {
    pub grid: CellGrid,
    pub method: Method,
    /// Those that are there, ascending. The first is generalized, and the others follow from it.
    pub levels: Vec<Level>,
    /// With the rows, and with those that are left out.
    pub level_count: usize,
    pub has_borders: bool,
    /// Whether faces and lone lines under a pixel go. The finest zoom keeps them, since higher ones are cut from it.
    pub drops_specks: bool,
    /// In pixels. To lighten the tiles, what is under a square of this side goes; 0 if nothing needs to.
    pub least_side: f64,
}

impl Style {
    /// Whether it reads that from the zoom above.
    pub fn reads(&self, label: &Label) -> bool {
        Some(&label.level) == self.levels.first()
            && match label.kind {
                Kind::Area => label.is_shown_at(self.grid.zoom),
                Kind::Line | Kind::Point => true,
                Kind::Border => false,
            }
    }

    pub(super) fn speck_length(&self) -> f64 {
        if self.drops_specks { PIXEL } else { 0.0 }
    }

    pub(super) fn speck_area(&self) -> f64 {
        self.speck_length().powi(2)
    }

    pub(super) fn least_length(&self) -> f64 {
        self.least_side * PIXEL
    }

    pub(super) fn least_area(&self) -> f64 {
        self.least_length().powi(2).max(self.speck_area())
    }
}

/// Between 0 and 1. It scales the size under which a lone feature goes, so its chance to stay follows its
/// size. Many of one size then thin out, and do not vanish at once.
pub fn luck_of(label: &Label) -> f64 {
    hash_pair(label.feature().cast_unsigned(), 0) as f64 / u64::MAX as f64
}
