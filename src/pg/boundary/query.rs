//! Reads the rows of a `query` argument: read-only, with the caller's rights, through a cursor.

use std::cell::Cell;
use std::ffi::CStr;

use pgrx::pg_sys::{self, Oid};

use super::argument::{Argument, Passed};
use super::call::Call;
use super::catalog::type_names;
use super::ids::Ids;
use super::remarks::tell_of_arcs;
use super::row::Row;
use super::spi::Connection;
use super::sql_type::SqlType;
use crate::base::{Error, ErrorKind, Result};
use crate::layer::Layer;

const SHAPE_HINT: &str = "Write it as SELECT id, geom FROM ..., with an integer id.";
const GEOGRAPHY_HINT: &str =
    "Cast it with ::geometry, and give any distance with units => 'metres'.";
const KEY_HINT: &str = "The id must be an integer. For a text, uuid or other key, number the rows: \
    SELECT row_number() OVER (ORDER BY key), geom FROM ..., and join the result to the same numbering.";

/// SPI's own read-only mode refuses a command that writes, but not a function that does.
struct ReadOnly {
    was_read_only: bool,
}

impl ReadOnly {
    fn begin() -> Self {
        // SAFETY: only the main thread uses the flag.
        Self { was_read_only: unsafe { (&raw mut pg_sys::XactReadOnly).replace(true) } }
    }
}

impl Drop for ReadOnly {
    fn drop(&mut self) {
        // SAFETY: as above.
        unsafe { pg_sys::XactReadOnly = self.was_read_only };
    }
}

pub struct Query<'a> {
    /// In the server's encoding.
    text: &'a CStr,
    name: &'static str,
}

impl<'a> Argument<'a> for Query<'a> {
    const TYPE: SqlType = SqlType::TEXT;

    unsafe fn read(Passed { datum, name, .. }: Passed<'a>) -> Result<Self> {
        let is_null =
            || Error::new(ErrorKind::NullArgument, format!("{name} must not be NULL"), SHAPE_HINT);
        let text = datum.ok_or_else(is_null)?.cast_mut_ptr();
        let query = unsafe { CStr::from_ptr(pg_sys::text_to_cstring(text)) };
        // A table's name is an easy mistake, and would get only a syntax error.
        if query.to_bytes().iter().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte))
        {
            let message = format!("{name} must be a SELECT, but is {query:?}");
            return Err(Error::invalid_argument(message, SHAPE_HINT));
        }
        Ok(Self { text: query, name })
    }
}

impl<'a> Argument<'a> for Option<Query<'a>> {
    const TYPE: SqlType = SqlType::TEXT;

    unsafe fn read(passed: Passed<'a>) -> Result<Self> {
        passed.datum.map(|_| unsafe { Query::read(passed) }).transpose()
    }
}

impl Query<'_> {
    /// Adds its rows to `layer`, which is empty.
    pub fn rows(&self, mut layer: Layer, call: &Call) -> Result<(Layer, Ids)> {
        let ids = self.append_to(&mut layer, Ids::default(), call)?;
        layer.finish_reading();
        tell_of_arcs(Some(layer.rows_with_arcs()));
        Ok((layer, ids))
    }

    /// Adds its rows to `layer`, and their ids to `ids`, which is empty.
    pub fn append_to(&self, layer: &mut Layer, mut ids: Ids, call: &Call) -> Result<Ids> {
        let Self { text, name } = *self;
        let first_row = layer.row_count();
        let postgis = call.geometry_type();
        let _read_only = ReadOnly::begin();
        let id_type = Cell::new(Oid::INVALID);
        let inspect =
            |types: &[Oid]| id_type_among(types, postgis.oid(), name).map(|oid| id_type.set(oid));
        let read_row = |row: &Row| {
            let position = layer.row_count() - first_row;
            let id = id_in(row, id_type.get())?.ok_or_else(|| null_id(position, name))?;
            ids.push(id, &call.runtime)?;
            call.push_geometry(row.geometry(1, postgis)?, layer)
                .map(|_| true)
                .map_err(|error| ids.name_in(error.in_row(position)))
        };
        // SAFETY: the text is a C string in the server's encoding.
        Connection::with(|sql| unsafe { sql.each_row_of(text.as_ptr(), true, inspect, read_row) })?;
        ids.refuse_repeats(&[], &call.runtime).map(|()| ids)
    }
}

fn id_type_among(types: &[Oid], geometry: Oid, name: &str) -> Result<Oid> {
    match *types {
        [id @ (pg_sys::INT2OID | pg_sys::INT4OID | pg_sys::INT8OID), second]
            if second == geometry =>
        {
            Ok(id)
        }
        _ => {
            let found = type_names(types);
            let message =
                format!("{name} must return an integer and a geometry, but returns ({found})");
            let is_other_id = matches!(*types, [_, second] if second == geometry);
            let hint = match is_other_id {
                true => KEY_HINT,
                false if found.ends_with("geography") => GEOGRAPHY_HINT,
                false => SHAPE_HINT,
            };
            Err(Error::invalid_argument(message, hint))
        }
    }
}

fn id_in(row: &Row, id_type: Oid) -> Result<Option<i64>> {
    // SAFETY: each type is paired with its OID.
    unsafe {
        match id_type {
            pg_sys::INT2OID => Ok(row.read::<i16>(0, pg_sys::INT2OID)?.map(i64::from)),
            pg_sys::INT4OID => Ok(row.read::<i32>(0, pg_sys::INT4OID)?.map(i64::from)),
            _ => row.read(0, pg_sys::INT8OID),
        }
    }
}

fn null_id(index: usize, name: &str) -> Error {
    let message = format!("row {} of the {name}: the id is NULL", index + 1);
    Error::new(
        ErrorKind::NullArgument,
        message,
        "Give every row an id, with row_number() OVER () if need be.",
    )
}
