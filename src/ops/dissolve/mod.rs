//! Makes one geometry of all rows.
//!
//! 1. Polygons give their union, valid. No vertex moves, and none is added but crossings.
//! 2. A gap width only adds area: the gaps, and the channels between polygons, that are no wider.
//! 3. Each stretch of a line and each point comes once, unless a higher dimension covers it.
//! 4. The order of the rows changes no byte.

mod bridges;
mod junctions;
mod land;
mod necks;
mod order;
mod rung;
mod spans;
mod strands;
mod strangers;
mod uncovered;
mod waters;

use crate::base::{Result, Runtime};
use crate::geometry::compare_xy;
use crate::layer::{
    Cause, Dimensions, Distance, Layer, Loss, Member, Part, PartKind, Ruler, Shape,
};
use crate::ops::repair::{Rule, repair_part};
use crate::planar::{Graph, Linework};
use land::Land;

pub struct Dissolve {
    pub gap_width: Distance,
    pub ruler: Ruler,
}

pub struct Dissolved {
    pub shape: Shape,
    /// The parts that have no area or length.
    pub losses: Vec<Loss>,
    /// Whether some rows have a Z or an M that the shape lacks, since other rows do.
    pub has_dropped_heights: bool,
}

impl Dissolve {
    /// The layer stays as it is, since an aggregate may be asked for its result again. `None` if it has
    /// no vertices.
    pub fn run(&self, layer: &Layer, runtime: &Runtime) -> Result<Option<Dissolved>> {
        self.ruler.check(layer, runtime)?;
        let parts = order::parts_by_place(layer, runtime)?;
        let dimensions = parts.iter().map(|part| layer.dimensions_of(part.row));
        let Some(common) = dimensions.clone().reduce(Dimensions::common) else { return Ok(None) };
        let mut group = Group {
            layer,
            parts: &parts,
            blank: Shape::new(layer.srid().unwrap_or_default(), common),
            losses: Vec::new(),
            runtime,
        };
        let shape = match &parts[..] {
            [only] if self.leaves_alone(only, layer, runtime)? => layer.shape_of(only, runtime)?,
            _ => self.unite(&mut group)?,
        };
        let has_dropped_heights = dimensions.into_iter().any(|own| own != common);
        Ok(Some(Dissolved { shape, losses: group.losses, has_dropped_heights }))
    }

    fn leaves_alone(&self, part: &Part, layer: &Layer, runtime: &Runtime) -> Result<bool> {
        Ok(part.kind == PartKind::Polygons
            && self.gap_width == Distance::ZERO
            && repair_part(layer, part, Rule::Structure, runtime)?.is_none())
    }

    fn unite(&self, group: &mut Group) -> Result<Shape> {
        let runtime = group.runtime;
        let polygons = self.polygons(group)?;
        let mut lines = group.lines()?;
        let mut points = group.points()?;
        let kinds = [&polygons, &lines, &points].into_iter().filter(|own| !own.members.is_empty());
        if kinds.count() > 1 {
            [lines, points] = uncovered::of([&polygons, &lines, &points], runtime)?;
        }
        if !lines.members.is_empty() {
            lines = strands::join(lines, &self.ruler, runtime)?;
        }
        group.wrap([
            (PartKind::Points, points),
            (PartKind::Lines, lines),
            (PartKind::Polygons, polygons),
        ])
    }

    fn polygons(&self, group: &mut Group) -> Result<Shape> {
        let Some(linework) = group.linework(PartKind::Polygons)? else {
            return Ok(group.blank.clone());
        };
        let runtime = group.runtime;
        let models = runtime.collect(linework.parts.ids())?;
        let mut land = Land::of(linework, runtime)?;
        for &part in models.iter().filter(|&&part| !land.plainly_has_area(part)) {
            group.note_if_lost(&land.linework.parts[part])?;
        }
        if self.gap_width > Distance::ZERO {
            land = bridges::build(land, self.gap_width.get(), &self.ruler, runtime)?;
        }
        land.polygons(&models, group.blank.clone(), runtime)
    }
}

/// The shapes that its methods give have single points, lines or polygons for members.
struct Group<'a> {
    layer: &'a Layer,
    parts: &'a [Part],
    blank: Shape,
    losses: Vec<Loss>,
    runtime: &'a Runtime,
}

impl<'a> Group<'a> {
    fn parts_of(&self, kind: PartKind) -> impl Iterator<Item = &'a Part> + Clone + use<'a> {
        self.parts.iter().filter(move |part| part.kind == kind)
    }

    fn linework(&self, kind: PartKind) -> Result<Option<Linework<'a>>> {
        let parts = self.parts_of(kind).cloned();
        let copy = |_| Linework::copy(self.layer, parts.clone(), |_| true, self.runtime);
        parts.clone().next().map(copy).transpose()
    }

    fn note_if_lost(&mut self, part: &Part) -> Result<()> {
        let Self { layer, losses, runtime, .. } = self;
        let repaired = repair_part(layer, part, Rule::Structure, runtime)?;
        let row = part.row;
        let loss =
            Loss { row, place: layer.place_of(row), share_left: None, cause: Cause::NoExtent };
        runtime.extend(losses, repaired.filter(|shape| shape.vertices.is_empty()).map(|_| loss))
    }

    /// Where they run along each other, they have the same vertices.
    fn lines(&mut self) -> Result<Shape> {
        let mut lines = self.blank.clone();
        let Some(Linework { mut layer, .. }) = self.linework(PartKind::Lines)? else {
            return Ok(lines);
        };
        let runtime = self.runtime;
        self.parts_of(PartKind::Lines).try_for_each(|part| self.note_if_lost(part))?;
        let (graph, _) = Graph::of(&layer, runtime)?.with_borders_matched(&mut layer, runtime)?;
        for path in graph.paths().filter(|&path| !graph.traversals_of(path).is_empty()) {
            layer.copy_into(&mut lines, path.until(path + 1), runtime)?;
        }
        Ok(lines)
    }

    /// From west to east.
    fn points(&mut self) -> Result<Shape> {
        let mut points = self.blank.clone();
        let Some(Linework { layer, .. }) = self.linework(PartKind::Points)? else {
            return Ok(points);
        };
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
    fn wrap(&self, kinds: [(PartKind, Shape); 3]) -> Result<Shape> {
        let Self { layer, runtime, .. } = *self;
        let count: usize = kinds.iter().map(|(_, shape)| shape.members.len()).sum();
        let mut collection = self.blank.clone();
        for (kind, shape) in kinds.into_iter().rev() {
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
