//! The `options` argument of `seam_simplify`, and of its forms with a size.

use serde::Deserialize;

use crate::base::{Error, Result, sql_number};
use crate::layer::Distance;

/// Each level costs the greedy methods one more scan.
const MAX_LEVELS: usize = 64;

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// In degrees, with 180 being straight on. Likewise `drift_angle`.
    pub corner_angle: f64,
    pub drift_angle: f64,
    pub density: Option<Density>,
    pub keep_crossings: bool,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct SizeOptions {
    pub keep_crossings: Option<bool>,
}

impl crate::base::Options for SizeOptions {
    type PerRow = crate::base::NoOptions;
    const KEYS: &[&str] = &["keep_crossings"];
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Density {
    pub cell_size: f64,
    pub levels: Vec<Level>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Level {
    pub min_vertices: u64,
    pub tolerance: Distance,
}

impl Default for Options {
    fn default() -> Self {
        Self { corner_angle: 175.0, drift_angle: 145.0, density: None, keep_crossings: true }
    }
}

impl crate::base::Options for Options {
    type PerRow = crate::base::NoOptions;
    const KEYS: &[&str] = &[
        "corner_angle",
        "drift_angle",
        "keep_crossings",
        r#"density, as in {"cell_size": 1000, "levels": [{"min_vertices": 500, "tolerance": 5}]}"#,
    ];

    fn validate(&self) -> Result<()> {
        for (name, angle) in
            [("corner_angle", self.corner_angle), ("drift_angle", self.drift_angle)]
        {
            if !(0.0..=180.0).contains(&angle) {
                let message =
                    format!("{name} must be between 0 and 180, but is {}", sql_number(angle));
                return Err(Error::invalid_argument(
                    message,
                    "Give it in degrees; 180 is straight on.",
                ));
            }
        }
        let Some(Density { cell_size, levels }) = &self.density else { return Ok(()) };
        if *cell_size <= 0.0 {
            let message =
                format!("cell_size must be more than zero, but is {}", sql_number(*cell_size));
            return Err(Error::invalid_argument(message, "Give it in the unit of the tolerance."));
        }
        let is_repeated = |index: usize| {
            levels[..index].iter().any(|other| other.min_vertices == levels[index].min_vertices)
        };
        if levels.len() > MAX_LEVELS || (0..levels.len()).any(is_repeated) {
            let message = format!(
                "density takes at most {MAX_LEVELS} levels, each with its own min_vertices"
            );
            return Err(Error::invalid_argument(message, "Merge some levels."));
        }
        Ok(())
    }
}
