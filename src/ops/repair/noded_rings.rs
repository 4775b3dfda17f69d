//! The rings of one polygon or multipolygon, noded.

use super::{Defect, screen};
use crate::base::{IdRange, IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{Layer, Part, PathId};
use crate::planar::{Faces, Linework, node};

/// Stopping early does no harm to exact validity: a graze is not a touch.
const MAX_GRAZE_ROUNDS: usize = 8;

pub struct NodedRings<'a> {
    pub linework: Linework<'a>,
    pub faces: Faces,
    pub crossings: Vec<Coord>,
    /// The paths of the polygons that are left out, being sound.
    pub sound_polygons: Vec<IdRange<PathId>>,
}

impl<'a> NodedRings<'a> {
    /// `None` if all polygons are plainly sound. `found` has the defects of single paths.
    pub fn new(
        layer: &'a Layer,
        part: &Part,
        found: &[Defect],
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let sound_polygons = if found.is_empty() {
            screen::sound_polygons(layer, part, runtime)?
        } else {
            Vec::new()
        };
        if sound_polygons.len() == layer.polygons_of(part).count() {
            return Ok(None);
        }
        let is_wanted =
            |shell| sound_polygons.binary_search_by_key(&shell, |paths| paths.start).is_err();
        let mut linework = Linework::copy(layer, [part.clone()], is_wanted, runtime)?;
        let noded = node(&mut linework.layer, runtime)?;
        let faces = Faces::new(noded.graph, runtime)?;
        Ok(Some(Self { linework, faces, crossings: noded.crossings, sound_polygons }))
    }

    /// Bends the rings that have a defect through the vertices that graze them, so that
    /// `ST_IsValid` sees the same touches as we do.
    pub fn touching_where_grazed(
        mut self,
        is_involved: &IdVec<PathId, bool>,
        runtime: &Runtime,
    ) -> Result<Self> {
        for _ in 0..MAX_GRAZE_ROUNDS {
            let Faces { graph, .. } = &self.faces;
            let mut grazes = graph.grazes(runtime)?;
            grazes.retain(|graze| {
                graph.edge_at(graze.slot).is_some_and(|edge| {
                    self.faces.passes_on(edge).iter().any(|pass| is_involved[pass.path])
                })
            });
            if grazes.is_empty() {
                break;
            }
            let layer = &mut self.linework.layer;
            self.faces.graph.split_segments(grazes, layer, runtime)?;
            self.faces = Faces::new(node(layer, runtime)?.graph, runtime)?;
        }
        Ok(self)
    }
}
