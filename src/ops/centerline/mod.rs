//! The centerline of a polygon, after Tokitsu, Kawano, Uemura, Uchimura and Hu: triangulate it, and
//! join the midpoints of the *chords*, the triangle sides that are inside.
//!
//! 1. The line lies within the polygon, and is in one piece for each part.
//! 2. Every polygon with area has one.
//! 3. It does not depend on where the rings start or which way they run.

mod channel;
mod choice;
mod compact;
mod draw;
mod ends;
mod guided;
mod line_joiner;
mod locator;
mod network;
mod refine;
mod routes;
mod skeleton;
mod stops;
mod strokes;
mod ways;

pub use choice::Style;
pub use guided::Guide;
pub use line_joiner::LineJoiner;
pub use routes::Routes;
pub use skeleton::Skeleton;
pub use stops::Anchor;

use crate::base::{Result, Runtime};
use crate::layer::{Layer, PartKind, Ruler, Shape};
use crate::ops::repair::valid_layer;
use crate::ops::{Operation, Workspace};
use crate::planar::{Linework, node};

/// A triangulation costs about as much as other steps spend on this many vertices, for each of its own.
pub const WEIGHT: usize = 16;

/// One for each polygon that `polygons` makes once it is repaired.
pub fn skeletons(polygons: &Shape, ruler: &Ruler, runtime: &Runtime) -> Result<Vec<Skeleton>> {
    let valid = valid_layer(polygons, runtime)?;
    let mut linework = Linework::of_polygons(&valid, runtime)?;
    let paths = runtime
        .collect(linework.origins.ids().filter(|&path| !linework.layer.chain(path).is_empty()))?;
    // A hole may touch its shell between two vertices.
    if paths.iter().any(|&path| !linework.is_shell(path)) {
        node(&mut linework.layer, runtime)?;
    }
    let polygons =
        runtime.collect(paths.chunk_by(|&a, &b| linework.shell_of(a) == linework.shell_of(b)))?;
    runtime.gather(polygons.len(), WEIGHT * valid.coords().len(), |index, skeletons| {
        runtime.push(skeletons, Skeleton::new(&linework, polygons[index], ruler, runtime)?)
    })
}

/// Turns the polygons into lines.
pub struct Centerline {
    pub style: Style,
    pub ruler: Ruler,
}

impl Operation for Centerline {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.edit(runtime, |layer| {
            let parts = layer.parts().filter(|part| part.kind == PartKind::Polygons);
            runtime.try_collect(parts.map(|part| {
                let mut lines = layer.blank_shape(part.row);
                for skeleton in skeletons(&layer.shape_of(&part, runtime)?, &self.ruler, runtime)? {
                    Routes::new(&skeleton, runtime)?.draw(self.style, &[], &mut lines)?;
                }
                let shape = layer.wrap_like(&part, PartKind::Lines, lines, runtime)?;
                Ok((part, shape))
            }))
        })?;
        Ok(())
    }
}

/// The mean over the centerlines of all polygons; 0 if there is none.
pub fn width(layer: &Layer, ruler: &Ruler, runtime: &Runtime) -> Result<f64> {
    let parts = layer.parts().filter(|part| part.kind == PartKind::Polygons);
    let all = runtime.try_collect(
        parts.map(|part| skeletons(&layer.shape_of(&part, runtime)?, ruler, runtime)),
    )?;
    Ok(mean_width_and_length(&runtime.concat(all)?, runtime)?.0)
}

pub fn mean_width_and_length(skeletons: &[Skeleton], runtime: &Runtime) -> Result<(f64, f64)> {
    let measures = runtime.try_collect(
        skeletons.iter().map(|skeleton| Routes::new(skeleton, runtime)?.width_and_length()),
    )?;
    let length: f64 = measures.iter().map(|(_, length)| length).sum();
    let shares =
        measures.iter().filter(|_| length > 0.0).map(|(width, own)| width * (own / length));
    Ok((shares.fold(0.0, |mean, share| mean + share), length))
}
