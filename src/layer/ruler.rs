//! What stored coordinates measure, in the plane or on the ground.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{Cuts, Layer, PathId};
use crate::base::{Error, ErrorKind, IdRange, Result, Runtime, sql_number};
use crate::geometry::{Bounds, Coord, Scale, dot, length, sum_in_any_order};

/// Published world maps overshoot the poles by a rounding error; a wrong SRID does so by far more.
const POLE_OVERSHOOT_RADIANS: f64 = 1e-3;

/// Measures stored coordinates in the user's unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ruler {
    Planar {
        length_of_unit: f64,
        /// Only if x is longitude and y latitude.
        cuts: Option<Cuts>,
    },
    /// x is longitude and y latitude; lengths are metres on the ellipsoid.
    Ground { semi_major_axis: f64, flattening: f64, radians_per_unit: f64 },
}

impl Ruler {
    pub const STORED: Self = Self::Planar { length_of_unit: 1.0, cuts: None };

    /// Measures the same coordinates in their own unit.
    #[must_use]
    pub fn in_stored_unit(&self) -> Self {
        Self::Planar { length_of_unit: 1.0, cuts: self.cuts() }
    }

    pub fn cuts(&self) -> Option<Cuts> {
        match *self {
            Self::Planar { cuts, .. } => cuts,
            Self::Ground { radians_per_unit, .. } => Some(Cuts::for_unit(radians_per_unit)),
        }
    }

    /// A scale that underestimates no length within the latitudes of `points`.
    #[inline]
    pub fn scale_over(&self, points: &[Coord]) -> Scale {
        match *self {
            Self::Planar { length_of_unit, .. } => Scale { x: length_of_unit, y: length_of_unit },
            Self::Ground { semi_major_axis, flattening, radians_per_unit } => {
                let Bounds { min, max } = Bounds::around(points);
                let radians = |latitude: f64| (latitude.abs() * radians_per_unit).min(FRAC_PI_2);
                let nearest_equator = radians(min.y.max(max.y.min(0.0)));
                let nearest_pole = radians(max.y.max(-min.y));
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

    /// How far the geodesic between two points may be from the line that is straight in stored
    /// coordinates. `scale` is that over both.
    #[inline]
    pub fn bow(&self, from: Coord, to: Coord, scale: Scale) -> f64 {
        let Self::Ground { semi_major_axis, flattening, radians_per_unit } = *self else {
            return 0.0;
        };
        let offset = scale.offset(from, to);
        let squared = dot(offset, offset);
        let half_way_round = PI * semi_major_axis;
        let slack = 1.0 - squared / (half_way_round * half_way_round);
        if squared == 0.0 {
            return 0.0;
        } else if slack <= 0.0 {
            return half_way_round;
        }
        let latitude = (from.y.abs().max(to.y.abs()) * radians_per_unit).min(FRAC_PI_2);
        let square = latitude * latitude;
        let sine = latitude * (1.0 - square / 6.0 * (1.0 - square / 20.0));
        // The line's greatest curvature on a sphere, times its squared length. A chord leaves an arc
        // by an eighth of that, and by more as it nears half the way round.
        let turn = (to.x - from.x).abs() * radians_per_unit * sine;
        let curving = turn * (squared + offset.y * offset.y) / squared.sqrt();
        (curving * (1.0 + 4.0 * flattening) / (8.0 * slack)).min(half_way_round)
    }

    /// The diagonal of the box round `points`, never underestimated.
    #[inline]
    pub fn size_of(&self, points: &[Coord]) -> f64 {
        let Bounds { min, max } = Bounds::around(points);
        length(self.scale_over(&[min, max]).offset(min, max))
    }

    /// The length of a chain. On the ground, each segment is measured at its middle.
    #[inline]
    pub fn length(&self, chain: &[Coord]) -> f64 {
        self.lengths(chain).sum()
    }

    /// [`Self::length`], to the last bit the same in either direction.
    pub fn line_length(&self, line: &[Coord]) -> f64 {
        sum_in_any_order(self.lengths(line), self.size_of(line))
    }

    #[inline]
    fn lengths(&self, chain: &[Coord]) -> impl Iterator<Item = f64> {
        chain.windows(2).map(|ends| {
            length(self.scale_over(&[(ends[0] + ends[1]) * 0.5]).offset(ends[0], ends[1]))
        })
    }

    /// What a chain adds to the area on its left. The chains of a ring, measured from one `origin`
    /// near it, add up to its area: positive if it runs counter-clockwise.
    pub fn area_along(&self, chain: &[Coord], origin: Coord) -> f64 {
        self.areas(chain, origin).sum()
    }

    /// To the last bit the same for any start and direction.
    pub fn ring_area(&self, ring: &[Coord]) -> f64 {
        let Bounds { min, max } = Bounds::around(ring);
        let size = self.scale_over(&[min, max]).offset(min, max);
        sum_in_any_order(self.areas(ring, min), size.x * size.y).abs()
    }

    /// By `distance` at the latitudes of both its corners.
    pub fn grown(&self, bounds: Bounds, distance: f64) -> Bounds {
        let at = |corner: Coord| bounds.grown(distance, self.scale_over(&[corner]));
        at(bounds.min).union(at(bounds.max))
    }

    /// Of a valid polygon: its shell's, less its holes'.
    pub fn polygon_area(&self, layer: &Layer, rings: IdRange<PathId>) -> f64 {
        let mut areas = rings.map(|ring| self.ring_area(layer.chain(ring)));
        areas.next().unwrap_or_default() - areas.sum::<f64>()
    }

    /// A segment's share changes only its sign with its direction.
    fn areas(&self, chain: &[Coord], origin: Coord) -> impl Iterator<Item = f64> {
        let density = move |y: f64| {
            let Scale { x, y } = self.scale_over(&[Coord { x: 0.0, y }]);
            x * y
        };
        // Simpson's rule, from the origin's latitude to a point's and then along the segment.
        let at_origin = density(origin.y);
        let height = move |rise: f64| match self {
            Self::Planar { .. } => rise * at_origin,
            Self::Ground { .. } => {
                rise * (at_origin + 4.0 * density(origin.y + rise / 2.0) + density(origin.y + rise))
                    / 6.0
            }
        };
        let segment = move |ends: &[Coord]| {
            let [from, to] = [ends[0].y - origin.y, ends[1].y - origin.y];
            let mean = match self {
                Self::Planar { .. } => height((from + to) / 2.0),
                Self::Ground { .. } => {
                    (height(from) + height(to) + 4.0 * height((from + to) / 2.0)) / 6.0
                }
            };
            (ends[0].x - ends[1].x) * mean
        };
        chain.windows(2).map(segment)
    }

    /// Refuses latitudes that do not exist.
    pub fn check(&self, layer: &Layer, runtime: &Runtime) -> Result<()> {
        let Self::Ground { radians_per_unit, .. } = *self else { return Ok(()) };
        let limit = (FRAC_PI_2 + POLE_OVERSHOOT_RADIANS) / radians_per_unit;
        for path in layer.paths().iter() {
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
