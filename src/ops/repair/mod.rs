//! Finds the defects of one geometry, and repairs them.
//!
//! 1. The result is valid, and of the same kind: polygons give polygons, perhaps none.
//! 2. No vertex moves. New ones stand only where rings cross or touch.
//! 3. A valid geometry stays as it is, and so does every ring that the result needs whole.

mod defects;
mod findings;
mod nesting;
mod noded_rings;
mod orientation;
mod part;
mod placement;
mod rules;
mod screen;
pub mod structure;

pub use findings::{Defect, DefectKind};
pub use orientation::Orientation;
pub use part::{defects, has_sound_paths, repair_part};
pub use rules::Rule;

use crate::base::{Result, Runtime};
use crate::layer::{Layer, Part, RowId, Shape};
use crate::ops::{Operation, Workspace};

/// Replaces the invalid parts among those `wanted`.
pub struct Repair<F = fn(&Part) -> bool> {
    pub rule: Rule,
    pub wanted: F,
}

impl Repair {
    pub fn all(rule: Rule) -> Self {
        Self { rule, wanted: |_| true }
    }
}

impl<F: Fn(&Part) -> bool + Sync> Operation for Repair<F> {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.edit(runtime, |layer| {
            let parts = runtime.collect(layer.parts().filter(&self.wanted))?;
            runtime.gather(parts.len(), layer.coords().len(), |index, repaired| {
                let shape = repair_part(layer, &parts[index], self.rule, runtime)?;
                runtime.extend(repaired, shape.map(|shape| (parts[index].clone(), shape)))
            })
        })?;
        Ok(())
    }
}

/// A layer of one row: `shape`, repaired if need be.
pub fn valid_layer(shape: &Shape, runtime: &Runtime) -> Result<Layer> {
    let mut workspace = Workspace::new(Layer::of_shape(shape, runtime)?);
    Repair::all(Rule::Structure).run(&mut workspace, runtime)?;
    workspace.into_layer(runtime)
}

pub fn valid_shape(shape: &Shape, runtime: &Runtime) -> Result<Shape> {
    valid_layer(shape, runtime)?.shape_with(RowId::new(0), &[], runtime)
}
