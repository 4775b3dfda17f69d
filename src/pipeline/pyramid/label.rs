//! What a chain belongs to.

use super::grid::Zoom;
use crate::layer::PathKind;

/// 0 for the rows, then one for each level of parents.
pub type Level = usize;
/// Of a row or a parent, a hash of its key. Those of borders are negative.
pub type FeatureId = i64;
/// For each level; 0 where there is none.
pub type Ids = [FeatureId; MOST_LEVELS];

pub const MOST_LEVELS: usize = 8;
/// The level of a border that has nothing on its other side.
pub const OUTER: Level = MOST_LEVELS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Area,
    Line,
    /// Each chain is one point.
    Point,
    Border,
}

impl Kind {
    pub fn of(path: PathKind) -> Self {
        match path {
            PathKind::Point => Self::Point,
            PathKind::Line => Self::Line,
            PathKind::Ring | PathKind::OpenRing => Self::Area,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Label {
    /// Of a border, the highest that it divides.
    pub level: Level,
    /// The feature's own first, then those of its parents. Since a label names them all, parents need
    /// not nest.
    pub ids: Ids,
    pub kind: Kind,
    /// Up to this zoom an area is not there, and above it its centerline is carried along unseen.
    pub collapses_at: Option<Zoom>,
}

impl Label {
    pub fn of_row(ids: Ids, kind: Kind) -> Self {
        Self { level: 0, ids, kind, collapses_at: None }
    }

    pub fn of_border(id: FeatureId, level: Level) -> Self {
        let mut ids = Ids::default();
        ids[0] = id;
        Self { level, ids, kind: Kind::Border, collapses_at: None }
    }

    pub fn feature(&self) -> FeatureId {
        self.ids[0]
    }

    /// That of its parent on `level`, which is no finer than its own.
    #[must_use]
    pub fn raised(&self, level: Level) -> Self {
        let steps = level - self.level;
        let mut ids = Ids::default();
        ids[..MOST_LEVELS - steps].copy_from_slice(&self.ids[steps..]);
        Self { level, ids, ..*self }
    }

    pub fn is_shown_at(&self, zoom: Zoom) -> bool {
        self.collapses_at.is_none_or(|last| (zoom <= last) == (self.kind == Kind::Line))
    }
}
