//! Boxes, as the job's tables hold them: in the columns `west`, `south`, `east` and `north`.

use crate::base::{Error, Result};
use crate::geometry::{Bounds, Coord};
use crate::pg::boundary::Row;

/// The expression that the job's rows are indexed on.
pub const BOX: &str = "box(point(west, south), point(east, north))";

/// The box in four columns from `first` on.
pub fn bounds_in(row: &Row, first: usize) -> Result<Bounds> {
    let corner =
        |column: usize| Ok::<_, Error>(Coord { x: row.float(column)?, y: row.float(column + 1)? });
    Ok(Bounds { min: corner(first)?, max: corner(first + 2)? })
}

pub fn exact(value: f64) -> String {
    format!("'{value:e}'::float8")
}

pub fn sides_in_sql(Bounds { min, max }: Bounds) -> [String; 4] {
    [min.x, min.y, max.x, max.y].map(exact)
}

pub fn box_in_sql(bounds: Bounds) -> String {
    let [west, south, east, north] = sides_in_sql(bounds);
    format!("box(point({west}, {south}), point({east}, {north}))")
}
