//! The table that a job reads: its key, its geometry column, and whether it has changed.

use pgrx::pg_sys::{self, Datum};

use super::Options;
use crate::error::{Error, ErrorKind, Result};
use crate::layer::{Distance, Layer, Ruler, Units, agree_on_srid};
use crate::pg::call::Call;
use crate::pg::spi::{Connection, Row, identifier};

/// All names are quoted.
pub struct Source {
    pub name: String,
    pub columns: Vec<String>,
    pub keys: Vec<String>,
    pub geometry: String,
    pub defer: Option<String>,
}

pub struct Survey {
    pub fingerprint: String,
    pub ruler: Ruler,
}

impl Source {
    pub fn look_up(table: u32, options: &Options, call: &Call, sql: &Connection) -> Result<Self> {
        let name = format!(
            "SELECT format('%I.%I', nspname, relname) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = {table}"
        );
        let name = sql.texts(&name)?.pop().ok_or_else(|| {
            Error::invalid_argument(format!("source {table} is no table"), "Pass a table's name.")
        })?;
        let mut columns = Vec::new();
        sql.each_row(&format!("SELECT attname, atttypid::int8 FROM pg_attribute WHERE attrelid = {table} AND attnum > 0 AND NOT attisdropped ORDER BY attnum"), |row| {
            // SAFETY: the type of a column exists.
            columns.push((row.text(0).unwrap_or_default(), unsafe { pg_sys::getBaseType((row.bigint(1)? as u32).into()) }));
            Ok(())
        })?;
        let of_type = |wanted: Option<pg_sys::Oid>| -> Vec<&str> {
            columns
                .iter()
                .filter(|column| wanted.is_none_or(|wanted| column.1 == wanted))
                .map(|column| column.0.as_str())
                .collect()
        };
        let choose = |option: &str, given: Option<&String>, choices: &[&str]| {
            let found = match (given, choices) {
                (None, [only]) => Some(only),
                (None, _) => None,
                (Some(given), _) => choices
                    .iter()
                    .find(|choice| *choice == given)
                    .or(choices.iter().find(|choice| choice.eq_ignore_ascii_case(given.trim()))),
            };
            found.map(|name| identifier(name)).ok_or_else(|| {
                let problem = given.map_or("no single column to take as".to_owned(), |given| {
                    format!("no column \"{given}\" that can be")
                });
                let hint = match choices {
                    [] => "It has no column of that type.".to_owned(),
                    _ => format!(
                        "Name one in options, as {{\"{option}\": ...}}. The choices are: {}.",
                        choices.join(", ")
                    ),
                };
                Error::invalid_argument(format!("source {name} has {problem} its {option}"), hint)
            })
        };
        let primary = sql.texts(&format!(
            "SELECT attname FROM pg_constraint, unnest(conkey) WITH ORDINALITY k(number, place), pg_attribute
             WHERE conrelid = {table} AND contype = 'p' AND attrelid = conrelid AND attnum = number ORDER BY place"
        ))?;
        let geometry = choose(
            "geom_column",
            options.geom_column.as_ref(),
            &of_type(Some(call.site().geometry.oid)),
        )?;
        let keys = match &options.id_column {
            None if !primary.is_empty() => primary.iter().map(|name| identifier(name)).collect(),
            None => {
                return Err(Error::invalid_argument(
                    format!("source {name} has no primary key"),
                    r#"Name a unique column in options, as {"id_column": "gid"}."#,
                ));
            }
            given => vec![choose("id_column", given.as_ref(), &of_type(None))?],
        };
        let defer = options
            .defer_column
            .as_ref()
            .map(|given| choose("defer_column", Some(given), &of_type(Some(pg_sys::BOOLOID))))
            .transpose()?;
        let columns = of_type(None).into_iter().map(identifier).collect();
        Ok(Self { name, columns, keys, geometry, defer })
    }

    /// Joins the source as `s` to the job's rows as `r`.
    pub fn same_key(&self) -> String {
        let terms: Vec<_> = self
            .keys
            .iter()
            .zip(1..)
            .map(|(key, number)| format!("s.{key} = r.key{number}"))
            .collect();
        terms.join(" AND ")
    }

