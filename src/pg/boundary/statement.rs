//! A prepared statement, which checks the type of each parameter.

use std::ffi::c_char;
use std::marker::PhantomData;

use pgrx::pg_sys::{self, Datum, Oid};

use super::call::Call;
use super::catalog::base_type;
use super::output::Output;
use super::row::{Value, changed_type};
use super::scratch::Scratch;
use super::spi::Connection;
use super::text::{c_length, to_server};
use crate::base::{Error, Result};
use crate::layer::Shape;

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
}

impl<'a> From<Option<Value<'a>>> for Parameter<'a> {
    fn from(value: Option<Value<'a>>) -> Self {
        value.map_or(Self::Null, Self::Copied)
    }
}

impl Parameter<'_> {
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
        }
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
            unsafe {
                pg_sys::SPI_execute_plan(self.plan, datums.as_mut_ptr(), nulls.as_ptr(), false, 0)
            };
            Ok(())
        })
    }
}
