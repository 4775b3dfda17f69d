//! Reads SQL arguments into the engine's validated types.

use std::ffi::CStr;

use pgrx::pg_sys::{self, Datum};

use super::spi;
use crate::base::{Error, ErrorKind, NoOptions, Options, Result, sql_number};
use crate::layer::{Distance, Units};
use crate::ops::clean::OverlapRule;
use crate::ops::drop_small::DropOptions;
use crate::ops::quadtree::Grid;
use crate::ops::repair::{Orientation, Rule};
use crate::ops::simplify;
use crate::ops::simplify::{Importance, Method, Size};
use crate::pg::job;
use crate::pipeline::generalize;

/// The longest text that may be a name or a set of options, so that a stray column cannot fill
/// the heap.
const MAX_TEXT_BYTES: usize = 1 << 16;

/// A SQL type.
pub trait SqlValue: Sized {
    /// # Safety
    /// `datum` is of the type, and not NULL.
    unsafe fn read(datum: Datum, name: &str) -> Result<Self>;
    /// For error messages.
    fn show(&self) -> String;
}

impl SqlValue for bool {
    unsafe fn read(datum: Datum, _: &str) -> Result<Self> {
        Ok(datum.value() != 0)
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl SqlValue for i32 {
    unsafe fn read(datum: Datum, _: &str) -> Result<Self> {
        Ok(datum.value() as Self)
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl SqlValue for i64 {
    unsafe fn read(datum: Datum, _: &str) -> Result<Self> {
        unsafe { pgrx::FromDatum::from_datum(datum, false) }
            .ok_or_else(|| Error::internal("no bigint"))
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl SqlValue for f64 {
    unsafe fn read(datum: Datum, _: &str) -> Result<Self> {
        unsafe { pgrx::FromDatum::from_datum(datum, false) }
            .ok_or_else(|| Error::internal("no float8"))
    }

    fn show(&self) -> String {
        sql_number(*self)
    }
}

impl SqlValue for String {
    unsafe fn read(datum: Datum, name: &str) -> Result<Self> {
        unsafe { short_text(pg_sys::text_to_cstring(datum.cast_mut_ptr()), name) }
    }

    fn show(&self) -> String {
        format!("'{self}'")
    }
}

/// A `jsonb`, as text.
pub struct Json(String);

impl SqlValue for Json {
    unsafe fn read(datum: Datum, name: &str) -> Result<Self> {
        unsafe {
            short_text(pg_sys::OidOutputFunctionCall(pg_sys::F_JSONB_OUT.into(), datum), name)
                .map(Self)
        }
    }

    fn show(&self) -> String {
        self.0.show()
    }
}

unsafe fn short_text(text: *const std::ffi::c_char, name: &str) -> Result<String> {
    let text = unsafe { CStr::from_ptr(text) };
    if text.count_bytes() <= MAX_TEXT_BYTES {
        return Ok(unsafe { spi::from_server(text.as_ptr()) });
    }
    Err(Error::invalid_argument(
        format!("{name} is {} bytes long, and may be {MAX_TEXT_BYTES} at most", text.count_bytes()),
        "Check the order of the arguments.",
    ))
}

/// What an argument means.
pub trait Argument: Clone + PartialEq {
    type Sql: SqlValue;

    fn parse(value: &Self::Sql, name: &str) -> Result<Self>;
}

/// # Safety
/// `datum` is of the SQL type that `T` expects.
pub unsafe fn read<T: Argument>(datum: Option<Datum>, name: &str) -> Result<(T, T::Sql)> {
    let datum = datum.ok_or_else(|| {
        Error::new(
            ErrorKind::NullArgument,
            format!("{name} must not be NULL"),
            format!("Give {name} a value, with coalesce() if need be."),
        )
    })?;
    let value = unsafe { T::Sql::read(datum, name) }?;
    Ok((T::parse(&value, name)?, value))
}

macro_rules! argument {
    ($meaning:ty, $sql:ty, $parse:expr) => {
        impl Argument for $meaning {
            type Sql = $sql;

            fn parse(value: &$sql, name: &str) -> Result<Self> {
                let parse: fn(&$sql, &str) -> Result<Self> = $parse;
                parse(value, name)
            }
        }
    };
}

argument!(bool, bool, |value, _| Ok(*value));
argument!(i32, i32, |value, _| Ok(*value));
argument!(i64, i64, |value, _| Ok(*value));
argument!(Grid, f64, |value, _| Grid::new(*value));
argument!(Distance, f64, |value, name| Distance::new(name, *value));
argument!(Units, String, |value, _| Units::named(value));
argument!(Method, String, |value, _| Method::named(value));
argument!(Rule, String, |value, _| Rule::named(value));
argument!(Option<Orientation>, String, |value, _| Orientation::named(value));
argument!(OverlapRule, String, |value, _| OverlapRule::named(value));
// -1 leaves the distance to the function.
argument!(Option<Distance>, f64, |&value, name| (value != -1.0)
    .then(|| Distance::new(name, value))
    .transpose());
argument!(NoOptions, Json, |value, _| Options::parse(&value.0));
argument!(simplify::Options, Json, |value, _| Options::parse(&value.0));
argument!(DropOptions, Json, |value, _| Options::parse(&value.0));
argument!(generalize::Options, Json, |value, _| Options::parse(&value.0));
argument!(job::Options, Json, |value, _| Options::parse(&value.0));
argument!(String, String, |value, _| Ok(value.clone()));
argument!(Importance, String, |value, _| Importance::named(value));

#[derive(Clone, PartialEq)]
pub struct Ratio(f64);

argument!(Ratio, f64, |&value, name| {
    let message = || format!("{name} must be between 0 and 1, but is {}", sql_number(value));
    let error = || Error::invalid_argument(message(), "Give the share to keep: 0.1 for a tenth.");
    (0.0..=1.0).contains(&value).then_some(Ratio(value)).ok_or_else(error)
});

impl From<Ratio> for Size {
    fn from(ratio: Ratio) -> Self {
        Self::Share(ratio.0)
    }
}

#[derive(Clone, PartialEq)]
pub struct Count(u64);

argument!(Count, i64, |&value, name| {
    let message = || format!("{name} must be zero or more, but is {value}");
    value
        .try_into()
        .map(Count)
        .map_err(|_| Error::invalid_argument(message(), "Give a number of vertices."))
});

impl From<Count> for Size {
    fn from(count: Count) -> Self {
        Self::Count(count.0)
    }
}
