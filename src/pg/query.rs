//! Reads the rows of a `query` argument: read-only, with the caller's rights, through a cursor.

use std::ffi::CStr;
use std::ptr::null_mut;

use pgrx::pg_sys::{self, Datum, Oid};

use super::call::{Call, Scratch};
use super::ids::Ids;
use crate::error::{Error, ErrorKind, Result};
use crate::layer::Layer;

/// Few, since a row may be large.
const ROWS_PER_FETCH: i64 = 32;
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
    let (mut ids, geometry_type, _read_only) =
        (Ids::default(), call.site().geometry.oid, ReadOnly::begin());
    // SAFETY: SPI is used as documented. After an error, aborting the transaction ends it.
    unsafe {
        let text = pg_sys::text_to_cstring(text.cast_mut_ptr());
        pg_sys::SPI_connect();
        let cursor = pg_sys::SPI_cursor_open_with_args(
            null_mut(),
            text,
            0,
            null_mut(),
            null_mut(),
            null_mut(),
            true,
            pg_sys::CURSOR_OPT_NO_SCROLL as i32,
        );
        let read_id = id_reader((*cursor).tupDesc, geometry_type)?;
        let scratch = Scratch::new();
        loop {
            pg_sys::SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH as _);
            let (table, count) = (pg_sys::SPI_tuptable, pg_sys::SPI_processed as usize);
            for index in 0..count {
                let [id, geometry] = [1, 2].map(|column| {
                    let mut is_null = false;
                    let datum = pg_sys::SPI_getbinval(
                        *(*table).vals.add(index),
                        (*table).tupdesc,
                        column,
                        &mut is_null,
                    );
                    (!is_null).then_some(datum)
                });
                let (position, id) =
                    (layer.row_count(), id.ok_or_else(|| null_id(layer.row_count()))?);
                ids.push(read_id(id), &call.runtime)?;
                scratch
                    .run(|| call.push_geometry(geometry, &mut layer))
                    .map_err(|error| ids.name_in(error.in_row(position)))?;
            }
            pg_sys::SPI_freetuptable(table);
            if count == 0 {
                break;
            }
        }
        drop(scratch);
        pg_sys::SPI_cursor_close(cursor);
        pg_sys::SPI_finish();
    }
    layer.finish_reading();
    ids.refuse_repeats(&[], &call.runtime)?;
    Ok((layer, ids))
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
