//! Numbers of five significant digits, which read well and come back the same from their text.

use super::Result;

const LEAST_DIGITS: i64 = 10_000;
const PER_DECADE: i64 = 9 * LEAST_DIGITS;

/// Above zero. Neighbours differ by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Round(i64);

impl Round {
    /// The least that is not below `value`, which is finite.
    pub fn above(value: f64) -> Self {
        let value = value.max(1e-300);
        let decade = value.log10().floor();
        let digits = value / 10f64.powf(decade) * LEAST_DIGITS as f64;
        let mut round = Self(decade as i64 * PER_DECADE + digits as i64 - LEAST_DIGITS - 1);
        while round.get() < value {
            round = round.next();
        }
        round
    }

    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    pub fn get(self) -> f64 {
        let digits = LEAST_DIGITS + self.0.rem_euclid(PER_DECADE);
        let exponent = self.0.div_euclid(PER_DECADE) - 4;
        match i32::try_from(exponent) {
            // These powers are exact, so the result is rounded once.
            Ok(exponent @ -22..0) => digits as f64 / 10f64.powi(-exponent),
            _ => format!("{digits}e{exponent}").parse().unwrap_or(f64::INFINITY),
        }
    }

    /// The least above this one, up to `most`, that is not `too_small`.
    pub fn search(
        self,
        most: Self,
        mut is_too_small: impl FnMut(f64) -> Result<bool>,
    ) -> Result<Self> {
        let mut low = self;
        let mut high = most;
        while low.next() < high {
            let middle = Self(low.0.midpoint(high.0));
            *(if is_too_small(middle.get())? { &mut low } else { &mut high }) = middle;
        }
        Ok(high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_up_to_five_digits_at_any_size() {
        for (value, round) in [
            (1.0, 1.0),
            (10.001 - 10.0, 0.001),
            (0.999_991, 1.0),
            (1.000_001, 1.0001),
            (123_456.0, 123_460.0),
            (3.333_333e-100, 3.3334e-100),
        ] {
            assert_eq!(Round::above(value).get(), round);
        }
        let found = Round::above(1e-9).search(Round::above(1e9), |width| Ok(width < 2.5));
        assert_eq!(found.unwrap().get(), 2.5);
    }
}
