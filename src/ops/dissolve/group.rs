//! The rows to dissolve, kind by kind, and the geometry that is made of the results.

use crate::base::{Result, Runtime};
use crate::geometry::compare_xy;
use crate::layer::{Cause, Layer, Loss, Member, Part, PartKind, Shape};
use crate::ops::repair::{Repair, Rule, repair_part};
use crate::ops::{Operation, Workspace};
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

    /// If nothing is left of the part once it is repaired, that is a loss.
    pub fn note_if_lost(&mut self, part: &Part) -> Result<()> {
        let repaired = repair_part(self.layer, part, Rule::Structure, self.runtime)?;
        if repaired.is_some_and(|shape| shape.vertices.is_empty()) {
            self.lose(part)
        } else {
            Ok(())
        }
    }

    fn lose(&mut self, &Part { row, .. }: &Part) -> Result<()> {
        let place = self.layer.place_of(row);
        self.runtime
            .push(&mut self.losses, Loss { row, place, share_left: None, cause: Cause::NoExtent })
    }

    /// Each polygon as a row, in order, and repaired by itself.
    pub fn valid_polygons(&mut self) -> Result<Layer> {
        let Self { layer, runtime, .. } = *self;
        let mut singles = Layer::admitting_non_finite();
        let mut shape = self.blank.clone();
        for rings in self.parts_of(PartKind::Polygons).flat_map(|part| layer.polygons_of(part)) {
            shape.clear(self.blank.dimensions);
            layer.copy_into(&mut shape, rings, runtime)?;
            singles.push_shape(&shape, runtime)?;
        }
        let mut workspace = Workspace::new(singles);
        Repair::all(Rule::Structure).run(&mut workspace, runtime)?;
        let singles = workspace.into_layer(runtime)?;
        let mut rows = singles.rows();
        for part in self.parts_of(PartKind::Polygons) {
            let own = rows.by_ref().take(layer.polygons_of(part).count());
            if own.map(|row| singles.paths_of(row).len()).sum::<usize>() == 0 {
                self.lose(part)?;
            }
        }
        Ok(singles)
    }

    /// Where they run along each other, they have the same vertices.
    pub fn lines(&mut self) -> Result<Shape> {
        let mut lines = self.blank.clone();
        let mut layer = self.linework(PartKind::Lines)?.layer;
        if layer.row_count() == 0 {
            return Ok(lines);
        }
        let runtime = self.runtime;
        self.parts_of(PartKind::Lines).try_for_each(|part| self.note_if_lost(part))?;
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
        self.parts_of(PartKind::Points).try_for_each(|part| self.note_if_lost(part))?;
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
