//! Makes one geometry of all rows.
//!
//! 1. Polygons give their union, valid. No vertex moves, and none is added but crossings.
//! 2. A gap width only adds area: the gaps, and the channels between polygons, that are no wider.
//! 3. Each stretch of a line and each point comes once, unless a higher dimension covers it.
//! 4. The order of the rows changes no byte.

mod bridges;
mod cascade;
mod clusters;
mod group;
mod junctions;
mod land;
mod necks;
mod order;
mod rung;
mod spans;
mod strands;
mod strip;
mod threads;
mod uncovered;
mod waters;

use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, rounding_margin};
use crate::layer::{Dimensions, Distance, Layer, Loss, Member, Part, PartKind, Ruler, Shape};
use crate::ops::repair::{Rule, repair_part};
use crate::planar::Linework;

use group::Group;
use land::Land;

/// How often bridging starts again where rounding has kept two bodies apart.
const FURTHER_ROUNDS: usize = 3;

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
            (PartKind::Polygons, polygons),
            (PartKind::Lines, lines),
            (PartKind::Points, points),
        ])
    }

    fn polygons(&self, group: &mut Group) -> Result<Shape> {
        let Group { layer, runtime, .. } = *group;
        let parts = runtime.collect(group.parts_of(PartKind::Polygons))?;
        // No bridge or neck is that long, so none can reach another lot, or close round it.
        let apart = 2.0 * self.gap_width.get();
        let lots = clusters::lots(&{ parts }, apart, layer, &self.ruler, runtime)?;
        let mut polygons = group.blank.clone();
        for together in clusters::rounds(&lots) {
            let vertices = together.iter().map(|lot| lot.vertices).sum();
            let results = runtime.gather(together.len(), vertices, |index, results| {
                let mut own = Group {
                    parts: &together[index].parts,
                    blank: group.blank.clone(),
                    losses: Vec::new(),
                    layer,
                    runtime,
                };
                runtime.push(results, (self.polygons_of_lot(&mut own)?, own.losses))
            })?;
            for (shape, losses) in results {
                if polygons.members.is_empty() {
                    polygons = shape;
                } else {
                    polygons.append(&shape, runtime)?;
                }
                runtime.extend(&mut group.losses, losses)?;
            }
        }
        Ok(polygons)
    }

    fn polygons_of_lot(&self, group: &mut Group) -> Result<Shape> {
        let runtime = group.runtime;
        let is_bridged = self.gap_width > Distance::ZERO;
        let is_piled_up = cascade::are_piled_up(group.parts, group.layer, runtime)?;
        // A spike that repairing takes away must not count as a shore.
        let singles = (is_bridged || is_piled_up).then(|| group.valid_polygons()).transpose()?;
        let pile = singles.as_ref().filter(|_| is_piled_up);
        let merged = pile.map(|pile| cascade::few_rows(pile, &group.blank, runtime)).transpose()?;
        let linework = match merged.as_ref().or(singles.as_ref()) {
            Some(layer) => Linework::of_polygons(layer, runtime)?,
            None => group.linework(PartKind::Polygons)?,
        };
        let models = runtime.collect(linework.parts.ids())?;
        let mut land = Land::of(linework, runtime)?;
        if singles.is_none() {
            let mut doubtful = models.iter().filter(|&&part| !land.plainly_has_area(part));
            doubtful.try_for_each(|&part| group.note_if_lost(&land.linework.parts[part]))?;
        }
        if let Some(pile) = pile {
            // A crossing bends a shared border in one union, and not in another.
            let Bounds { min, max } = pile.extent_of_polygons();
            land.has = land.filled(rounding_margin([min, max]), &Ruler::STORED, runtime)?;
        }
        if !is_bridged {
            return land.polygons(&models, group.blank.clone(), runtime);
        }
        // Bodies are told apart by their rings, so each ring must lie in one.
        if !land.holds_together(|ring| ring, land.faces.graph.paths(), runtime)? {
            let union = land.polygons(&models, group.blank.clone(), runtime)?;
            return self.bridged_anew(union, singles.as_ref(), group);
        }
        let (land, is_joined) =
            bridges::build(land, pile, self.gap_width.get(), &self.ruler, runtime)?;
        let union = land.polygons(&models, group.blank.clone(), runtime)?;
        if is_joined { Ok(union) } else { self.bridged_anew(union, None, group) }
    }

    /// What all but touched before has a vertex in common in the `union`, and what had no width is gone.
    fn bridged_anew(
        &self,
        mut union: Shape,
        mut pile: Option<&Layer>,
        group: &Group,
    ) -> Result<Shape> {
        let runtime = group.runtime;
        for _ in 0..FURTHER_ROUNDS {
            let mut layer = Layer::default();
            layer.push_shape(&union.into_multi(Member::MultiPolygon), runtime)?;
            let land = Land::of(Linework::of_polygons(&layer, runtime)?, runtime)?;
            let models = runtime.collect(land.linework.parts.ids())?;
            let (land, is_joined) =
                bridges::build(land, pile.take(), self.gap_width.get(), &self.ruler, runtime)?;
            union = land.polygons(&models, group.blank.clone(), runtime)?;
            if is_joined {
                break;
            }
        }
        Ok(union)
    }
}
