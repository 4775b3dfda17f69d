//! Z and M for the vertices that a row takes over from other rows.

use super::{Dimensions, Layer, PathId, Position, Vertex};
use crate::base::{Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Chord, Scale};

/// Gives any place the Z and M of the nearest point of some paths.
pub struct Heights<'a> {
    layer: &'a Layer,
    index: ChainIndex<'a, Position>,
    runtime: &'a Runtime,
}

impl<'a> Heights<'a> {
    /// The paths have only finite vertices.
    pub fn along(
        layer: &'a Layer,
        paths: impl Iterator<Item = PathId>,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let chains = paths.map(|path| layer.paths()[path].positions());
        Ok(Self { layer, index: ChainIndex::of_unnamed(layer.coords(), chains, runtime)?, runtime })
    }

    /// Gives the vertices what their own row, which `has` those dimensions, could not.
    pub fn complete(&self, vertices: &mut [Vertex], has: Dimensions) -> Result<()> {
        let Self { layer, index, runtime } = self;
        for vertex in vertices {
            let xy = vertex.xy;
            if let Some((start, _)) =
                index.nearest(xy, f64::INFINITY, Scale::ONE, runtime, |_| true)?
            {
                let [from, to] = [start, start + 1].map(|position| layer.vertex(position));
                let share = Chord::new(from.xy, to.xy, Scale::ONE).share_at(xy).clamp(0.0, 1.0);
                let nearest = from.towards(to, share, xy);
                vertex.z = if has.z { vertex.z } else { nearest.z };
                vertex.m = if has.m { vertex.m } else { nearest.m };
            }
        }
        Ok(())
    }
}
