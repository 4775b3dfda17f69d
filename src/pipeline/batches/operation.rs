//! What a table job needs to know of the operation that it runs.

use super::batch::Batch;
use crate::base::{Result, Runtime};
use crate::layer::{Distance, Layer, RowId, Ruler, Shape};
use crate::ops::Report;

/// Takes a changed row, and the state that later batches get with it.
pub type Save<'a> = dyn FnMut(RowId, &Shape, &[u8]) -> Result<()> + 'a;

pub trait TableOperation {
    /// By name, and as text. A saved job resumes only if these are the same.
    fn arguments(&self) -> Vec<(&'static str, String)>;

    /// By name, for the warning that a distance is in degrees.
    fn distances(&self) -> Vec<(&'static str, f64)>;

    /// How far beyond a row's box other rows can bear on it, in the user's unit. Boxes are those of
    /// the source, so an operation that moves rows out of theirs adds how far.
    fn reach(&self) -> Distance;

    /// `layer` has the batch's rows as earlier batches left them, in no set order. States are stored
    /// data: a later release must still read them. The user is told of each loss in the report, so a
    /// row's loss belongs in that of one batch only.
    fn step(
        &self,
        layer: Layer,
        batch: &Batch,
        ruler: &Ruler,
        save: &mut Save,
        runtime: &Runtime,
    ) -> Result<Report>;
}
