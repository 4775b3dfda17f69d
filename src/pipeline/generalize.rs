//! From a detailed map to a small-scale one: collapse, drop, simplify and snap, alone or in a chain.

use serde::Deserialize;

use crate::base::{Error, IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{Area, Distance, RowId, Ruler};
use crate::ops::collapse::{Collapse, Elongation, LineUse};
use crate::ops::drop_small::{DropSmall, RowOptions};
use crate::ops::simplify::{Method, Settings, Simplify};
use crate::ops::snap::{Lattice, Snap, SnapKeepingRows};
use crate::ops::{Operation, Workspace};
use crate::reshape::RowRule;

pub(super) const COLLAPSE_PIXELS: f64 = 5.0;

/// Each overrides what the pixel size gives. `grid_size` is in the unit of the coordinates.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Options {
    max_width: Option<Distance>,
    min_elongation: Option<Elongation>,
    use_lines: Option<bool>,
    min_area: Option<Area>,
    min_length: Option<Distance>,
    keep_rows: Option<bool>,
    tolerance: Option<Distance>,
    method: Option<String>,
    grid_size: Option<Distance>,
}

impl crate::base::Options for Options {
    type PerRow = RowOptions;
    const KEYS: &[&str] = &[
        "max_width",
        "min_elongation",
        "use_lines",
        "min_area",
        "min_length",
        "keep_rows",
        "tolerance",
        "method",
        "grid_size",
    ];

    fn validate(&self) -> Result<()> {
        self.method().map(drop)
    }
}

impl Options {
    fn method(&self) -> Result<Method> {
        self.method.as_deref().map_or(Ok(Method::DEFAULT), Method::named)
    }
}

pub struct Generalize {
    pub pixel_size: Distance,
    pub may_collapse: IdVec<RowId, bool>,
    pub options: Options,
    pub rows: IdVec<RowId, RowOptions>,
    pub ruler: Ruler,
}

impl Operation for Generalize {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        let Self { pixel_size, ref options, ref rows, ruler, .. } = *self;
        if pixel_size == Distance::INFINITE {
            return Err(Error::invalid_argument(
                "pixel_size must be finite, but is Infinity",
                "Give the width of one pixel of the map.",
            ));
        }
        let half_pixel = pixel_size.get() / 2.0 / ruler.scale_over(&[Coord::zero()]).y;
        let lattice = Lattice::new(given_or(options.grid_size, power_of_ten_within(half_pixel))?)?;
        let keep_rows = options.keep_rows.unwrap_or(true);
        let layer = workspace.layer(runtime)?;
        let had_polygon = runtime.per(rows.ids(), |row| layer.polygons_in(row).next().is_some())?;
        let is_pinned = |row: RowId| rows[row].pinned;

        self.collapse(&is_pinned, runtime)?.run(workspace, runtime)?;
        DropSmall {
            min_area: options.min_area.unwrap_or(Area::of_square(pixel_size)),
            min_length: options.min_length.unwrap_or(pixel_size),
            keep_rows,
            keeps_line: &|row| keep_rows && had_polygon[row],
            rows,
            ruler,
        }
        .run(workspace, runtime)?;
        self.simplify(runtime)?.run(workspace, runtime)?;
        if keep_rows && options.grid_size.is_none() {
            SnapKeepingRows { lattice, stays: &is_pinned }.run(workspace, runtime)?;
        } else {
            Snap { lattice, stays: &is_pinned }.run(workspace, runtime)?;
        }
        workspace.restore(is_pinned);
        Ok(())
    }
}

impl Generalize {
    fn collapse<'a>(
        &self,
        is_pinned: &'a dyn Fn(RowId) -> bool,
        runtime: &Runtime,
    ) -> Result<Collapse<'a>> {
        let Self { pixel_size, ref may_collapse, ref options, ruler, .. } = *self;
        let max_width = given_or(options.max_width, COLLAPSE_PIXELS * pixel_size.get())?;
        let width_for =
            |row| if may_collapse[row] && !is_pinned(row) { max_width } else { Distance::ZERO };
        let uses_lines = options.use_lines.unwrap_or(true);
        Ok(Collapse {
            max_widths: runtime.per(may_collapse.ids(), width_for)?,
            min_elongation: options.min_elongation.unwrap_or(Elongation::OF_A_RIVER),
            line_use: if uses_lines { LineUse::Joined { is_pinned } } else { LineUse::Ignored },
            ruler,
        })
    }

    fn simplify(&self, runtime: &Runtime) -> Result<Simplify> {
        let Self { pixel_size, ref options, ref rows, ruler, .. } = *self;
        let tolerance = options.tolerance.unwrap_or(pixel_size);
        Ok(Simplify {
            rules: runtime
                .per(rows.ids(), |row| RowRule { tolerance, pinned: rows[row].pinned })?,
            settings: Settings {
                method: options.method()?,
                simplify_boundary: true,
                ruler,
                options: Default::default(),
            },
        })
    }
}

fn given_or(option: Option<Distance>, default: f64) -> Result<Distance> {
    option.map_or_else(|| Distance::new("pixel_size", default), Ok)
}

/// The largest that is not above `limit`, as it would be typed.
fn power_of_ten_within(limit: f64) -> f64 {
    if limit == 0.0 {
        return limit;
    }
    let text = format!("{limit:e}");
    text.split_once('e')
        .and_then(|(_, exponent)| format!("1e{exponent}").parse().ok())
        .unwrap_or(limit)
}