    /// Reads every row, so that a bad one is found before any work is done.
    pub fn survey(
        &self,
        units: Units,
        tolerance: Distance,
        call: &Call,
        sql: &Connection,
    ) -> Result<Survey> {
        let place = |name: &String| {
            self.columns.iter().position(|column| column == name).unwrap_or_default()
        };
        let (geometry, mut srid, mut ruler) = (place(&self.geometry), None, Ruler::STORED);
        let fingerprint = self.scan(call, sql, |row| {
            let id = || {
                self.keys
                    .iter()
                    .map(|key| row.text(place(key)))
                    .collect::<Option<Vec<_>>>()
                    .map(|parts| parts.join(", "))
            };
            if self.keys.iter().any(|key| row.datum(place(key)).is_none()) {
                return Err(Error::new(
                    ErrorKind::NullArgument,
                    format!("source {} has a row whose id is NULL", self.name),
                    "Name another id_column.",
                ));
            }
            let mut inspect = || {
                let (mut layer, was_known) = (Layer::default(), srid.is_some());
                // SAFETY: `typed` has checked it.
                unsafe {
                    call.push_geometry(row.typed(geometry, call.site().geometry.oid)?, &mut layer)
                }?;
                agree_on_srid(&mut srid, layer.srid())?;
                if !was_known {
                    ruler = call.ruler(units, &layer, [("tolerance", tolerance)])?;
                }
                ruler.check(&layer, &call.runtime)
            };
            inspect().map_err(|error| {
                error.in_row(0).naming_row(|_| format!("row with id {}", id().unwrap_or_default()))
            })
        })?;
        Ok(Survey { fingerprint, ruler })
    }

    pub fn fingerprint(&self, call: &Call, sql: &Connection) -> Result<String> {
        self.scan(call, sql, |_| Ok(()))
    }

    /// The number of rows and the sum of their hashes, which is the same in any order and under any
    /// settings. Saved jobs have it, so it must stay as it is.
    fn scan(
        &self,
        call: &Call,
        sql: &Connection,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<String> {
        let (mut count, mut sum, mut layouts) = (0u64, 0u64, Vec::new());
        sql.each_row(&format!("SELECT {} FROM {}", self.columns.join(", "), self.name), |row| {
            for column in layouts.len()..self.columns.len() {
                let (mut len, mut is_by_value) = (0, false);
                // SAFETY: the row has that column.
                unsafe {
                    pg_sys::get_typlenbyval(
                        pg_sys::SPI_gettypeid(row.columns, column as i32 + 1),
                        &mut len,
                        &mut is_by_value,
                    )
                };
                layouts.push((len, is_by_value));
            }
            let hash = layouts.iter().enumerate().try_fold(0, |hash, (column, &layout)| {
                // SAFETY: the layout is that of the column's type.
                let own = row
                    .datum(column)
                    .map_or(Ok(u64::MAX), |datum| unsafe { hash_value(datum, layout, call) })?;
                Ok::<_, Error>(mix(hash, own))
            })?;
            (count, sum) = (count + 1, sum.wrapping_add(hash));
            visit(row)
        })?;
        Ok(format!("{count} rows, {sum:016x}"))
    }
}

fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
    product ^ product >> 32
}

unsafe fn hash_value(datum: Datum, (len, is_by_value): (i16, bool), call: &Call) -> Result<u64> {
    let bytes = unsafe {
        match len {
            _ if is_by_value => return Ok(datum.value() as u64 & u64::MAX >> (64 - 8 * len)),
            1.. => std::slice::from_raw_parts(datum.cast_mut_ptr(), len as usize),
            -1 => call.bytes_of(datum)?,
            _ => std::ffi::CStr::from_ptr(datum.cast_mut_ptr()).to_bytes(),
        }
    };
    let (words, rest) = bytes.as_chunks();
    let hash = words.chunks(1 << 16).try_fold(bytes.len() as u64, |hash, block| {
        call.runtime
            .check()
            .map(|()| block.iter().fold(hash, |hash, &word| mix(hash, u64::from_le_bytes(word))))
    })?;
    Ok(rest.iter().fold(hash, |hash, &byte| mix(hash, byte.into())))
}
