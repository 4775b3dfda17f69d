//! What a table job needs to know of the operation that it runs.

use super::batch::Batch;
use crate::base::{Result, Runtime};
use crate::geometry::Bounds;
use crate::layer::{Distance, Layer, RowId, Ruler, Shape};
use crate::ops::Report;

/// Takes a changed row, and the state that later batches get with it.
pub type Save<'a> = dyn FnMut(RowId, &Shape, &[u8]) -> Result<()> + 'a;

/// What is known of the whole table before its first batch.
pub struct Overview {
    pub ruler: Ruler,
    /// Whether its column takes only single polygons.
    pub is_single_polygon: bool,
    /// Of its polygons, and only for an operation that mends.
    pub extent: Bounds,
}

impl Overview {
    /// Of a table with no rows.
    pub fn new(ruler: Ruler) -> Self {
        Self { ruler, is_single_polygon: false, extent: Bounds::EMPTY }
    }
}

pub enum Step {
    Done(Report),
    /// Nothing is saved yet. The batch is to be tried again, with the rows that meet these boxes too.
    Wants(Vec<Bounds>),
}

pub trait TableOperation {
    /// Whether it takes non-finite coordinates, heeds the ranks and the key order of the rows, and may
    /// take a row out of its box.
    fn mends(&self) -> bool {
        false
    }

    /// As the user gave it, to be held against the detail of the rows.
    fn snap_distance(&self) -> f64 {
        0.0
    }

    /// By name, and as text. A saved job resumes only if these are the same.
    fn arguments(&self) -> Vec<(&'static str, String)>;

    /// By name, for the warning that a distance is in degrees.
    fn distances(&self) -> Vec<(&'static str, f64)>;

    /// How far beyond a row's box other rows can bear on it, in the user's unit. An operation that finds
    /// that it needs more says so in its step.
    fn reach(&self, table: &Overview) -> Distance;

    /// `layer` has the batch's rows as earlier batches left them. States are stored
    /// data: a later release must still read them. The user is told of each loss in the report, so a
    /// row's loss belongs in that of one batch only.
    fn step(
        &self,
        layer: Layer,
        batch: &Batch,
        table: &Overview,
        save: &mut Save,
        runtime: &Runtime,
    ) -> Result<Step>;
}
