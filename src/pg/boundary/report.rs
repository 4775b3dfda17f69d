//! Errors and warnings, as PostgreSQL reports them.
//!
//! pgrx's own reports will not do. They are UTF-8 whatever the database's encoding, and a cancel that
//! is served at the end of a warning would jump over the Rust frames and leak all that they hold.

use pgrx::{PgLogLevel, PgSqlErrorCode, pg_sys};

use super::scratch::Scratch;
use super::text::to_server;
use crate::base::{Error, ErrorKind};

// Without the guard of pgrx's binding, which would read the message as UTF-8.
unsafe extern "C-unwind" {
    fn ThrowErrorData(report: *mut pg_sys::ErrorData);
}

/// An error that lies in the current memory context, and so has nothing to drop.
pub(super) struct Failure(*mut pg_sys::ErrorData);

impl Failure {
    pub fn new(error: Error) -> Self {
        let code = code_of(error.kind());
        if error.kind() == ErrorKind::Interrupted {
            pg_sys::check_for_interrupts!();
        }
        Self(compose(PgLogLevel::ERROR, code, &error.to_string(), Some(error.hint())))
    }

    /// # Safety
    /// This jumps to PostgreSQL's handler, so no Rust frame on the way may have anything to drop.
    pub unsafe fn raise(self) -> ! {
        unsafe { ThrowErrorData(self.0) };
        unreachable!("reporting an error does not return")
    }
}

fn code_of(kind: ErrorKind) -> PgSqlErrorCode {
    match kind {
        ErrorKind::InvalidArgument => PgSqlErrorCode::ERRCODE_INVALID_PARAMETER_VALUE,
        ErrorKind::NullArgument => PgSqlErrorCode::ERRCODE_NULL_VALUE_NOT_ALLOWED,
        ErrorKind::UnsupportedGeometry => PgSqlErrorCode::ERRCODE_FEATURE_NOT_SUPPORTED,
        ErrorKind::CoordinateOutOfRange => PgSqlErrorCode::ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
        ErrorKind::MalformedInput => PgSqlErrorCode::ERRCODE_INVALID_BINARY_REPRESENTATION,
        ErrorKind::MalformedText => PgSqlErrorCode::ERRCODE_INVALID_TEXT_REPRESENTATION,
        ErrorKind::LimitExceeded => PgSqlErrorCode::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        ErrorKind::OutOfMemory | ErrorKind::TooFine => PgSqlErrorCode::ERRCODE_OUT_OF_MEMORY,
        ErrorKind::AlreadyExists => PgSqlErrorCode::ERRCODE_DUPLICATE_TABLE,
        ErrorKind::NotPermitted => PgSqlErrorCode::ERRCODE_INSUFFICIENT_PRIVILEGE,
        ErrorKind::WrongState => PgSqlErrorCode::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
        ErrorKind::WrongType => PgSqlErrorCode::ERRCODE_DATATYPE_MISMATCH,
        ErrorKind::InTransaction => PgSqlErrorCode::ERRCODE_INVALID_TRANSACTION_TERMINATION,
        ErrorKind::WrongDeclaration => PgSqlErrorCode::ERRCODE_INVALID_FUNCTION_DEFINITION,
        ErrorKind::Internal => PgSqlErrorCode::ERRCODE_INTERNAL_ERROR,
        ErrorKind::Interrupted => PgSqlErrorCode::ERRCODE_QUERY_CANCELED,
    }
}

pub fn warning(message: String, hint: &str) {
    tell(PgLogLevel::WARNING, PgSqlErrorCode::ERRCODE_WARNING, &message, Some(hint));
}

pub fn notice(message: String, hint: Option<&str>) {
    tell(PgLogLevel::NOTICE, PgSqlErrorCode::ERRCODE_SUCCESSFUL_COMPLETION, &message, hint);
}

fn tell(level: PgLogLevel, code: PgSqlErrorCode, message: &str, hint: Option<&str>) {
    // SAFETY: the report is whole, and PostgreSQL is done with it on return.
    Scratch::new().run(|| unsafe { pg_sys::ThrowErrorData(compose(level, code, message, hint)) });
}

/// In the current memory context, and the database's encoding.
fn compose(
    level: PgLogLevel,
    code: PgSqlErrorCode,
    message: &str,
    hint: Option<&str>,
) -> *mut pg_sys::ErrorData {
    let report = pg_sys::ErrorData {
        elevel: level as i32,
        sqlerrcode: code as i32,
        message: to_server(message).cast_mut(),
        hint: hint.map_or(std::ptr::null_mut(), |hint| to_server(hint).cast_mut()),
        filename: c"report.rs".as_ptr(),
        lineno: line!().cast_signed(),
        funcname: c"pg_seam".as_ptr(),
        ..Default::default()
    };
    // SAFETY: the block has the size of a report, and `palloc` aligns it for any type.
    unsafe {
        let block = pg_sys::palloc(size_of_val(&report)).cast::<pg_sys::ErrorData>();
        block.write(report);
        block
    }
}

pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}
