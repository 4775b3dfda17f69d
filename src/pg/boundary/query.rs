//! Reads the rows of a `query` argument: read-only, with the caller's rights, through a cursor.

use std::cell::Cell;
use std::ffi::CStr;

use pgrx::pg_sys::{self, Datum, Oid};

use super::call::Call;
use super::ids::Ids;
use super::remarks::tell_of_arcs;
use super::spi::Connection;
use crate::base::{Error, ErrorKind, Result};
use crate::layer::Layer;

const SHAPE_HINT: &str = "Write it as SELECT id, geom FROM ..., with an integer id.";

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

/// For a function whose first argument is the query.
pub fn read(call: &Call, mut layer: Layer) -> Result<(Layer, Ids)> {
    let text = call
        .datum(0)
        .ok_or_else(|| Error::new(ErrorKind::NullArgument, "query must not be NULL", SHAPE_HINT))?;
    let mut ids = Ids::default();
    let geometry_type = call.site().geometry.oid;
    let _read_only = ReadOnly::begin();
    let read_id = Cell::new(None);
    // SAFETY: the argument is text, and the second column is a geometry once `id_reader` has passed.
    Connection::with(|sql| unsafe {
        let inspect =
            |columns| id_reader(columns, geometry_type).map(|reader| read_id.set(Some(reader)));
        let query = pg_sys::text_to_cstring(text.cast_mut_ptr());
        refuse_bare_name(CStr::from_ptr(query))?;
        sql.each_row_of(query, true, inspect, |row| {
            let position = layer.row_count();
            let id = row
                .datum(0)
                .zip(read_id.get())
                .map(|(datum, read)| read(datum))
                .ok_or_else(|| null_id(position))?;
            ids.push(id, &call.runtime)?;
            call.push_geometry(row.datum(1), &mut layer)
                .map(drop)
                .map_err(|error| ids.name_in(error.in_row(position)))
        })
    })?;
    layer.finish_reading();
    ids.refuse_repeats(&[], &call.runtime)?;
    tell_of_arcs(Some(layer.rows_with_arcs()));
    Ok((layer, ids))
}

/// A table's name is an easy mistake, and would get only a syntax error.
fn refuse_bare_name(query: &CStr) -> Result<()> {
    if query.to_bytes().iter().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte)) {
        let message = format!("query must be a SELECT, but is {query:?}");
        return Err(Error::invalid_argument(message, SHAPE_HINT));
    }
    Ok(())
}

/// Checks the columns, and returns what reads the first.
unsafe fn id_reader(columns: pg_sys::TupleDesc, geometry_type: Oid) -> Result<fn(Datum) -> i64> {
    let types: Vec<Oid> = unsafe {
        (1..=(*columns).natts)
            .map(|column| pg_sys::getBaseType(pg_sys::SPI_gettypeid(columns, column)))
            .collect()
    };
    match types[..] {
        [pg_sys::INT2OID, second] if second == geometry_type => {
            Ok(|datum| (datum.value() as i16).into())
        }
        [pg_sys::INT4OID, second] if second == geometry_type => {
            Ok(|datum| (datum.value() as i32).into())
        }
        [pg_sys::INT8OID, second] if second == geometry_type => Ok(|datum| datum.value() as i64),
        _ => {
            let name = |&oid: &Oid| {
                unsafe { CStr::from_ptr(pg_sys::format_type_be(oid)) }.to_string_lossy()
            };
            let names: Vec<_> = types.iter().map(name).collect();
            let message = format!(
                "query must return an integer and a geometry, but returns ({})",
                names.join(", ")
            );
            Err(Error::invalid_argument(message, SHAPE_HINT))
        }
    }
}

fn null_id(index: usize) -> Error {
    let message = format!("row {} of the query: the id is NULL", index + 1);
    Error::new(
        ErrorKind::NullArgument,
        message,
        "Give every row an id, with row_number() OVER () if need be.",
    )
}
