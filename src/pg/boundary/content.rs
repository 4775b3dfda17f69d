//! The bytes of a value of any type.

use std::ffi::CStr;

use pgrx::pg_sys::{self, Oid};

use super::row::Value;
use super::text::{bytes_of, length};
use crate::base::{Result, Runtime};

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Stored,
    /// What the type sends to a client, which for a geometry is EWKB.
    Binary,
    Text,
}

pub enum Content<'a> {
    /// A stored value that fits in a datum.
    Word(u64),
    Bytes(&'a [u8]),
}

pub struct ContentReader {
    base_type: Oid,
    way: Way,
}

enum Way {
    Stored { len: i16, is_by_value: bool },
    Send(Oid),
    Output(Oid),
}

impl ContentReader {
    pub fn new(base_type: Oid, form: Form) -> Self {
        let mut function = Oid::INVALID;
        // SAFETY: any number can be looked up.
        let way = unsafe {
            match form {
                Form::Stored => Way::Stored {
                    len: pg_sys::get_typlen(base_type),
                    is_by_value: pg_sys::get_typbyval(base_type),
                },
                Form::Binary => {
                    pg_sys::getTypeBinaryOutputInfo(base_type, &mut function, &mut false);
                    Way::Send(function)
                }
                Form::Text => {
                    pg_sys::getTypeOutputInfo(base_type, &mut function, &mut false);
                    Way::Output(function)
                }
            }
        };
        Self { base_type, way }
    }

    pub fn read<T>(
        &self,
        value: Value,
        runtime: &Runtime,
        inspect: impl FnOnce(Content) -> Result<T>,
    ) -> Result<T> {
        let datum = value.datum_of_type(self.base_type)?;
        // SAFETY: the datum has the type that was looked up, and the bytes do not outlive this call.
        let bytes = unsafe {
            match self.way {
                Way::Stored { len, is_by_value: true } => {
                    let word = datum.value() as u64;
                    return inspect(Content::Word(word & u64::MAX >> (64 - 8 * len)));
                }
                Way::Stored { len: len @ 1.., .. } => {
                    std::slice::from_raw_parts(datum.cast_mut_ptr(), length(len))
                }
                Way::Stored { len: -1, .. } => bytes_of(datum, runtime)?,
                Way::Stored { .. } => CStr::from_ptr(datum.cast_mut_ptr()).to_bytes(),
                Way::Send(function) => {
                    if pg_sys::get_typlen(self.base_type) == -1 {
                        // The type holds the value and its binary form at once.
                        runtime.ensure(2 * pg_sys::toast_raw_datum_size(datum))?;
                    }
                    pgrx::varlena_to_byte_slice(pg_sys::OidSendFunctionCall(function, datum))
                }
                Way::Output(function) => {
                    CStr::from_ptr(pg_sys::OidOutputFunctionCall(function, datum)).to_bytes()
                }
            }
        };
        inspect(Content::Bytes(bytes))
    }
}
