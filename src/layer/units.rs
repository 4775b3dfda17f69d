//! Distances and areas as users give them.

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
        not_negative(argument, value, "a distance").map(Self)
    }

    #[inline]
    pub fn get(self) -> f64 {
        self.0
    }
}

/// Neither negative nor NaN. May be infinite.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, PartialOrd)]
#[serde(try_from = "f64")]
pub struct Area(f64);

impl TryFrom<f64> for Area {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self> {
        Self::new("a tolerance or size", value)
    }
}

impl Area {
    pub const ZERO: Self = Self(0.0);

    pub fn new(argument: &str, value: f64) -> Result<Self> {
        not_negative(argument, value, "an area").map(Self)
    }

    pub fn of_square(side: Distance) -> Self {
        Self(side.0 * side.0)
    }

    #[inline]
    pub fn get(self) -> f64 {
        self.0
    }
}

fn not_negative(argument: &str, value: f64, quantity: &str) -> Result<f64> {
    if value >= 0.0 {
        return Ok(value + 0.0);
    }
    Err(Error::invalid_argument(
        format!("{argument} must be zero or more, but is {}", sql_number(value)),
        format!("Pass {quantity} as {argument}."),
    ))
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
