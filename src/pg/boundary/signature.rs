//! Checks that PostgreSQL calls a function as its Rust definition expects.

use std::ptr::null_mut;

use pgrx::pg_sys::{self, NodeTag, Oid};

use super::call::Call;
use super::catalog::{argument_names, base_type, column_types, type_name, type_names};
use super::report::counted;
use super::sql_type::{SqlType, are};
use super::text::{from_server, length};
use crate::base::{Error, ErrorKind, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Scalar,
    Aggregate,
    Receive,
    Table,
    Procedure,
    Window,
}

pub struct Declared {
    pub name: &'static str,
    pub sql_type: SqlType,
    /// Whether a form of the function may end before it.
    pub is_optional: bool,
}

pub struct Signature {
    pub name: &'static str,
    pub kind: Kind,
    pub arguments: Vec<Declared>,
    pub result: SqlType,
}

impl Declared {
    pub fn required(name: &'static str, sql_type: SqlType) -> Self {
        Self { name, sql_type, is_optional: false }
    }
}

impl Signature {
    /// Returns how many arguments this form of the function has.
    pub(super) fn check(&self, call: &Call) -> Result<usize> {
        let mut types = null_mut();
        let mut count = 0;
        // SAFETY: the function exists.
        let result = unsafe { pg_sys::get_func_signature(call.function(), &mut types, &mut count) };
        // SAFETY: PostgreSQL gives that many types.
        let types = unsafe { std::slice::from_raw_parts(types, length(count)) };
        let fault = self
            .fault_in_kind(call)
            .or_else(|| self.fault_in_arguments(types, call))
            .or_else(|| self.fault_in_names(call))
            .or_else(|| self.fault_in_result(result, call))
            .or_else(|| self.fault_in_caller(types.len(), call));
        let Some(fault) = fault else { return Ok(types.len()) };
        // SAFETY: the function exists.
        let declared = unsafe { from_server(pg_sys::format_procedure(call.function())) };
        Err(mismatch(format!("{declared} does not match pg_seam's {}, which {fault}", self.name)))
    }

    fn fault_in_kind(&self, call: &Call) -> Option<String> {
        // SAFETY: the function exists.
        let [kind] = unsafe { pg_sys::get_func_prokind(call.function()) }.to_ne_bytes();
        // SAFETY: as above.
        let returns_set = unsafe { pg_sys::get_func_retset(call.function()) };
        let (expected, words) = match self.kind {
            Kind::Window => (pg_sys::PROKIND_WINDOW, "a window function"),
            Kind::Procedure => (pg_sys::PROKIND_PROCEDURE, "a procedure"),
            Kind::Table => (pg_sys::PROKIND_FUNCTION, "a function that returns a set"),
            Kind::Scalar | Kind::Aggregate | Kind::Receive => {
                (pg_sys::PROKIND_FUNCTION, "a plain function that returns one value")
            }
        };
        (kind != expected || returns_set != (self.kind == Kind::Table))
            .then(|| format!("is {words}"))
    }

    fn fault_in_arguments(&self, types: &[Oid], call: &Call) -> Option<String> {
        let most = self.arguments.len();
        let least = self.arguments.iter().rposition(|one| !one.is_optional).map_or(0, |at| at + 1);
        if !(least..=most).contains(&types.len()) {
            let from = if least < most { format!("{least} to ") } else { String::new() };
            return Some(format!("takes {from}{}", counted(most, "argument", "arguments")));
        }
        let mut pairs = self.arguments.iter().zip(types);
        let (wrong, &found) =
            pairs.find(|&(one, &found)| !one.sql_type.is(base_type(found), call))?;
        Some(format!("takes {} as {}, not {}", wrong.name, wrong.sql_type.name(), type_name(found)))
    }

    /// Tells two arguments of one type apart.
    fn fault_in_names(&self, call: &Call) -> Option<String> {
        let mut pairs = self.arguments.iter().zip(argument_names(call.function()));
        let (wrong, found) = pairs.find(|(one, found)| !found.is_empty() && one.name != found)?;
        Some(format!("takes {} in the place of {found}", wrong.name))
    }

    /// A domain will not do here, since nothing would check its constraints.
    fn fault_in_result(&self, found: Oid, call: &Call) -> Option<String> {
        let found = if let SqlType::Row(expected) = self.result
            && let Some(description) = call.result_description()
        {
            // SAFETY: it is a description.
            let columns = unsafe { column_types(description) };
            (!are(expected, &columns, call)).then(|| format!("({})", type_names(&columns)))
        } else {
            (!self.result.is(found, call)).then(|| type_name(found))
        }?;
        Some(format!("returns {}, not {found}", self.result.name()))
    }

    /// An `internal` argument, and the context of a call, are whatever the caller makes them.
    fn fault_in_caller(&self, argument_count: usize, call: &Call) -> Option<String> {
        let (fits, words) = match self.kind {
            Kind::Window => (call.context_tag() == Some(NodeTag::T_WindowObjectData), "with OVER"),
            Kind::Aggregate => (call.aggregate_memory().is_some(), "by an aggregate"),
            Kind::Receive => (call.is_binary_input(argument_count), "for binary input"),
            Kind::Scalar | Kind::Table | Kind::Procedure => (true, "with all its arguments"),
        };
        (!fits || call.datums().len() < argument_count).then(|| format!("must be called {words}"))
    }
}

pub fn mismatch(message: String) -> Error {
    Error::new(
        ErrorKind::WrongDeclaration,
        message,
        "Use the functions and types as CREATE EXTENSION pg_seam declares them.",
    )
}
