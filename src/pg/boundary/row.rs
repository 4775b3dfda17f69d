//! A row of a query's result. Each column is checked to have the type that it is read as.

use std::marker::PhantomData;

use pgrx::FromDatum;
use pgrx::pg_sys::{self, Datum, Oid};

use super::geometry_type::{Geometry, GeometryType};
use super::text::{bytes_of, c_length, from_server};
use crate::base::{Error, ErrorKind, Result, Runtime};

pub struct Row<'a> {
    tuple: pg_sys::HeapTuple,
    description: pg_sys::TupleDesc,
    /// Of each column, under all domains.
    types: &'a [Oid],
}

/// A value of any type, which is not NULL.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    datum: Datum,
    base_type: Oid,
    row: PhantomData<&'a ()>,
}

impl Value<'_> {
    pub(super) fn datum_of_type(self, expected: Oid) -> Result<Datum> {
        if self.base_type == expected { Ok(self.datum) } else { Err(changed_type()) }
    }
}

pub fn changed_type() -> Error {
    Error::new(
        ErrorKind::WrongState,
        "a column has changed its type while it was being read",
        "Run the statement again.",
    )
}

impl<'a> Row<'a> {
    /// # Safety
    /// The tuple has that description and those base types, and outlives the result.
    pub(super) unsafe fn new(
        tuple: pg_sys::HeapTuple,
        description: pg_sys::TupleDesc,
        types: &'a [Oid],
    ) -> Self {
        Self { tuple, description, types }
    }

    pub fn value(&self, column: usize) -> Option<Value<'_>> {
        let base_type = *self.types.get(column)?;
        let mut is_null = true;
        // SAFETY: the tuple is alive, and has that column.
        let datum = unsafe {
            pg_sys::SPI_getbinval(self.tuple, self.description, c_length(column + 1), &mut is_null)
        };
        (!is_null).then_some(Value { datum, base_type, row: PhantomData })
    }

    /// Of a column of any type.
    pub fn text(&self, column: usize) -> Option<String> {
        // SAFETY: the tuple is alive; a column that it lacks is NULL.
        unsafe {
            let text = pg_sys::SPI_getvalue(self.tuple, self.description, c_length(column + 1));
            (!text.is_null()).then(|| from_server(text))
        }
    }

    fn datum(&self, column: usize, expected: Oid) -> Result<Option<Datum>> {
        if self.types.get(column) != Some(&expected) {
            return Err(changed_type());
        }
        Ok(self.value(column).map(|value| value.datum))
    }

    /// # Safety
    /// `T` is what a datum of the type `expected` holds.
    pub(super) unsafe fn read<T: FromDatum>(
        &self,
        column: usize,
        expected: Oid,
    ) -> Result<Option<T>> {
        Ok(self.datum(column, expected)?.and_then(|datum| unsafe { T::from_datum(datum, false) }))
    }

    pub fn geometry(&self, column: usize, postgis: &GeometryType) -> Result<Option<Geometry<'_>>> {
        // SAFETY: it is a geometry, and lives as long as the tuple.
        Ok(self.datum(column, postgis.oid())?.map(|datum| unsafe { Geometry::new(datum) }))
    }

    /// NULL reads as no bytes.
    pub fn bytes(&self, column: usize, runtime: &Runtime) -> Result<Vec<u8>> {
        let Some(datum) = self.datum(column, pg_sys::BYTEAOID)? else { return Ok(Vec::new()) };
        // SAFETY: it is a `bytea`, and is copied at once.
        let bytes = unsafe { bytes_of(datum, runtime) }?;
        let mut copy = runtime.with_capacity(bytes.len())?;
        copy.extend_from_slice(bytes);
        Ok(copy)
    }
}

/// NULL reads as 0 or false. Each `unsafe` here pairs a type with its OID.
impl Row<'_> {
    pub fn bigint(&self, column: usize) -> Result<i64> {
        Ok(unsafe { self.read(column, pg_sys::INT8OID) }?.unwrap_or_default())
    }

    pub fn float(&self, column: usize) -> Result<f64> {
        Ok(unsafe { self.read(column, pg_sys::FLOAT8OID) }?.unwrap_or_default())
    }

    pub fn boolean(&self, column: usize) -> Result<bool> {
        Ok(unsafe { self.read(column, pg_sys::BOOLOID) }?.unwrap_or_default())
    }

    pub fn oid(&self, column: usize) -> Result<Oid> {
        Ok(unsafe { self.read(column, pg_sys::OIDOID) }?.unwrap_or_default())
    }
}
