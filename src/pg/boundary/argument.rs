//! The arguments of any function but a window function.

use std::ffi::CStr;

use pgrx::pg_sys::{self, Datum};

use super::call::Call;
use super::geometry_type::Geometry;
use super::scalar::{Meaning, Scalar, null_argument, read_not_null};
use super::sql_type::SqlType;
use super::text::{bytes_of, length};
use crate::base::Result;

/// A type that a parameter of `sql_function!` may have. It may borrow from the call.
pub trait Argument<'a>: Sized {
    const TYPE: SqlType;
    const IS_OPTIONAL: bool = false;

    /// # Safety
    /// The datum is of the type, and the current memory context is that of the call.
    unsafe fn read(passed: Passed<'a>) -> Result<Self>;
}

pub struct Passed<'a> {
    pub(super) call: &'a Call,
    pub(super) name: &'static str,
    /// `None` for NULL.
    pub(super) datum: Option<Datum>,
    is_declared: bool,
}

impl<'a> Passed<'a> {
    fn not_null(&self) -> Result<Datum> {
        self.datum.ok_or_else(|| null_argument(self.name))
    }

    unsafe fn bytes(&self) -> Result<Option<&'a [u8]>> {
        self.datum.map(|datum| unsafe { bytes_of(datum, &self.call.runtime) }).transpose()
    }
}

/// Reads them in order.
pub struct Arguments<'a> {
    call: &'a Call,
    index: usize,
}

impl<'a> Arguments<'a> {
    pub fn of(call: &'a Call) -> Self {
        Self { call, index: 0 }
    }

    /// # Safety
    /// The checked signature has `T` in this place.
    #[inline]
    pub unsafe fn read_next<T: Argument<'a>>(&mut self, name: &'static str) -> Result<T> {
        let Self { call, index } = *self;
        self.index += 1;
        let is_declared = index < call.argument_count();
        let passed = call.datums().get(index).filter(|passed| is_declared && !passed.isnull);
        let datum = passed.map(|passed| passed.value);
        unsafe { T::read(Passed { call, name, datum, is_declared }) }
    }
}

impl<T: Meaning> Argument<'_> for T {
    const TYPE: SqlType = T::Sql::TYPE;

    unsafe fn read(Passed { datum, name, .. }: Passed) -> Result<Self> {
        T::parse(&unsafe { read_not_null(datum, name) }?, name)
    }
}

/// Leaves the error to a function that can name the row in it.
impl<T: Meaning> Argument<'_> for Result<T> {
    const TYPE: SqlType = T::Sql::TYPE;

    unsafe fn read(passed: Passed) -> Result<Self> {
        Ok(unsafe { <T as Argument>::read(passed) })
    }
}

/// A last argument that one form of the function lacks.
pub struct Optional<T>(pub Option<T>);

impl<'a, T: Argument<'a>> Argument<'a> for Optional<T> {
    const TYPE: SqlType = T::TYPE;
    const IS_OPTIONAL: bool = true;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        passed.is_declared.then(|| unsafe { T::read(passed) }).transpose().map(Self)
    }
}

impl<'a> Argument<'a> for Option<Geometry<'a>> {
    const TYPE: SqlType = SqlType::Geometry;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        Ok(passed.datum.map(|datum| unsafe { Geometry::new(datum) }))
    }
}

impl<'a> Argument<'a> for Option<&'a [u8]> {
    const TYPE: SqlType = SqlType::BYTEA;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        unsafe { passed.bytes() }
    }
}

/// A `text` of any length, in the server's encoding.
pub struct RawText<'a>(pub &'a [u8]);

impl<'a> Argument<'a> for Option<RawText<'a>> {
    const TYPE: SqlType = SqlType::TEXT;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        Ok(unsafe { passed.bytes() }?.map(RawText))
    }
}

/// The bytes of a `seam_quadtree`.
pub struct StoredTree<'a>(pub &'a [u8]);

impl<'a> Argument<'a> for StoredTree<'a> {
    const TYPE: SqlType = SqlType::Quadtree;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        unsafe { bytes_of(passed.not_null()?, &passed.call.runtime) }.map(Self)
    }
}

impl<'a> Argument<'a> for &'a CStr {
    const TYPE: SqlType = SqlType::CSTRING;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        Ok(unsafe { CStr::from_ptr(passed.not_null()?.cast_mut_ptr()) })
    }
}

/// What a client sent as a value in binary.
pub struct Message<'a>(pub &'a [u8]);

impl<'a> Argument<'a> for Message<'a> {
    const TYPE: SqlType = SqlType::INTERNAL;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        let call = passed.call;
        assert!(
            call.is_binary_input(call.argument_count()),
            "only a receive function has a message"
        );
        let buffer = passed.not_null()?.cast_mut_ptr::<pg_sys::StringInfoData>();
        unsafe {
            let len = (*buffer).len - (*buffer).cursor;
            let bytes = pg_sys::pq_getmsgbytes(buffer, len);
            Ok(Self(std::slice::from_raw_parts(bytes.cast(), length(len))))
        }
    }
}

/// An `internal` that is only there to keep SQL from calling the function.
pub struct Unused;

impl Argument<'_> for Unused {
    const TYPE: SqlType = SqlType::INTERNAL;

    unsafe fn read(_: Passed) -> Result<Self> {
        Ok(Self)
    }
}
