//! Text and lengths, between Rust's forms and the server's.

use std::ffi::{CStr, c_char, c_int};

use pgrx::pg_sys::{self, Datum};

use crate::base::{Result, Runtime};

const UTF8: c_int = pg_sys::pg_enc::PG_UTF8.cast_signed();

/// PostgreSQL refuses any size above 1 GB, so one that does not fit is safe to cap.
pub fn c_length(len: usize) -> c_int {
    c_int::try_from(len).unwrap_or(c_int::MAX)
}

/// For a count or size that PostgreSQL gives, which is never negative.
pub fn length(count: impl TryInto<usize>) -> usize {
    count.try_into().unwrap_or_default()
}

/// # Safety
/// `text` is a C string in the server's encoding.
pub unsafe fn from_server(text: *const c_char) -> String {
    unsafe {
        let len = c_length(CStr::from_ptr(text).count_bytes());
        CStr::from_ptr(pg_sys::pg_server_to_any(text, len, UTF8)).to_string_lossy().into_owned()
    }
}

/// A C string in the current memory context.
pub fn to_server(text: &str) -> *const c_char {
    // SAFETY: `pnstrdup` reads that many bytes at most, and ends its copy with a zero.
    unsafe {
        let copy = pg_sys::pnstrdup(text.as_ptr().cast(), text.len());
        pg_sys::pg_any_to_server(copy, c_length(text.len()), UTF8)
    }
}

/// # Safety
/// `datum` has a variable length. The bytes live as long as it and the current memory context do.
#[inline]
pub unsafe fn bytes_of<'a>(datum: Datum, runtime: &Runtime) -> Result<&'a [u8]> {
    unsafe {
        let value = datum.cast_mut_ptr::<pg_sys::varlena>();
        // Most values are plain, and a call into PostgreSQL costs a guard.
        if !pgrx::varatt_is_1b_e(value) && !pgrx::varatt_is_4b_c(value) {
            let bytes = pgrx::varlena_to_byte_slice(value);
            return runtime.ensure(pg_sys::VARHDRSZ + bytes.len()).map(|()| bytes);
        }
        runtime.ensure(pg_sys::toast_raw_datum_size(datum))?;
        Ok(pgrx::varlena_to_byte_slice(pg_sys::pg_detoast_datum_packed(value)))
    }
}

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}
