//! The `options` argument of `seam_collapse`.

use serde::Deserialize;

use crate::base::{Error, NoOptions, Options, Result, sql_number};

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct CollapseOptions {
    pub min_elongation: Option<Elongation>,
    pub use_lines: Option<bool>,
}

impl Options for CollapseOptions {
    type PerRow = NoOptions;
    const KEYS: &[&str] = &["min_elongation", "use_lines"];
}

/// A length in widths. Not negative.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[serde(try_from = "f64")]
pub struct Elongation(pub(super) f64);

impl Elongation {
    pub const OF_A_RIVER: Self = Self(4.0);
}

impl TryFrom<f64> for Elongation {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self> {
        if value >= 0.0 {
            return Ok(Self(value));
        }
        Err(Error::invalid_argument(
            format!("min_elongation must be zero or more, but is {}", sql_number(value)),
            "Give how many times as long as wide a part must be.",
        ))
    }
}
