//! The SQL types whose values are copied out of their datums, and what such a value means.

use std::ffi::{CStr, c_char};

use pgrx::FromDatum;
use pgrx::pg_sys::{self, Datum, Oid};

use super::sql_type::SqlType;
use super::text::from_server;
use crate::base::{Error, ErrorKind, Options, Result, sql_number};

/// The longest text that may be a name or a set of options, so that a stray column cannot fill
/// the heap.
const MAX_TEXT_BYTES: usize = 1 << 16;

pub trait Scalar: Sized {
    const TYPE: SqlType;

    /// # Safety
    /// `datum` is of the type, and not NULL.
    unsafe fn read(datum: Datum, name: &str) -> Result<Self>;

    /// For error messages.
    fn show(&self) -> String;
}

/// A validated argument, which must not be NULL.
pub trait Meaning: Clone + PartialEq {
    type Sql: Scalar;

    fn parse(value: &Self::Sql, name: &str) -> Result<Self>;
}

impl<T: Options> Meaning for T {
    type Sql = Json;

    fn parse(json: &Json, _: &str) -> Result<Self> {
        Options::parse(&json.0)
    }
}

/// # Safety
/// `datum` is of the type.
pub unsafe fn read_not_null<T: Scalar>(datum: Option<Datum>, name: &str) -> Result<T> {
    unsafe { T::read(datum.ok_or_else(|| null_argument(name))?, name) }
}

pub fn null_argument(name: &str) -> Error {
    Error::new(
        ErrorKind::NullArgument,
        format!("{name} must not be NULL"),
        format!("Give {name} a value, with coalesce() if need be."),
    )
}

#[derive(Clone, Copy, PartialEq)]
pub struct RegClass(pub Oid);

/// A `jsonb`, as text.
pub struct Json(pub String);

macro_rules! by_value {
    ($type:ty, $oid:ident, $wrap:expr, $show:expr) => {
        impl Scalar for $type {
            const TYPE: SqlType = SqlType::BuiltIn(pg_sys::$oid);

            unsafe fn read(datum: Datum, name: &str) -> Result<Self> {
                let value = unsafe { FromDatum::from_datum(datum, false) };
                value.map($wrap).ok_or_else(|| null_argument(name))
            }

            fn show(&self) -> String {
                $show(self)
            }
        }
    };
}

by_value!(bool, BOOLOID, std::convert::identity, bool::to_string);
by_value!(i32, INT4OID, std::convert::identity, i32::to_string);
by_value!(i64, INT8OID, std::convert::identity, i64::to_string);
by_value!(f64, FLOAT8OID, std::convert::identity, |value: &f64| sql_number(*value));
by_value!(RegClass, REGCLASSOID, RegClass, |table: &RegClass| table.0.to_u32().to_string());

impl Scalar for String {
    const TYPE: SqlType = SqlType::TEXT;

    unsafe fn read(datum: Datum, name: &str) -> Result<Self> {
        unsafe { short_text(pg_sys::text_to_cstring(datum.cast_mut_ptr()), name) }
    }

    fn show(&self) -> String {
        format!("'{self}'")
    }
}

impl Scalar for Json {
    const TYPE: SqlType = SqlType::BuiltIn(pg_sys::JSONBOID);

    unsafe fn read(datum: Datum, name: &str) -> Result<Self> {
        unsafe {
            let text = pg_sys::OidOutputFunctionCall(pg_sys::F_JSONB_OUT.into(), datum);
            short_text(text, name).map(Self)
        }
    }

    fn show(&self) -> String {
        self.0.show()
    }
}

impl Scalar for Vec<String> {
    const TYPE: SqlType = SqlType::BuiltIn(pg_sys::TEXTARRAYOID);

    unsafe fn read(datum: Datum, name: &str) -> Result<Self> {
        unsafe {
            let text = pg_sys::OidOutputFunctionCall(pg_sys::F_ARRAY_OUT.into(), datum);
            short_text(text, name)?;
            let array = pg_sys::pg_detoast_datum(datum.cast_mut_ptr()).cast();
            let iterator = pg_sys::array_create_iterator(array, 0, std::ptr::null_mut());
            let mut element = Datum::null();
            let mut is_null = false;
            let mut elements = Vec::new();
            while pg_sys::array_iterate(iterator, &mut element, &mut is_null) {
                let given = (!is_null).then_some(element);
                elements.push(read_not_null(given, &format!("an element of {name}"))?);
            }
            Ok(elements)
        }
    }

    fn show(&self) -> String {
        format!("'{{{}}}'", self.join(", "))
    }
}

unsafe fn short_text(text: *const c_char, name: &str) -> Result<String> {
    let text = unsafe { CStr::from_ptr(text) };
    if text.count_bytes() <= MAX_TEXT_BYTES {
        return Ok(unsafe { from_server(text.as_ptr()) });
    }
    Err(Error::invalid_argument(
        format!("{name} is {} bytes long, and may be {MAX_TEXT_BYTES} at most", text.count_bytes()),
        "Check the order of the arguments.",
    ))
}

macro_rules! means_itself {
    ($($type:ty),*) => {$(
        impl Meaning for $type {
            type Sql = Self;

            fn parse(value: &Self, _: &str) -> Result<Self> {
                Ok(value.to_owned())
            }
        }
    )*};
}

means_itself!(bool, i32, i64, String, Vec<String>, RegClass);
