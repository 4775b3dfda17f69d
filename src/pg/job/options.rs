//! The `options` argument of `seam_simplify_table`.

use serde::{Deserialize, Serialize};

use crate::base::Result;
use crate::ops::simplify;

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Options {
    pub id_column: Option<String>,
    pub geom_column: Option<String>,
    /// A boolean column. Where it is true, only the edges that other rows have too are simplified.
    pub defer_column: Option<String>,
    pub simplify_boundary: Option<bool>,
    pub corner_angle: Option<f64>,
    pub drift_angle: Option<f64>,
}

impl Options {
    pub fn of_method(&self) -> simplify::Options {
        let default = simplify::Options::default();
        simplify::Options {
            corner_angle: self.corner_angle.unwrap_or(default.corner_angle),
            drift_angle: self.drift_angle.unwrap_or(default.drift_angle),
            density: None,
        }
    }
}

impl crate::base::Options for Options {
    const KEYS: &[&str] = &[
        "id_column",
        "geom_column",
        "defer_column",
        "simplify_boundary",
        "corner_angle",
        "drift_angle",
    ];

    fn validate(&self) -> Result<()> {
        self.of_method().validate()
    }
}
