//! How SQL values become the engine's validated types.

use crate::base::{Error, IdVec, Result, Runtime, sql_number};
use crate::layer::{Area, Distance, RowId, Units};
use crate::ops::clean::OverlapRule;
use crate::ops::quadtree::Grid;
use crate::ops::repair::{Orientation, Rule};
use crate::ops::simplify::{Importance, Method};
use crate::pg::boundary::{Meaning, PerRow};
use crate::reshape::RowRule;

macro_rules! meaning {
    ($meaning:ty, $sql:ty, $parse:expr) => {
        impl Meaning for $meaning {
            type Sql = $sql;

            fn parse(value: &$sql, name: &str) -> Result<Self> {
                let parse: fn(&$sql, &str) -> Result<Self> = $parse;
                parse(value, name)
            }
        }
    };
}

meaning!(Grid, f64, |value, _| Grid::new(*value));
meaning!(Distance, f64, |value, name| Distance::new(name, *value));
meaning!(Area, f64, |value, name| Area::new(name, *value));
meaning!(Units, String, |value, _| Units::named(value));
meaning!(Method, String, |value, _| Method::named(value));
meaning!(Importance, String, |value, _| Importance::named(value));
meaning!(Rule, String, |value, _| Rule::named(value));
meaning!(Option<Orientation>, String, |value, _| Orientation::named(value));
meaning!(OverlapRule, String, |value, _| OverlapRule::named(value));
// -1 leaves the distance to the function.
meaning!(Option<Distance>, f64, |&value, name| (value != -1.0)
    .then(|| Distance::new(name, value))
    .transpose());

#[derive(Clone, PartialEq)]
pub struct Ratio(pub f64);

meaning!(Ratio, f64, |&value, name| {
    let message = || format!("{name} must be between 0 and 1, but is {}", sql_number(value));
    let error = || Error::invalid_argument(message(), "Give the share to keep: 0.1 for a tenth.");
    (0.0..=1.0).contains(&value).then_some(Ratio(value)).ok_or_else(error)
});

#[derive(Clone, PartialEq)]
pub struct Count(pub u64);

meaning!(Count, i64, |&value, name| {
    let message = || format!("{name} must be zero or more, but is {value}");
    value
        .try_into()
        .map(Count)
        .map_err(|_| Error::invalid_argument(message(), "Give a number of vertices."))
});

/// A NULL in either argument errs on the side of keeping the row.
pub fn row_rules(
    tolerance: PerRow<Distance>,
    pinned: PerRow<bool>,
    runtime: &Runtime,
) -> Result<IdVec<RowId, RowRule>> {
    let tolerance = tolerance.or(Distance::ZERO, runtime)?;
    let pinned = pinned.or(true, runtime)?;
    runtime.per(pinned.ids(), |row| RowRule { tolerance: tolerance[row], pinned: pinned[row] })
}
