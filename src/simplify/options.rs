//! The `options` argument.

use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct Options {}

impl crate::options::Options for Options {
    const KEYS: &[&str] = &[];
}
