//! The only module that knows PostgreSQL: datums, windows, settings and error reports.

mod boundary;
mod functions;
mod job;

pgrx::pg_module_magic!();

#[pg_guard]
pub extern "C-unwind" fn _PG_init() {
    // Errors unwind. Under RUST_BACKTRACE, pgrx's hook would spend a tenth of a second on each to put
    // a backtrace in its DETAIL. The hook is this library's own.
    std::panic::set_hook(Box::new(|_| {}));
    boundary::settings::define();
}

/// Exports `body` as the C function `name`, with the record that PostgreSQL looks for beside it.
macro_rules! sql_function {
    ($name:ident, $body:expr) => {
        const _: () = {
            #[unsafe(export_name = concat!("pg_finfo_", stringify!($name)))]
            extern "C" fn info() -> &'static pgrx::pg_sys::Pg_finfo_record {
                &pgrx::pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(export_name = stringify!($name))]
            unsafe extern "C-unwind" fn entry(
                fcinfo: pgrx::pg_sys::FunctionCallInfo,
            ) -> pgrx::pg_sys::Datum {
                let body: fn(&$crate::pg::boundary::call::Call) -> $crate::base::Result<Option<_>> =
                    $body;
                // SAFETY: PostgreSQL passes the frame of a call in progress.
                unsafe { $crate::pg::boundary::call::Call::run(fcinfo, body) }
            }
        };
    };
}

use pgrx::pg_guard;
use sql_function;
