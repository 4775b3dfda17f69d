//! Inspects and repairs one part.

use super::defects::{of_paths, of_rings};
use super::noded_rings::NodedRings;
use super::{Defect, Rule};
use crate::base::{Result, Runtime};
use crate::geometry::is_finite;
use crate::layer::{Layer, Member, Part, PartId, PartKind, RowId, Shape};
use crate::planar::{Assembler, Outlines};

/// In the order of the parts; none if the row is valid.
pub fn defects(layer: &Layer, row: RowId, runtime: &Runtime) -> Result<Vec<Defect>> {
    let mut all = Vec::new();
    for part in layer.parts_of(row) {
        let mut found = of_paths(layer, &part, runtime)?;
        if part.kind == PartKind::Polygons
            && let Some(noded_rings) = NodedRings::new(layer, &part, &found, runtime)?
        {
            of_rings(&noded_rings, &mut found, runtime)?;
        }
        runtime.extend(&mut all, found)?;
    }
    Ok(all)
}

/// Whether each path of the row is finite, closed if a ring, and long enough, however the rings lie.
pub fn has_sound_paths(layer: &Layer, row: RowId, runtime: &Runtime) -> Result<bool> {
    for part in layer.parts_of(row) {
        if !of_paths(layer, &part, runtime)?.is_empty() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// `None` if it is valid.
pub fn repair_part(
    layer: &Layer,
    part: &Part,
    rule: Rule,
    runtime: &Runtime,
) -> Result<Option<Shape>> {
    let mut found = of_paths(layer, part, runtime)?;
    if part.kind != PartKind::Polygons {
        return (!found.is_empty()).then(|| usable_paths(layer, part, runtime)).transpose();
    }
    let Some(noded_rings) = NodedRings::new(layer, part, &found, runtime)? else { return Ok(None) };
    let is_involved = of_rings(&noded_rings, &mut found, runtime)?;
    if found.is_empty() {
        return Ok(None);
    }
    drop(found);
    let noded_rings = noded_rings.touching_where_grazed(&is_involved, runtime)?;
    let is_inside = rule.fill(&noded_rings, &is_involved, runtime)?;
    let only = PartId::new(0);
    let labels = runtime.per(is_inside.ids(), |face| is_inside[face].then_some(only))?;
    let NodedRings { linework, faces, sound_polygons, .. } = &noded_rings;
    let outlines = &Outlines::trace(faces, &labels, runtime)?;
    Assembler { linework, faces, outlines, restores_rings: true, runtime }
        .part(only, sound_polygons)
        .map(Some)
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
