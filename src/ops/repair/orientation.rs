//! Turns the rings of valid polygons the way a format wants them.

use crate::base::{Result, Runtime, choose};
use crate::geometry::is_counter_clockwise;
use crate::layer::{Layer, Member, Part, PartKind, Shape};
use crate::ops::{Operation, Workspace};

/// Of shells; holes run the other way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orientation {
    Clockwise,
    CounterClockwise,
}

impl Orientation {
    pub fn named(name: &str) -> Result<Option<Self>> {
        let choices =
            [("keep", None), ("cw", Some(Self::Clockwise)), ("ccw", Some(Self::CounterClockwise))];
        choose("orientation", name, &choices)
    }

    /// Replacements for the parts that have a ring to turn.
    pub fn turned_parts(self, layer: &Layer, runtime: &Runtime) -> Result<Vec<(Part, Shape)>> {
        let mut turned = Vec::new();
        for part in layer.parts().filter(|part| part.kind == PartKind::Polygons) {
            let mut polygons = layer.blank_shape(part.row);
            let mut is_changed = false;
            for rings in layer.polygons_of(&part) {
                runtime.push(&mut polygons.members, Member::polygon(rings.len()))?;
                for path in rings.clone() {
                    runtime.check()?;
                    let must_be_clockwise = (self == Self::Clockwise) == (path == rings.start);
                    let chain = layer.chain(path);
                    if !chain.is_empty()
                        && is_counter_clockwise(chain.iter().copied()) == must_be_clockwise
                    {
                        is_changed = true;
                        polygons.push_path(layer.vertices_of(path).rev(), runtime)?;
                    } else {
                        polygons.push_path(layer.vertices_of(path), runtime)?;
                    }
                }
            }
            if is_changed {
                let shape = layer.wrap_like(&part, part.kind, polygons, runtime)?;
                runtime.push(&mut turned, (part, shape))?;
            }
        }
        Ok(turned)
    }
}

impl Operation for Orientation {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.edit(runtime, |layer| self.turned_parts(layer, runtime)).map(drop)
    }
}
