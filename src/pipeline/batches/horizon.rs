//! Tells whether a batch that cleans has seen all that it had to, and what to load if not.
//!
//! A crack can run along a long segment, and a narrow gap across the whole table, so no fixed reach
//! will do. Without the rows that close it, such a gap looks like a crack that is open to the outside.

use crate::base::{Result, Runtime};
use crate::geometry::index::PackedTree;
use crate::geometry::{Bounds, Coord, Scale, storable};
use crate::layer::{Dimensions, Layer, Member, PartId, Ruler, Shape, Vertex};
use crate::ops::clean::Land;
use crate::ops::repair::valid_shape;
use crate::planar::{Coverage, HalfEdge, Linework, width};

/// The parts of the layer in which gaps are looked for.
const KNOWN: PartId = PartId::new(0);

pub struct Horizon<'a> {
    /// Boxes whose rows are all loaded. The first is the largest.
    pub known: &'a [Bounds],
    /// Of the table's polygons.
    pub extent: Bounds,
    pub ruler: &'a Ruler,
    pub runtime: &'a Runtime,
}

impl Horizon<'_> {
    /// Boxes round those of `footprints` that have something unknown within `margin`.
    pub fn beyond(
        &self,
        footprints: impl Iterator<Item = Bounds>,
        margin: f64,
    ) -> Result<Vec<Bounds>> {
        let Self { known, extent, runtime, .. } = *self;
        let tree = PackedTree::<usize>::of_boxes(
            &runtime.collect(known.iter().copied())?.into(),
            runtime,
        )?;
        let mut wanted: Vec<Bounds> = Vec::new();
        for footprint in footprints {
            runtime.check()?;
            let needed = self.ruler.grown(footprint, margin).intersection(extent);
            let is_known = !needed.meets(&extent)
                || known[0].encloses(&needed)
                || wanted.last().is_some_and(|last| last.encloses(&needed))
                || tree.any(
                    |other| Ok(other.encloses(&needed)),
                    |&one| Ok(known[one].encloses(&needed)),
                )?;
            // More than is needed, since the next try may act a little farther out.
            let size = needed.size();
            let more = needed.grown(size.x.max(size.y) / 4.0, Scale::ONE);
            runtime.extend(&mut wanted, (!is_known).then_some(more))?;
        }
        Ok(wanted)
    }

    /// Boxes round the places where an uncovered face that would be due, and is narrow as far as it is
    /// known, runs out into the unknown.
    pub fn ends_of_gaps(&self, land: &Land, gap_width: f64) -> Result<Vec<Bounds>> {
        let Self { known, extent, ruler, runtime } = *self;
        if known[0].encloses(&extent) {
            return Ok(Vec::new());
        }
        let mut layer = Layer::default();
        layer.push_shape(&self.known_shape(gap_width)?, runtime)?;
        layer.push_shape(&land.shape, runtime)?;
        let coverage = Coverage::new(Linework::of_polygons(&layer, runtime)?, ruler, runtime)?;
        let Coverage { faces, cover, .. } = &coverage;
        let chain = |half: &HalfEdge| faces.graph.chain(half.edge());
        let longest_step = known[0].size().x.max(known[0].size().y);
        let mut wanted = Vec::new();
        for face in faces.ids().filter(|&face| cover.only(face) == Some(KNOWN)) {
            runtime.check()?;
            let border = faces.border_of(face).iter();
            let ends =
                border.clone().filter(|&&half| cover.first(faces.right_of(half)) != Some(KNOWN));
            if ends.clone().next().is_some()
                && border.flat_map(chain).any(|&point| land.due.has(point))
                && !width::exceeds(coverage.measured(), face, gap_width)?
            {
                // As far again as it has come, so that a long one takes few tries.
                let size = faces.bounds_of(face).size();
                let step = size.x.max(size.y).min(longest_step);
                let round = |half| {
                    self.ruler.grown(Bounds::around(chain(half)), gap_width).grown(step, Scale::ONE)
                };
                let boxes =
                    ends.map(round).filter(|bounds| !known.iter().any(|one| one.encloses(bounds)));
                runtime.extend(&mut wanted, boxes)?;
            }
        }
        Ok(wanted)
    }

    /// The union of the known boxes, as far as they matter.
    fn known_shape(&self, gap_width: f64) -> Result<Shape> {
        let Self { known, extent, runtime, .. } = *self;
        let size = extent.size();
        let world = extent
            .grown(size.x.max(size.y), Scale::ONE)
            .union(self.ruler.grown(extent, 2.0 * gap_width));
        let mut shape = Shape::new(0, Dimensions::default());
        for Bounds { min, max } in known.iter().map(|bounds| bounds.intersection(world)) {
            let corners =
                [min, Coord { x: max.x, y: min.y }, max, Coord { x: min.x, y: max.y }, min];
            runtime.push(&mut shape.members, Member::polygon(1))?;
            shape.push_path(corners.map(storable).map(Vertex::flat), runtime)?;
        }
        valid_shape(&shape.into_multi(Member::MultiPolygon), runtime)
    }
}
