//! Measures what lies uncovered between the polygons of a layer.
//!
//! 1. Each enclosed face no wider than the limit is a gap. Cleaning fills it at the width given.
//! 2. In the other uncovered faces, each stretch where the borders of two polygons run side by side is
//!    a crack. Every vertex along it is within the width given of the other side.

mod cracks;
mod rungs;

use crate::base::{Result, Runtime};
use crate::layer::{Dimensions, Distance, Part, PartKind, RowId, Ruler, Shape};

use crate::ops::repair::{Repair, Rule};
use crate::ops::{Operation, Workspace};
use crate::planar::{Coverage, Linework, OUTSIDE, Outlines, Shores, width};

/// A gap or a crack.
pub struct Opening {
    pub is_enclosed: bool,
    /// Ascending.
    pub rows: Vec<RowId>,
    pub width: f64,
    pub area: f64,
    pub shape: Shape,
}

/// Invalid polygons count as cleaning would repair them.
pub struct Gaps {
    pub max_width: Distance,
    pub ruler: Ruler,
}

impl Operation for Gaps {
    type Output = Vec<Opening>;

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<Vec<Opening>> {
        self.ruler.check(workspace.layer(runtime)?, runtime)?;
        let wanted = |part: &Part| part.kind == PartKind::Polygons;
        Repair { rule: Rule::Structure, wanted }.run(workspace, runtime)?;
        let layer = workspace.layer(runtime)?;
        let coverage = Coverage::new(Linework::of_polygons(layer, runtime)?, &self.ruler, runtime)?;
        let Coverage { faces, cover, .. } = &coverage;
        let limit = self.max_width.get();
        let widths = runtime.per_in_parallel(faces.ids(), faces.graph.coords().len(), |face| {
            let is_gap = face != OUTSIDE && cover.is_bare(face);
            if is_gap { width::of(coverage.measured(), face, limit) } else { Ok(None) }
        })?;
        let labels = runtime.per(faces.ids(), |face| widths[face].map(|_| face))?;
        let outlines = Outlines::trace(faces, &labels, runtime)?;
        let blank = Shape::new(layer.srid().unwrap_or_default(), Dimensions::default());
        let mut openings = runtime.try_collect(outlines.polygons().map(|rings| {
            let face = rings[0].face;
            let mut shape = blank.clone();
            outlines.push_polygon(rings, faces, &mut shape, runtime)?;
            Ok(Opening {
                is_enclosed: true,
                rows: coverage.rows_along(faces.border_of(face).iter().copied())?,
                width: widths[face].unwrap_or_default(),
                area: coverage.area_of(face)?.max(0.0),
                shape,
            })
        }))?;
        let shores = Shores::of(&coverage.linework, coverage.measured(), |face| {
            cover.is_bare(face) && widths[face].is_none()
        })?;
        for crack in cracks::find(&shores, rungs::find(&shores, limit)?)? {
            let rows = coverage.rows_along(crack.halves.into_iter())?;
            let (shape, area) = cracks::polygon(&crack.outline, &blank, &self.ruler, runtime)?;
            let width = crack.width.min(limit);
            let opening = Opening { is_enclosed: false, rows, width, area, shape };
            runtime.extend(&mut openings, (area > 0.0).then_some(opening))?;
        }
        Ok(openings)
    }
}
