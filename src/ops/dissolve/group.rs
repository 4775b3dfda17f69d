//! The rows to dissolve, kind by kind, and the geometry that is made of the results.

use crate::base::{Result, Runtime};
use crate::geometry::compare_xy;
use crate::layer::{Cause, Layer, Loss, Member, Part, PartKind, Shape};
use crate::ops::repair::{Rule, repair_part};
use crate::planar::{Graph, Linework};

/// The shapes that its methods give have single points, lines or polygons for members.
pub struct Group<'a> {
    pub layer: &'a Layer,
    pub parts: &'a [Part],
    pub blank: Shape,
    pub losses: Vec<Loss>,
    pub runtime: &'a Runtime,
}

impl<'a> Group<'a> {
    pub fn parts_of(&self, kind: PartKind) -> impl Iterator<Item = &'a Part> + Clone + use<'a> {
        self.parts.iter().filter(move |part| part.kind == kind)
    }

    pub fn linework(&self, kind: PartKind) -> Result<Linework<'a>> {
        Linework::copy(self.layer, self.parts_of(kind).cloned(), |_| true, self.runtime)
    }

    /// `None` if the part is valid. If nothing is left of it, that is a loss.
    pub fn repair(&mut self, part: &Part) -> Result<Option<Shape>> {
        let Self { layer, losses, runtime, .. } = self;
        let repaired = repair_part(layer, part, Rule::Structure, runtime)?;
        if repaired.as_ref().is_some_and(|shape| shape.vertices.is_empty()) {
            let place = layer.place_of(part.row);
            runtime.push(
                losses,
                Loss { row: part.row, place, share_left: None, cause: Cause::NoExtent },
            )?;
        }
        Ok(repaired)
    }

    /// Each part as a row, in order; `None` if all are valid.
    pub fn repaired_polygons(&mut self) -> Result<Option<Layer>> {
        let Self { layer, runtime, .. } = *self;
        let parts = runtime.collect(self.parts_of(PartKind::Polygons))?;
        let is_valid = runtime.gather(parts.len(), layer.coords().len(), |index, all| {
            runtime.push(all, repair_part(layer, parts[index], Rule::Structure, runtime)?.is_none())
        })?;
        if !is_valid.contains(&false) {
            return Ok(None);
        }
        let mut all = Layer::default();
        for (part, is_valid) in parts.into_iter().zip(is_valid) {
            let repaired = if is_valid { None } else { self.repair(part)? };
            all.push_shape(&repaired.map_or_else(|| layer.shape_of(part, runtime), Ok)?, runtime)?;
        }
        all.finish_reading();
        Ok(Some(all))
    }

    /// Where they run along each other, they have the same vertices.
    pub fn lines(&mut self) -> Result<Shape> {
        let mut lines = self.blank.clone();
        let mut layer = self.linework(PartKind::Lines)?.layer;
        if layer.row_count() == 0 {
            return Ok(lines);
        }
        let runtime = self.runtime;
        self.parts_of(PartKind::Lines).try_for_each(|part| self.repair(part).map(drop))?;
        let (graph, _) = Graph::of(&layer, runtime)?.with_borders_matched(&mut layer, runtime)?;
        for path in graph.paths().filter(|&path| !graph.traversals_of(path).is_empty()) {
            layer.copy_into(&mut lines, path.until(path + 1), runtime)?;
        }
        Ok(lines)
    }

    /// From west to east.
    pub fn points(&mut self) -> Result<Shape> {
        let mut points = self.blank.clone();
        let layer = self.linework(PartKind::Points)?.layer;
        let runtime = self.runtime;
        self.parts_of(PartKind::Points).try_for_each(|part| self.repair(part).map(drop))?;
        let coords = layer.coords();
        let mut order = runtime.collect(coords.ids())?;
        runtime.sort_by(&mut order, |&a, &b| compare_xy(coords[a], coords[b]).then(a.cmp(&b)))?;
        order.dedup_by_key(|&mut position| coords[position]);
        for position in order {
            runtime.tick(position)?;
            runtime.push(&mut points.members, Member::Point)?;
            points.push_path([layer.vertex(position)], runtime)?;
        }
        Ok(points)
    }

    /// One kind gives a multi if any row is one. With nothing left, it is the highest kind of the rows.
    pub fn wrap(&self, kinds: [(PartKind, Shape); 3]) -> Result<Shape> {
        let Self { layer, runtime, .. } = *self;
        let count: usize = kinds.iter().map(|(_, shape)| shape.members.len()).sum();
        let mut collection = self.blank.clone();
        for (kind, shape) in kinds {
            let like = self.parts_of(kind).max_by_key(|part| part.is_multi(layer));
            match like {
                Some(like) if shape.members.len() == count => {
                    return layer.wrap_like(like, kind, shape, runtime);
                }
                _ => collection.append(&shape, runtime)?,
            }
        }
        Ok(collection.into_multi(Member::Collection))
    }
}
