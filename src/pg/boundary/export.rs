//! Makes a Rust function the C function of the same name that the SQL script declares.

use pgrx::pg_sys::panic::pgrx_extern_c_guard;
use pgrx::pg_sys::{Datum, FunctionCallInfo};

use super::call::Call;
use super::report::Failure;
use super::signature::Signature;
use crate::base::Result;

/// Defines a function and exports it. Its parameters after `call` are the SQL arguments, in order,
/// and errors call them by these names. PostgreSQL's declaration is checked against them, and against
/// the result, once for each call site.
///
/// | Mark | Function | Parameters after `call` |
/// |---|---|---|
/// | none | Returns a value, or a tuple for its `OUT` columns | Each an `Argument` |
/// | `#[aggregate]` | Part of an aggregate | Likewise; `internal` is a `State` |
/// | `#[receive]` | A type's binary input | A `Message` |
/// | `#[table]` | Returns a set | A `Table` of its columns, then each an `Argument` |
/// | `#[procedure]` | May commit | `Transactions`, then each an `Argument` |
/// | `#[atomic_procedure]` | Runs in the caller's transaction | A `Connection`, then each an `Argument` |
/// | `#[window]` | Runs once for a partition | Its layer, then each a `WindowArgument` |
macro_rules! sql_function {
    (#[window] fn $name:ident(
        $call:ident: &Call, $layer:ident: $layer_type:ty $(, $argument:ident: $type:ty)* $(,)?
    ) -> Result<$result:ty> $body:block) => {
        #[allow(clippy::too_many_arguments, reason = "they are those of the SQL function")]
        fn $name($call: &Call, $layer: $layer_type, $($argument: $type),*) -> Result<$result> $body

        sql_function!(@export $name, Window, SqlType::Geometry, [
            Declared::required(stringify!($layer), SqlType::Geometry)
            $(, Declared::required(
                argument_name(stringify!($argument)),
                <<$type as WindowArgument>::Sql as Scalar>::TYPE,
            ))*
        ], |call| run_window(call, |partition| {
            $(let mut $argument = <$type as WindowArgument>::start(
                partition.next_column(argument_name(stringify!($argument))),
            )?;)*
            let layer = partition.read_layer(<$layer_type as WindowLayer>::empty(), |row| {
                $(<$type as WindowArgument>::read(&mut $argument, row, &call.runtime)?;)*
                Ok(())
            })?;
            $name(call, layer.into(), $(<$type as WindowArgument>::finish($argument)?),*)
        }));
    };
    (#[table] fn $name:ident(
        $call:ident: &Call, $table:ident: &Table<$columns:ty> $(, $argument:ident: $type:ty)* $(,)?
    ) -> Result<()> $body:block) => {
        fn $name($call: &Call, $table: &Table<$columns>, $($argument: $type),*) -> Result<()> $body

        sql_function!(@export $name, Table, SqlType::Row(<$columns as Columns>::TYPES),
            [$(sql_function!(@declare $argument: $type)),*],
            |call| {
                let table = Table::of(call)?;
                let mut arguments = Arguments::of(call);
                $name(call, &table, $(sql_function!(@read arguments, $argument)),*)?;
                Ok(Some(pgrx::pg_sys::Datum::null()))
            });
    };
    (#[procedure] fn $name:ident(
        $call:ident: &Call, $transactions:ident: &Transactions $(, $argument:ident: $type:ty)* $(,)?
    ) -> Result<()> $body:block) => {
        #[allow(clippy::too_many_arguments, reason = "they are those of the SQL procedure")]
        fn $name($call: &Call, $transactions: &Transactions, $($argument: $type),*) -> Result<()> $body

        sql_function!(@export $name, Procedure, SqlType::VOID,
            [$(sql_function!(@declare $argument: $type)),*],
            |call| Transactions::with(call, stringify!($name), |transactions| {
                let mut arguments = Arguments::of(call);
                // A long value is fetched under a snapshot, which the first commit ends.
                let ($($argument,)*) = transactions
                    .one(|_| Ok(($(sql_function!(@read arguments, $argument),)*)))?;
                $name(call, transactions, $($argument),*)
            }).map(|()| None));
    };
    (#[atomic_procedure] fn $name:ident(
        $call:ident: &Call, $sql:ident: &Connection $(, $argument:ident: $type:ty)* $(,)?
    ) -> Result<()> $body:block) => {
        fn $name($call: &Call, $sql: &Connection, $($argument: $type),*) -> Result<()> $body

        sql_function!(@export $name, Procedure, SqlType::VOID,
            [$(sql_function!(@declare $argument: $type)),*],
            |call| {
                let mut arguments = Arguments::of(call);
                $(let $argument = sql_function!(@read arguments, $argument);)*
                call.connected(|sql| $name(call, sql, $($argument),*)).map(|()| None)
            });
    };
    (#[aggregate] $($function:tt)*) => { sql_function!(@value Aggregate, $($function)*); };
    (#[receive] $($function:tt)*) => { sql_function!(@value Receive, $($function)*); };
    (fn $($function:tt)*) => { sql_function!(@value Scalar, fn $($function)*); };

    (@value $kind:ident, fn $name:ident $(<$life:lifetime>)? (
        $call:ident: &Call $(, $argument:ident: $type:ty)* $(,)?
    ) -> Result<$result:ty> $body:block) => {
        #[allow(clippy::too_many_arguments, reason = "they are those of the SQL function")]
        fn $name $(<$life>)? ($call: &Call, $($argument: $type),*) -> Result<$result> $body

        sql_function!(@export $name $(<$life>)?, $kind, <$result as Output>::TYPE,
            [$(sql_function!(@declare $argument: $type)),*],
            |call| {
                let mut arguments = Arguments::of(call);
                $name(call, $(sql_function!(@read arguments, $argument)),*)?.into_datum(call)
            });
    };
    (@declare $argument:ident: $type:ty) => {
        Declared {
            name: argument_name(stringify!($argument)),
            sql_type: <$type as Argument>::TYPE,
            is_optional: <$type as Argument>::IS_OPTIONAL,
        }
    };
    (@read $arguments:ident, $argument:ident) => {
        $arguments.read_next(const { argument_name(stringify!($argument)) })?
    };
    (@export $name:ident $(<$life:lifetime>)?, $kind:ident, $result:expr, $declared:expr, $run:expr) => {
        #[allow(unsafe_code, reason = "the entry point; the function's own body is outside it")]
        const _: () = {
            use $crate::pg::boundary::expansion::*;

            #[allow(clippy::extra_unused_lifetimes, reason = "the types may name it")]
            fn signature $(<$life>)? () -> Signature {
                let arguments = Vec::from($declared);
                Signature { name: stringify!($name), kind: Kind::$kind, arguments, result: $result }
            }

            #[unsafe(export_name = concat!("pg_finfo_", stringify!($name)))]
            extern "C" fn info() -> &'static pgrx::pg_sys::Pg_finfo_record {
                &pgrx::pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(export_name = stringify!($name))]
            unsafe extern "C-unwind" fn entry(
                fcinfo: pgrx::pg_sys::FunctionCallInfo,
            ) -> pgrx::pg_sys::Datum {
                // SAFETY: PostgreSQL passes the frame of a call in progress. The signature and the
                // reading of the arguments come from one list.
                unsafe { enter(fcinfo, signature, $run) }
            }
        };
    };
}

pub(crate) use sql_function;

/// An argument that is checked but not used has an underscore before its name.
pub const fn argument_name(parameter: &'static str) -> &'static str {
    match parameter.as_bytes() {
        [b'_', ..] => parameter.split_at(1).1,
        _ => parameter,
    }
}

/// Runs `body` if the call fits `signature`, and raises its error once its data is dropped. Its `None`
/// is SQL's NULL.
///
/// # Safety
/// `fcinfo` is the frame of a call in progress, the caller has nothing to drop, and `body` returns what
/// `signature` says.
pub unsafe fn enter(
    fcinfo: FunctionCallInfo,
    signature: fn() -> Signature,
    body: fn(&Call) -> Result<Option<Datum>>,
) -> Datum {
    unsafe {
        let work = || {
            let call = Call::begin(fcinfo, |call| signature().check(call));
            call.and_then(|call| body(&call)).map_err(Failure::new)
        };
        let result = pgrx_extern_c_guard(work).unwrap_or_else(|failure| failure.raise());
        (*fcinfo).isnull = result.is_none();
        result.unwrap_or(Datum::null())
    }
}
