//! The `options` argument.

use serde::Deserialize;

use crate::error::{Error, Result};

#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Options {}

impl Options {
    pub fn parse(json: &str) -> Result<Self> {
        let invalid = |cause: String| {
            Error::invalid_argument(
                format!("invalid options: {cause}"),
                "There are no options yet; pass '{}'.",
            )
        };
        if !json.trim_start().starts_with('{') {
            return Err(invalid(format!("{json} is not a JSON object")));
        }
        serde_json::from_str(json).map_err(|error| invalid(error.to_string()))
    }
}
