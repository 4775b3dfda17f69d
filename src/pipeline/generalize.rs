//! From a detailed map to a small-scale one: collapse, drop, simplify and snap, alone or in a chain.

use serde::Deserialize;

use crate::base::{Error, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{Distance, Draft, Loss, Ruler};
use crate::ops::collapse::collapse;
use crate::ops::drop_small::{Thresholds, drop_small};
use crate::ops::simplify::{self, Method, RowRule, simplify};
use crate::ops::snap::{Lattice, snap};

const COLLAPSE_PIXELS: f64 = 5.0;

/// Each overrides what the pixel size gives. `grid_size` is in the unit of the coordinates.
#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Options {
    max_width: Option<Distance>,
    min_area: Option<Distance>,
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

pub struct Generalized {
    pub ring_crossings: u64,
    pub losses: Vec<Loss>,
}

/// `may_collapse` has an entry for each row.
pub fn generalize(
    draft: &mut Draft,
    pixel: Distance,
    may_collapse: &[bool],
    options: &Options,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Generalized> {
    let or = |option: Option<Distance>, default: f64| {
        option.map_or_else(|| Distance::new("pixel_size", default), Ok)
    };
    let pixel = pixel.get();
    if pixel.is_infinite() {
        return Err(Error::invalid_argument(
            "pixel_size must be finite, but is Infinity",
            "Give the width of one pixel of the map.",
        ));
    }
    let lattice = Lattice::new(or(
        options.grid_size,
        power_of_ten_within(pixel / 2.0 / ruler.scale_over(&[Coord::zero()]).y),
    )?)?;
    let max_width = or(options.max_width, COLLAPSE_PIXELS * pixel)?;
    let widths = runtime
        .collect(may_collapse.iter().map(|&may| if may { max_width } else { Distance::ZERO }))?;
    draft.edit(runtime, |layer| collapse(layer, &widths, ruler, runtime))?;

    let min_area = or(options.min_area, pixel * pixel)?;
    let min_length = or(options.min_length, pixel)?;
    let thresholds =
        Thresholds { min_area, min_length, keep_rows: options.keep_rows.unwrap_or(true) };
    let mut losses = drop_small(draft, &thresholds, ruler, runtime)?;

    let rule = RowRule { tolerance: or(options.tolerance, pixel)?, pinned: false };
    let mut crossings = 0;
    let settings = simplify::Settings {
        method: Method::DEFAULT,
        simplify_boundary: true,
        ruler: *ruler,
        options: simplify::Options::default(),
    };
    draft.edit_rows(runtime, |layer| {
        let simplified = simplify(
            layer.try_clone(runtime)?,
            runtime.filled(layer.row_count(), || rule)?,
            &settings,
            runtime,
        )?;
        crossings = simplified.ring_crossings;
        runtime.try_collect(layer.rows().filter_map(|row| {
            Some(simplified.row(row, runtime).transpose()?.map(|shape| (row, shape)))
        }))
    })?;
    if let Some(lattice) = lattice {
        runtime.extend(&mut losses, snap(draft, &lattice, runtime)?)?;
    }
    Ok(Generalized { ring_crossings: crossings, losses })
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
