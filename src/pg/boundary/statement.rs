//! A prepared statement, which checks the type of each parameter.

use std::ffi::c_char;
use std::marker::PhantomData;

use pgrx::pg_sys::{self, Datum, Oid};

use super::call::Call;
use super::catalog::{base_type, base_types_of};
use super::output::Output;
use super::row::{Row, Value, changed_type};
use super::scratch::Scratch;
use super::spi::Connection;
use super::text::{c_length, length, to_server};
use crate::base::{Error, Result};
use crate::layer::Shape;

/// Enough to spread the cost of a statement, and little enough to be cancelled in time.
const BYTES_PER_RUN: usize = 1 << 20;

#[derive(Clone, Copy)]
pub enum Parameter<'a> {
    Null,
    Boolean(bool),
    BigInt(i64),
    Float(f64),
    Bytes(&'a [u8]),
    Text(&'a str),
    Geometry(&'a Shape),
    Copied(Value<'a>),
    Array(&'a [Parameter<'a>]),
}

impl<'a> From<Option<Value<'a>>> for Parameter<'a> {
    fn from(value: Option<Value<'a>>) -> Self {
        value.map_or(Self::Null, Self::Copied)
    }
}

impl Parameter<'_> {
    /// Roughly, in bytes.
    fn size(&self) -> usize {
        match self {
            Self::Bytes(bytes) => size_of::<Self>() + bytes.len(),
            _ => size_of::<Self>(),
        }
    }

    fn datum_of_type(self, expected: Oid, call: &Call) -> Result<Option<Datum>> {
        fn checked<T: Output>(value: T, expected: Oid, call: &Call) -> Result<Option<Datum>> {
            if T::TYPE.is(expected, call) { value.into_datum(call) } else { Err(changed_type()) }
        }
        match self {
            Self::Null => Ok(None),
            Self::Boolean(value) => checked(value, expected, call),
            Self::BigInt(value) => checked(value, expected, call),
            Self::Float(value) => checked(value, expected, call),
            Self::Text(value) => checked(value, expected, call),
            Self::Bytes(value) => checked(value, expected, call),
            Self::Geometry(value) => checked(value, expected, call),
            Self::Copied(value) => value.datum_of_type(expected).map(Some),
            Self::Array(elements) => array_of(elements, expected, call).map(Some),
        }
    }
}

fn array_of(elements: &[Parameter], expected: Oid, call: &Call) -> Result<Datum> {
    let runtime = &call.runtime;
    // SAFETY: any number can be looked up.
    let element_type = unsafe { pg_sys::get_element_type(expected) };
    let values =
        runtime.try_collect(elements.iter().map(|own| own.datum_of_type(element_type, call)))?;
    let mut datums = runtime.collect(values.iter().map(|value| value.unwrap_or(Datum::null())))?;
    let mut nulls = runtime.collect(values.iter().map(Option::is_none))?;
    let mut len = 0;
    let mut is_by_value = false;
    let mut alignment = 0;
    // SAFETY: the datums have the element type, whose facts are looked up; an invalid one is an error.
    unsafe {
        pg_sys::get_typlenbyvalalign(element_type, &mut len, &mut is_by_value, &mut alignment);
        let array = pg_sys::construct_md_array(
            datums.as_mut_ptr(),
            nulls.as_mut_ptr(),
            1,
            &mut c_length(elements.len()),
            &mut 1,
            element_type,
            len.into(),
            is_by_value,
            alignment,
        );
        Ok(array.into())
    }
}

pub struct Statement<'a> {
    plan: pg_sys::SPIPlanPtr,
    base_types: Vec<Oid>,
    scratch: Scratch,
    call: &'a Call,
    connection: PhantomData<&'a Connection>,
}

impl<'a> Statement<'a> {
    pub fn prepare(command: &str, mut types: Vec<Oid>, call: &'a Call, _: &'a Connection) -> Self {
        // SAFETY: connected. The plan lives in the connection's memory, which is current afterwards,
        // and so holds the scratch context too.
        let plan = unsafe {
            pg_sys::SPI_prepare(to_server(command), c_length(types.len()), types.as_mut_ptr())
        };
        let base_types = types.into_iter().map(base_type).collect();
        Self { plan, base_types, scratch: Scratch::new(), call, connection: PhantomData }
    }

    /// Inserts one row of parameters. `table` may have a list of columns after it.
    pub fn insert(table: &str, types: Vec<Oid>, call: &'a Call, sql: &'a Connection) -> Self {
        let parameters: Vec<_> = (1..=types.len()).map(|number| format!("${number}")).collect();
        let command = format!("INSERT INTO {table} VALUES ({})", parameters.join(", "));
        Self::prepare(&command, types, call, sql)
    }

    pub fn run(&mut self, parameters: &[Parameter]) -> Result<()> {
        self.each_row(parameters, |_| Ok(()))
    }

    /// Runs once for many rows, with an array for each of their columns.
    pub fn run_on_columns<const N: usize>(&mut self, rows: &[[Parameter; N]]) -> Result<()> {
        self.each_row_of_columns(rows, |_| Ok(()))
    }

    /// [`Self::run_on_columns`] for a statement that returns rows.
    pub fn each_row_of_columns<const N: usize>(
        &mut self,
        rows: &[[Parameter; N]],
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let runtime = &self.call.runtime;
        let mut rest = rows;
        while !rest.is_empty() {
            let mut bytes = 0;
            let fitting = rest.iter().take_while(|row| {
                bytes += row.iter().map(Parameter::size).sum::<usize>();
                bytes < BYTES_PER_RUN
            });
            let own;
            (own, rest) = rest.split_at(fitting.count().max(1));
            // PostgreSQL holds each value, its array, and the rows that it takes from that.
            runtime.ensure(3 * bytes)?;
            let column = |index: usize| runtime.collect(own.iter().map(|row| row[index]));
            let columns = runtime.try_collect((0..N).map(column))?;
            let arrays: Vec<_> = columns.iter().map(|own| Parameter::Array(own)).collect();
            self.each_row(&arrays, &mut visit)?;
        }
        Ok(())
    }

    /// For a statement with few rows.
    pub fn each_row(
        &mut self,
        parameters: &[Parameter],
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        if parameters.len() != self.base_types.len() {
            return Err(Error::internal("a statement has the wrong number of parameters"));
        }
        self.scratch.run(|| {
            let mut datums = Vec::with_capacity(parameters.len());
            let mut nulls = Vec::with_capacity(parameters.len());
            for (parameter, &expected) in parameters.iter().zip(&self.base_types) {
                let datum = parameter.datum_of_type(expected, self.call)?;
                datums.push(datum.unwrap_or(Datum::null()));
                nulls.push(c_char::from_ne_bytes(if datum.is_some() { *b" " } else { *b"n" }));
            }
            // SAFETY: the parameters have the number and the types that were prepared.
            // Its rows live until they are freed here.
            unsafe {
                pg_sys::SPI_execute_plan(self.plan, datums.as_mut_ptr(), nulls.as_ptr(), false, 0);
                let table = pg_sys::SPI_tuptable;
                if !table.is_null() {
                    let types = base_types_of((*table).tupdesc);
                    let scratch = Scratch::new();
                    for index in 0..length(pg_sys::SPI_processed) {
                        let row = Row::new(*(*table).vals.add(index), (*table).tupdesc, &types);
                        scratch.run(|| visit(&row))?;
                    }
                    pg_sys::SPI_freetuptable(table);
                }
            }
            Ok(())
        })
    }
}
