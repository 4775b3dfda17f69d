//! Tells whether a source has changed: the number of its rows and the sum of their hashes, which is
//! the same in any order and under any settings. Saved jobs have it, so it must stay as it is.

use std::ffi::CStr;

use pgrx::pg_sys::{self, Datum, Oid};

use super::record::Version;
use super::source::Source;
use crate::base::Result;
use crate::pg::boundary::call::Call;
use crate::pg::boundary::spi::Row;

/// All that the text of a value can depend on.
const FIXED_SETTINGS: [(&CStr, &CStr); 8] = [
    (c"DateStyle", c"ISO, YMD"),
    (c"IntervalStyle", c"postgres"),
    (c"TimeZone", c"UTC0"),
    (c"extra_float_digits", c"3"),
    (c"bytea_output", c"hex"),
    (c"lc_monetary", c"C"),
    (c"search_path", c""),
    (c"quote_all_identifiers", c"off"),
];

/// What is hashed of a value. It must survive a dump and restore, which changes OIDs and the box
/// that PostGIS caches. Version 1 hashed all values as they are stored.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Stored,
    Ewkb,
    Text,
    TextUnderFixedSettings,
}

pub struct Fingerprint {
    /// Of the columns that must not change while the job runs.
    pub rows: String,
    /// Of each other column by itself.
    pub other_columns: Vec<String>,
}

pub struct Hasher<'a> {
    call: &'a Call,
    /// By their place in the row.
    watched: Vec<(usize, Reader)>,
    others: Vec<(usize, Reader, u64)>,
    needs_fixed_settings: bool,
    count: u64,
    sum: u64,
}

enum Reader {
    Stored { len: i16, is_by_value: bool },
    Send(Oid),
    Output(Oid),
}

impl<'a> Hasher<'a> {
    pub fn new(source: &Source, call: &'a Call) -> Self {
        let mut hasher = Self {
            call,
            watched: Vec::new(),
            others: Vec::new(),
            needs_fixed_settings: false,
            count: 0,
            sum: 0,
        };
        let is_version_1 = source.version == Version::One;
        for (place, column) in source.relation.columns.iter().enumerate() {
            let form = if is_version_1 { Form::Stored } else { column.base.form };
            let reader = Reader::new(column.base.oid, form);
            let name = if is_version_1 { 0 } else { hash_name(&column.name) };
            hasher.needs_fixed_settings |= form == Form::TextUnderFixedSettings;
            // A view may compute a column anew at every reading, as with now().
            if is_version_1 || source.relation.is_stored || source.batches_read(place) {
                hasher.watched.push((place, reader));
                hasher.sum = hasher.sum.wrapping_add(name);
            } else {
                hasher.others.push((place, reader, name));
            }
        }
        hasher
    }

    /// # Safety
    /// `row` begins with the source's columns.
    pub unsafe fn add(&mut self, row: &Row) -> Result<()> {
        // Only for this row: the source's own expressions must see the caller's settings.
        let level = self.needs_fixed_settings.then(fix_settings);
        let call = self.call;
        let hash_of = |place: usize, reader: &Reader| {
            // SAFETY: the reader is for that column's type.
            row.datum(place).map_or(Ok(u64::MAX), |datum| unsafe { reader.hash(datum, call) })
        };
        let mut hash = 0;
        for (place, reader) in &self.watched {
            hash = mix(hash, hash_of(*place, reader)?);
        }
        for (place, reader, sum) in &mut self.others {
            *sum = sum.wrapping_add(mix(hash, hash_of(*place, reader)?));
        }
        self.count += 1;
        self.sum = self.sum.wrapping_add(hash);
        if let Some(level) = level {
            // SAFETY: that level is the innermost. After an error, the transaction's end undoes it.
            unsafe { pg_sys::AtEOXact_GUC(true, level) };
        }
        Ok(())
    }

    pub fn finish(self) -> Fingerprint {
        Fingerprint {
            rows: format!("{} rows, {:016x}", self.count, self.sum),
            other_columns: self.others.iter().map(|(_, _, sum)| format!("{sum:016x}")).collect(),
        }
    }
}

impl Reader {
    fn new(base: Oid, form: Form) -> Self {
        let mut function = Oid::INVALID;
        // SAFETY: the type of a locked table's column exists.
        unsafe {
            match form {
                Form::Stored => Self::Stored {
                    len: pg_sys::get_typlen(base),
                    is_by_value: pg_sys::get_typbyval(base),
                },
                Form::Ewkb => {
                    pg_sys::getTypeBinaryOutputInfo(base, &mut function, &mut false);
                    Self::Send(function)
                }
                Form::Text | Form::TextUnderFixedSettings => {
                    pg_sys::getTypeOutputInfo(base, &mut function, &mut false);
                    Self::Output(function)
                }
            }
        }
    }

    /// # Safety
    /// `datum` has the type that the reader is for.
    unsafe fn hash(&self, datum: Datum, call: &Call) -> Result<u64> {
        let bytes = unsafe {
            match *self {
                Self::Stored { len, is_by_value: true } => {
                    return Ok(datum.value() as u64 & u64::MAX >> (64 - 8 * len));
                }
                Self::Stored { len: len @ 1.., .. } => {
                    std::slice::from_raw_parts(datum.cast_mut_ptr(), len as usize)
                }
                Self::Stored { len: -1, .. } => call.bytes_of(datum)?,
                Self::Stored { .. } => CStr::from_ptr(datum.cast_mut_ptr()).to_bytes(),
                Self::Send(function) => {
                    // PostGIS holds the value and its EWKB at once.
                    call.runtime.ensure(2 * pg_sys::toast_raw_datum_size(datum))?;
                    pgrx::varlena_to_byte_slice(pg_sys::OidSendFunctionCall(function, datum))
                }
                Self::Output(function) => {
                    CStr::from_ptr(pg_sys::OidOutputFunctionCall(function, datum)).to_bytes()
                }
            }
        };
        let (words, rest) = bytes.as_chunks();
        let mut hash = bytes.len() as u64;
        for block in words.chunks(1 << 16) {
            call.runtime.check()?;
            hash = block.iter().fold(hash, |hash, &word| mix(hash, u64::from_le_bytes(word)));
        }
        Ok(rest.iter().fold(hash, |hash, &byte| mix(hash, byte.into())))
    }
}

/// Returns the nesting level whose end brings the caller's settings back.
fn fix_settings() -> i32 {
    // SAFETY: on the main thread, inside a transaction.
    unsafe {
        let level = pg_sys::NewGUCNestLevel();
        for (name, value) in FIXED_SETTINGS {
            pg_sys::set_config_option(
                name.as_ptr(),
                value.as_ptr(),
                pg_sys::GucContext::PGC_USERSET,
                pg_sys::GucSource::PGC_S_SESSION,
                pg_sys::GucAction::GUC_ACTION_SAVE,
                true,
                0,
                false,
            );
        }
        level
    }
}

pub fn hash_name(name: &str) -> u64 {
    name.bytes().fold(0, |hash, byte| mix(hash, byte.into()))
}

fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
    product ^ product >> 32
}
