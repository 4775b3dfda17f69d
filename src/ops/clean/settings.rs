//! The arguments of a cleaning.

use super::rank::Rank;
use crate::base::{IdVec, Result, choose};
use crate::layer::{Area, Distance, RowId, Ruler};

pub struct Clean {
    pub gap_width: Distance,
    /// `None` picks one from the data.
    pub snap_distance: Option<Distance>,
    pub overlap_rule: OverlapRule,
    pub crumb_size: CrumbSize,
    pub ranks: IdVec<RowId, Rank>,
    pub ruler: Ruler,
}

/// What a polygon that cleaning cuts off must reach to stay with its row.
#[derive(Clone, Copy, PartialEq)]
pub enum CrumbSize {
    Area(Area),
    ShareOfRow(f64),
}

impl CrumbSize {
    pub const NONE: Self = Self::Area(Area::ZERO);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverlapRule {
    LongestBorder,
    MaxArea,
    MinArea,
    First,
}

impl OverlapRule {
    pub fn named(name: &str) -> Result<Self> {
        let choices = [
            ("longest_border", Self::LongestBorder),
            ("max_area", Self::MaxArea),
            ("min_area", Self::MinArea),
            ("first", Self::First),
            ("merge_longest_border", Self::LongestBorder),
            ("merge_max_area", Self::MaxArea),
            ("merge_min_area", Self::MinArea),
            ("merge_min_index", Self::First),
        ];
        choose("overlap_rule", name, &choices)
    }

    pub fn name(self) -> &'static str {
        ["longest_border", "max_area", "min_area", "first"][self as usize]
    }
}
