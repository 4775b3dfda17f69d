//! The one signature of all that changes rows or makes new shapes.

use crate::base::{Result, Runtime};
use crate::ops::Workspace;

/// Its fields are its arguments. Operations chain by running on one workspace, one after another.
pub trait Operation {
    /// What it gives besides changed rows: shapes that are no rows of the layer, or counts.
    type Output;

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<Self::Output>;
}
