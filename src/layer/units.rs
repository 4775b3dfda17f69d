//! Distances as users give them.

use serde::Deserialize;

use crate::base::{Error, Result, choose, sql_number};

/// Neither negative nor NaN. May be infinite.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, PartialOrd)]
#[serde(try_from = "f64")]
pub struct Distance(f64);

impl TryFrom<f64> for Distance {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self> {
        Self::new("a tolerance or size", value)
    }
}

impl Distance {
    pub const ZERO: Self = Self(0.0);
    pub const INFINITE: Self = Self(f64::INFINITY);

    pub fn new(argument: &str, value: f64) -> Result<Self> {
        if value >= 0.0 {
            return Ok(Self(value + 0.0));
        }
        Err(Error::invalid_argument(
            format!("{argument} must be zero or more, but is {}", sql_number(value)),
            format!("Pass a distance as {argument}."),
        ))
    }

    #[inline]
    pub fn get(self) -> f64 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Units {
    Srid,
    Metres,
}

impl Units {
    pub fn named(name: &str) -> Result<Self> {
        let choices = [
            ("srid", Self::Srid),
            ("metres", Self::Metres),
            ("meters", Self::Metres),
            ("m", Self::Metres),
        ];
        choose("units", name, &choices)
    }
}
