//! The kinds of defect, and the list that the inspections add to.

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::PathId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DefectKind {
    NonFiniteCoordinate,
    UnclosedRing,
    TooFewPoints,
    SelfIntersection,
    RingSelfTouch,
    RepeatedSegment,
    HoleOutsideShell,
    NestedHoles,
    NestedShells,
    DisconnectedInterior,
}

impl DefectKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::NonFiniteCoordinate => "non_finite_coordinate",
            Self::UnclosedRing => "unclosed_ring",
            Self::TooFewPoints => "too_few_points",
            Self::SelfIntersection => "self_intersection",
            Self::RingSelfTouch => "ring_self_touch",
            Self::RepeatedSegment => "repeated_segment",
            Self::HoleOutsideShell => "hole_outside_shell",
            Self::NestedHoles => "nested_holes",
            Self::NestedShells => "nested_shells",
            Self::DisconnectedInterior => "disconnected_interior",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Defect {
    pub kind: DefectKind,
    /// `None` in a path that has no finite vertex.
    pub place: Option<Coord>,
}

/// Collects the defects of rings, and remembers which rings have a part in one.
pub(super) struct Findings<'a> {
    pub list: Vec<(DefectKind, Coord)>,
    pub is_involved: IdVec<PathId, bool>,
    pub runtime: &'a Runtime,
}

impl Findings<'_> {
    pub fn add(
        &mut self,
        kind: DefectKind,
        place: Coord,
        paths: impl IntoIterator<Item = PathId>,
    ) -> Result<()> {
        paths.into_iter().for_each(|path| self.is_involved[path] = true);
        self.runtime.push(&mut self.list, (kind, place))
    }
}
