//! From a detailed map to a small-scale one: collapse, drop, simplify and snap, alone or in a chain.

use serde::Deserialize;

use crate::base::{Error, IdVec, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{Area, Distance, RowId, Ruler};
use crate::ops::collapse::Collapse;
use crate::ops::drop_small::DropSmall;
use crate::ops::simplify::{Method, Settings, Simplify};
use crate::ops::snap::{Lattice, Snap};
use crate::ops::{Operation, Workspace};
use crate::reshape::RowRule;

const COLLAPSE_PIXELS: f64 = 5.0;

/// Each overrides what the pixel size gives. `grid_size` is in the unit of the coordinates.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Options {
    max_width: Option<Distance>,
    min_area: Option<Area>,
    min_length: Option<Distance>,
    keep_rows: Option<bool>,
    tolerance: Option<Distance>,
    grid_size: Option<Distance>,
}

impl crate::base::Options for Options {
    type PerRow = crate::base::NoOptions;
    const KEYS: &[&str] =
        &["max_width", "min_area", "min_length", "keep_rows", "tolerance", "grid_size"];
}

pub struct Generalize {
    pub pixel_size: Distance,
    pub may_collapse: IdVec<RowId, bool>,
    pub options: Options,
    pub ruler: Ruler,
}

impl Operation for Generalize {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        let Self { pixel_size, ref may_collapse, ref options, ruler } = *self;
        if pixel_size == Distance::INFINITE {
            return Err(Error::invalid_argument(
                "pixel_size must be finite, but is Infinity",
                "Give the width of one pixel of the map.",
            ));
        }
        let or = |option: Option<Distance>, default: f64| {
            option.map_or_else(|| Distance::new("pixel_size", default), Ok)
        };
        let half_pixel = pixel_size.get() / 2.0 / ruler.scale_over(&[Coord::zero()]).y;
        let snap = Snap {
            lattice: Lattice::new(or(options.grid_size, power_of_ten_within(half_pixel))?)?,
        };
        let max_width = or(options.max_width, COLLAPSE_PIXELS * pixel_size.get())?;
        let width_for = |row| if may_collapse[row] { max_width } else { Distance::ZERO };
        let collapse = Collapse { max_widths: runtime.per(may_collapse.ids(), width_for)?, ruler };
        let drop_small = DropSmall {
            min_area: options.min_area.unwrap_or(Area::of_square(pixel_size)),
            min_length: options.min_length.unwrap_or(pixel_size),
            keep_rows: options.keep_rows.unwrap_or(true),
            ruler,
        };
        let rule = RowRule { tolerance: options.tolerance.unwrap_or(pixel_size), pinned: false };
        let simplify = Simplify {
            rules: runtime.per(may_collapse.ids(), |_| rule)?,
            settings: Settings {
                method: Method::DEFAULT,
                simplify_boundary: true,
                ruler,
                options: Default::default(),
            },
        };
        let steps: [&dyn Operation<Output = ()>; 4] = [&collapse, &drop_small, &simplify, &snap];
        steps.into_iter().try_for_each(|step| step.run(workspace, runtime))
    }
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
