//! The `options` argument: a JSON object, in which an unknown key is an error.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Error, Result};

pub trait Options: DeserializeOwned {
    const KEYS: &[&str];

    /// Refuses values that have the right type but make no sense.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn parse(json: &str) -> Result<Self> {
        let invalid = |cause: &str| {
            let hint = match Self::KEYS {
                [] => "This function has no options; pass '{}'.".to_owned(),
                keys => format!("The options are: {}.", keys.join(", ")),
            };
            Error::invalid_argument(format!("invalid options: {cause}"), hint)
        };
        let value: serde_json::Value =
            serde_json::from_str(json).map_err(|error| invalid(&error.to_string()))?;
        if !value.is_object() {
            return Err(invalid(&format!("{json} is not a JSON object")));
        }
        let options = Self::deserialize(value).map_err(|error| invalid(&error.to_string()))?;
        options.validate()?;
        Ok(options)
    }
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

impl Options for NoOptions {
    const KEYS: &[&str] = &[];
}
