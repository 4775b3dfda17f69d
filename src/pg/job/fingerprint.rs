//! Tells whether a source has changed: the number of its rows and the sum of their hashes, which is
//! the same in any order and under any settings. Saved jobs have it, so it must stay as it is.

use std::ffi::CStr;

use super::relation::Relation;
use super::version::Version;
use crate::base::{Result, Runtime};
use crate::pg::boundary::{Content, ContentReader, Form, Row, settings};

/// All that the text of a value can depend on.
pub const FIXED_SETTINGS: [(&CStr, &CStr); 8] = [
    (c"DateStyle", c"ISO, YMD"),
    (c"IntervalStyle", c"postgres"),
    (c"TimeZone", c"UTC0"),
    (c"extra_float_digits", c"3"),
    (c"bytea_output", c"hex"),
    (c"lc_monetary", c"C"),
    (c"search_path", c""),
    (c"quote_all_identifiers", c"off"),
];

pub struct Fingerprint {
    /// Of the columns that must not change while the job runs.
    pub rows: String,
    /// Of each other column by itself.
    pub other_columns: Vec<String>,
}

#[derive(Default)]
pub struct Hasher {
    /// By their place in the row.
    watched: Vec<(usize, ContentReader)>,
    others: Vec<(usize, ContentReader, u64)>,
    needs_fixed_settings: bool,
    count: u64,
    sum: u64,
}

impl Hasher {
    /// Takes the columns in the places that are `read`. `batches_read` tells whether the work of the
    /// batches follows from one.
    pub fn new(
        source: &Relation,
        version: Version,
        is_read: impl Fn(usize) -> bool,
        batches_read: impl Fn(usize) -> bool,
    ) -> Self {
        let mut hasher = Self::default();
        let is_version_1 = version == Version::One;
        for (place, column) in
            source.columns.iter().enumerate().filter(|&(place, _)| is_read(place))
        {
            let form = if is_version_1 { Form::Stored } else { column.base.form };
            let reader = ContentReader::new(column.base.oid, form);
            let name = if is_version_1 { 0 } else { hash_name(&column.name) };
            hasher.needs_fixed_settings |= !is_version_1 && column.base.follows_settings;
            // A view may compute a column anew at every reading, as with now().
            if is_version_1 || source.is_stored || batches_read(place) {
                hasher.watched.push((place, reader));
                hasher.sum = hasher.sum.wrapping_add(name);
            } else {
                hasher.others.push((place, reader, name));
            }
        }
        hasher
    }

    /// `row` begins with the source's columns.
    pub fn add(&mut self, row: &Row, runtime: &Runtime) -> Result<()> {
        if self.needs_fixed_settings {
            // Only for this row: the source's own expressions must see the caller's settings.
            settings::with(&FIXED_SETTINGS, || self.add_columns(row, runtime))
        } else {
            self.add_columns(row, runtime)
        }
    }

    fn add_columns(&mut self, row: &Row, runtime: &Runtime) -> Result<()> {
        let hash_at = |place: usize, reader: &ContentReader| match row.value(place) {
            Some(value) => reader.read(value, runtime, |content| hash_of(content, runtime)),
            None => Ok(u64::MAX),
        };
        let mut hash = 0;
        for (place, reader) in &self.watched {
            hash = mix(hash, hash_at(*place, reader)?);
        }
        for (place, reader, sum) in &mut self.others {
            *sum = sum.wrapping_add(mix(hash, hash_at(*place, reader)?));
        }
        self.count += 1;
        self.sum = self.sum.wrapping_add(hash);
        Ok(())
    }

    pub fn finish(self) -> Fingerprint {
        Fingerprint {
            rows: format!("{} rows, {:016x}", self.count, self.sum),
            other_columns: self.others.iter().map(|(_, _, sum)| format!("{sum:016x}")).collect(),
        }
    }
}

pub fn hash_of(content: Content, runtime: &Runtime) -> Result<u64> {
    let bytes = match content {
        Content::Word(word) => return Ok(word),
        Content::Bytes(bytes) => bytes,
    };
    let (words, rest) = bytes.as_chunks();
    let mut hash = bytes.len() as u64;
    for block in words.chunks(1 << 16) {
        runtime.check()?;
        hash = block.iter().fold(hash, |hash, &word| mix(hash, u64::from_le_bytes(word)));
    }
    Ok(rest.iter().fold(hash, |hash, &byte| mix(hash, byte.into())))
}

pub fn hash_name(name: &str) -> u64 {
    name.bytes().fold(0, |hash, byte| mix(hash, byte.into()))
}

pub fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
    product ^ product >> 32
}
