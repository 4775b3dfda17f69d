//! What `seam_pyramid` is asked for.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::base::{Error, NoOptions, Options, Result, position_of, sql_number};
use crate::ops::simplify::Method;
use crate::pg::boundary::{Call, RegClass};
use crate::pg::job::request::BatchVertices;
use crate::pg::job::target::Target;
use crate::pipeline::pyramid::{MAX_ZOOM, Wishes, Zoom};

const DEFAULT_METHOD: &str = "sleeve";
const DEFAULT_TILE_KB: f64 = 500.0;

pub struct Request<'a> {
    pub call: &'a Call,
    pub source: RegClass,
    pub target: Target,
    pub min_zoom: Zoom,
    pub max_zoom: Zoom,
    pub parents: Vec<String>,
    pub batch_vertices: BatchVertices,
    pub options: PyramidOptions,
}

#[derive(Clone, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct PyramidOptions {
    pub(super) id_column: Option<String>,
    pub(super) geom_column: Option<String>,
    pub(super) columns: Option<Vec<String>>,
    min_zooms: Option<BTreeMap<String, Option<Zoom>>>,
    max_tile_kb: Option<f64>,
    method: Option<String>,
    pub(super) collapse_column: Option<String>,
}

impl Options for PyramidOptions {
    type PerRow = NoOptions;
    const KEYS: &[&str] = &[
        "id_column",
        "geom_column",
        "columns",
        "min_zooms",
        "max_tile_kb",
        "method",
        "collapse_column",
    ];

    fn validate(&self) -> Result<()> {
        if self.max_tile_kb() <= 0.0 {
            return Err(Error::invalid_argument(
                format!("max_tile_kb must be above 0, but is {}", sql_number(self.max_tile_kb())),
                format!("The default is {DEFAULT_TILE_KB}."),
            ));
        }
        self.method().map(drop)
    }
}

impl PyramidOptions {
    fn method(&self) -> Result<Method> {
        Method::named(self.method.as_deref().unwrap_or(DEFAULT_METHOD))
    }

    pub(super) fn max_tile_kb(&self) -> f64 {
        self.max_tile_kb.unwrap_or(DEFAULT_TILE_KB)
    }
}

impl Request<'_> {
    pub(super) fn batch_size(&self) -> usize {
        usize::try_from(self.batch_vertices.0).unwrap_or(usize::MAX)
    }

    /// `layers` has the name of each level.
    pub(super) fn wishes(&self, layers: &[String]) -> Result<Wishes> {
        let Self { min_zoom, max_zoom, ref options, .. } = *self;
        expect_zoom(
            "max_zoom",
            max_zoom,
            MAX_ZOOM,
            "Tiles of higher zooms are cut from max_zoom.",
        )?;
        expect_zoom("min_zoom", min_zoom, max_zoom, "It may not be above max_zoom.")?;
        let mut first_zooms = vec![None; layers.len()];
        for (name, &zoom) in options.min_zooms.iter().flatten() {
            let exact = layers.iter().position(|layer| layer == name);
            let choices = layers.iter().map(String::as_str);
            let level =
                exact.map_or_else(|| position_of("layer in min_zooms", name, choices), Ok)?;
            let argument = format!("min_zooms of {name}");
            expect_zoom(&argument, zoom.unwrap_or(0), max_zoom, "It may not be above max_zoom.")?;
            first_zooms[level] = zoom;
        }
        Ok(Wishes { min_zoom, max_zoom, first_zooms, method: options.method()? })
    }
}

fn expect_zoom(argument: &str, zoom: Zoom, highest: Zoom, hint: &str) -> Result<()> {
    if (0..=highest).contains(&zoom) {
        return Ok(());
    }
    Err(Error::invalid_argument(
        format!("{argument} must be between 0 and {highest}, but is {zoom}"),
        if zoom < 0 { "Zoom 0 has the whole world in one tile." } else { hint },
    ))
}
