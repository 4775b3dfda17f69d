//! Distances as users give them, and what they mean in stored coordinates.

use std::f64::consts::FRAC_PI_2;

use serde::Deserialize;

use super::Layer;
use crate::choice::choose;
use crate::error::{Error, ErrorKind, Result, sql_number};
use crate::geometry::{Bounds, Coord, Scale, length};
use crate::runtime::Runtime;

/// Published world maps overshoot the poles by a rounding error; a wrong SRID does so by far more.
const POLE_OVERSHOOT_RADIANS: f64 = 1e-3;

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

/// Measures stored coordinates in the user's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ruler {
    Planar {
        length_of_unit: f64,
    },
    /// x is longitude and y latitude; lengths are metres on the ellipsoid.
    Ground {
        semi_major_axis: f64,
        flattening: f64,
        radians_per_unit: f64,
    },
}

impl Ruler {
    pub const STORED: Self = Self::Planar { length_of_unit: 1.0 };

    /// A scale that underestimates no length within the latitudes of `points`.
    #[inline]
    pub fn scale_over(&self, points: &[Coord]) -> Scale {
        match *self {
            Self::Planar { length_of_unit } => Scale { x: length_of_unit, y: length_of_unit },
            Self::Ground { semi_major_axis, flattening, radians_per_unit } => {
                let Bounds { min, max } = Bounds::around(points);
                let radians = |latitude: f64| (latitude.abs() * radians_per_unit).min(FRAC_PI_2);
                let (nearest_equator, nearest_pole) =
                    (radians(min.y.max(max.y.min(0.0))), radians(max.y.max(-min.y)));
                let eccentricity_squared = flattening * (2.0 - flattening);
                let weight = |sine: f64| (1.0 - eccentricity_squared * sine * sine).sqrt();
                let (sine, cosine) = nearest_equator.sin_cos();
                // The sine grows no faster than its angle, which spares computing a second one.
                let polar_sine = (sine + cosine * (nearest_pole - nearest_equator)).min(1.0);
                let unit = semi_major_axis * radians_per_unit;
                Scale {
                    x: unit * cosine / weight(sine),
                    y: unit * (1.0 - eccentricity_squared) / weight(polar_sine).powi(3),
                }
            }
        }
    }

    /// The length of a chain. On the ground, each segment is measured at its middle.
    #[inline]
    pub fn length(&self, chain: &[Coord]) -> f64 {
        let segment = |ends: &[Coord]| {
            length(self.scale_over(&[(ends[0] + ends[1]) * 0.5]).offset(ends[0], ends[1]))
        };
        chain.windows(2).map(segment).sum()
    }

    /// What a chain adds to the area on its left. The chains of a ring, measured from one `origin`
    /// near it, add up to its area: positive if it runs counter-clockwise.
    pub fn area_along(&self, chain: &[Coord], origin: Coord) -> f64 {
        let density = |y: f64| {
            let Scale { x, y } = self.scale_over(&[Coord { x: 0.0, y }]);
            x * y
        };
        // Simpson's rule, from the origin's latitude to a point's and then along the segment.
        let at_origin = density(origin.y);
        let height = |rise: f64| match self {
            Self::Planar { .. } => rise * at_origin,
            Self::Ground { .. } => {
                rise * (at_origin + 4.0 * density(origin.y + rise / 2.0) + density(origin.y + rise))
                    / 6.0
            }
        };
        let segment = |ends: &[Coord]| {
            let [from, to] = [ends[0].y - origin.y, ends[1].y - origin.y];
            let mean = match self {
                Self::Planar { .. } => height((from + to) / 2.0),
                Self::Ground { .. } => {
                    (height(from) + 4.0 * height((from + to) / 2.0) + height(to)) / 6.0
                }
            };
            (ends[0].x - ends[1].x) * mean
        };
        chain.windows(2).map(segment).sum()
    }

    pub fn ring_area(&self, ring: &[Coord]) -> f64 {
        ring.first().map_or(0.0, |&origin| self.area_along(ring, origin).abs())
    }

    /// Refuses latitudes that do not exist.
    pub fn check(&self, layer: &Layer, runtime: &Runtime) -> Result<()> {
        let Self::Ground { radians_per_unit, .. } = *self else { return Ok(()) };
        let limit = (FRAC_PI_2 + POLE_OVERSHOOT_RADIANS) / radians_per_unit;
        for path in layer.paths() {
            runtime.check()?;
            if let Some(point) = layer.coords()[path.positions()]
                .iter()
                .find(|point| point.y.abs() > limit && point.y.is_finite())
            {
                let error = Error::new(
                    ErrorKind::CoordinateOutOfRange,
                    format!("latitude {} is beyond the pole", sql_number(point.y)),
                    "The SRID says that x is longitude and y is latitude. Correct it with ST_SetSRID, or swap the axes with ST_FlipCoordinates.",
                );
                return Err(error.in_row(path.row.index()));
            }
        }
        Ok(())
    }
}
