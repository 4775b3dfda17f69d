//! Finds the defects of one geometry, and repairs them.
//!
//! 1. The result is valid, and of the same kind: polygons give polygons, perhaps none.
//! 2. No vertex moves. New ones stand only where rings cross or touch.
//! 3. A valid geometry stays as it is, and so does every ring that the result needs whole.

mod defects;
mod nesting;
mod orientation;
mod placement;
mod rules;
mod screen;
mod structure;

pub use defects::{Defect, DefectKind};
pub use orientation::Orientation;
pub use rules::Rule;

use std::ops::Range;

use crate::base::{Result, Runtime};
use crate::geometry::{Coord, is_finite};
use crate::layer::{Draft, Layer, Member, Part, PartKind, RowId, Shape};
use crate::planar::{Assembler, Faces, Linework, NOBODY, Outlines, node};

/// Stopping early does no harm to exact validity: a graze is not a touch.
const MAX_GRAZE_ROUNDS: usize = 8;

/// The rings of one polygon or multipolygon, noded.
struct NodedRings<'a> {
    linework: Linework<'a>,
    faces: Faces,
    crossings: Vec<Coord>,
    /// The paths of the polygons that are left out, being sound.
    sound_polygons: Vec<Range<usize>>,
}

impl<'a> NodedRings<'a> {
    /// `None` if all polygons are plainly sound. `found` has the defects of single paths.
    fn new(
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
        let faces = Faces::new(noded.graph, &linework.layer, runtime)?;
        Ok(Some(Self { linework, faces, crossings: noded.crossings, sound_polygons }))
    }

    /// Bends the rings that have a defect through the vertices that graze them, so that
    /// `ST_IsValid` sees the same touches as we do.
    fn touching_where_grazed(mut self, is_involved: &[bool], runtime: &Runtime) -> Result<Self> {
        for _ in 0..MAX_GRAZE_ROUNDS {
            let Faces { graph, .. } = &self.faces;
            let mut grazes = graph.grazes(runtime)?;
            grazes.retain(|graze| {
                graph.edge_at(graze.slot as usize).is_some_and(|edge| {
                    self.faces.passes_on(edge).iter().any(|pass| is_involved[pass.path()])
                })
            });
            if grazes.is_empty() {
                break;
            }
            let layer = &mut self.linework.layer;
            self.faces.graph.split_segments(grazes, layer, runtime)?;
            self.faces = Faces::new(node(layer, runtime)?.graph, layer, runtime)?;
        }
        Ok(self)
    }
}

/// In the order of the parts; none if the row is valid.
pub fn defects(layer: &Layer, row: RowId, runtime: &Runtime) -> Result<Vec<Defect>> {
    let mut all = Vec::new();
    for part in layer.parts_of(row) {
        let mut found = defects::of_paths(layer, &part, runtime)?;
        if part.kind == PartKind::Polygons
            && let Some(noded_rings) = NodedRings::new(layer, &part, &found, runtime)?
        {
            defects::of_rings(&noded_rings, &mut found, runtime)?;
        }
        runtime.extend(&mut all, found)?;
    }
    Ok(all)
}

/// Whether each path of the row is finite, closed if a ring, and long enough, however the rings lie.
pub fn has_sound_paths(layer: &Layer, row: RowId, runtime: &Runtime) -> Result<bool> {
    for part in layer.parts_of(row) {
        if !defects::of_paths(layer, &part, runtime)?.is_empty() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Replacements for the invalid parts among those `wanted`.
pub fn repair(
    layer: &Layer,
    wanted: impl Fn(&Part) -> bool,
    rule: Rule,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    let parts = runtime.collect(layer.parts().filter(wanted))?;
    runtime.gather(parts.len(), layer.coords().len(), |index, repaired| {
        let part = &parts[index];
        match repair_part(layer, part, rule, runtime)? {
            Some(shape) => runtime.push(repaired, (part.clone(), shape)),
            None => Ok(()),
        }
    })
}

/// `None` if it is valid.
pub fn repair_part(
    layer: &Layer,
    part: &Part,
    rule: Rule,
    runtime: &Runtime,
) -> Result<Option<Shape>> {
    let mut found = defects::of_paths(layer, part, runtime)?;
    if part.kind != PartKind::Polygons {
        return (!found.is_empty()).then(|| usable_paths(layer, part, runtime)).transpose();
    }
    let Some(noded_rings) = NodedRings::new(layer, part, &found, runtime)? else { return Ok(None) };
    let is_involved = defects::of_rings(&noded_rings, &mut found, runtime)?;
    if found.is_empty() {
        return Ok(None);
    }
    drop(found);
    let noded_rings = noded_rings.touching_where_grazed(&is_involved, runtime)?;
    let is_inside = rule.fill(&noded_rings, &is_involved, runtime)?;
    let labels = runtime
        .collect(is_inside.into_iter().map(|is_inside| if is_inside { 0 } else { NOBODY }))?;
    let NodedRings { linework, faces, sound_polygons, .. } = &noded_rings;
    let outlines = &Outlines::trace(faces, &labels, runtime)?;
    Assembler { linework, faces, outlines, restores_rings: true, runtime }
        .part(0, sound_polygons)
        .map(Some)
}

/// A layer of one row: `shape`, repaired if need be.
pub fn valid_layer(shape: &Shape, runtime: &Runtime) -> Result<Layer> {
    let mut draft = Draft::new(Layer::of_shape(shape, runtime)?);
    draft.edit(runtime, |layer| repair(layer, |_| true, Rule::Structure, runtime))?;
    draft.into_layer(runtime)
}

/// The points or lines without non-finite vertices, and without the lines that have no length.
fn usable_paths(layer: &Layer, part: &Part, runtime: &Runtime) -> Result<Shape> {
    let mut pieces = layer.blank_shape(part.row);
    for path in part.paths.clone() {
        runtime.check()?;
        let finite = layer.vertices_of(path).filter(|vertex| is_finite(vertex.xy));
        let Some(first) = finite.clone().next() else { continue };
        if part.kind == PartKind::Points || finite.clone().any(|vertex| vertex.xy != first.xy) {
            let member = if part.kind == PartKind::Points { Member::Point } else { Member::Line };
            runtime.push(&mut pieces.members, member)?;
            pieces.push_path(finite, runtime)?;
        }
    }
    layer.wrap_like(part, part.kind, pieces, runtime)
}
