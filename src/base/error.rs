//! The one error type: what went wrong, and how to mend it.

use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

/// The class of an error. Each has its own SQLSTATE.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    InvalidArgument,
    NullArgument,
    UnsupportedGeometry,
    CoordinateOutOfRange,
    MalformedInput,
    MalformedText,
    LimitExceeded,
    OutOfMemory,
    /// Out of memory, with a hint that names a `cell_size` that fits.
    TooFine,
    AlreadyExists,
    NotPermitted,
    /// A saved job does not fit the call.
    WrongState,
    InTransaction,
    /// A value does not fit its column.
    WrongType,
    /// SQL declares a function otherwise than the library defines it.
    WrongDeclaration,
    Interrupted,
    Internal,
}

/// Boxed, so that a `Result` in a hot loop fits in a register.
#[derive(Clone, Debug)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    kind: ErrorKind,
    message: String,
    hint: String,
    /// The index of the row at fault.
    row: Option<usize>,
}

impl Error {
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self(Box::new(Report { kind, message: message.into(), hint: hint.into(), row: None }))
    }

    pub fn invalid_argument(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, message, hint)
    }

    /// For an argument that must be the same in all rows of a partition.
    pub fn unlike_first_row(name: &str, value: &str, first: &str) -> Self {
        Self::invalid_argument(
            format!("{name} is {value}, but {first} in the first row"),
            format!("Give all rows of a partition the same {name}, or add it to PARTITION BY."),
        )
    }

    pub fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "the work was interrupted", "Run the statement again.")
    }

    pub fn internal(what: impl fmt::Display) -> Self {
        Self::new(
            ErrorKind::Internal,
            format!("internal error in pg_seam: {what}"),
            "This is a bug. Please report it with the input that caused it.",
        )
    }

    /// Blames a row, which the message names by its position unless [`Self::naming_row`] knows better.
    #[must_use]
    pub fn in_row(mut self, index: usize) -> Self {
        if !matches!(
            self.0.kind,
            ErrorKind::OutOfMemory | ErrorKind::TooFine | ErrorKind::Interrupted
        ) {
            self.0.row = Some(index);
        }
        self
    }

    #[must_use]
    pub fn naming_row(mut self, name: impl FnOnce(usize) -> String) -> Self {
        if let Some(index) = self.0.row.take() {
            self.0.message = format!("{}: {}", name(index), self.0.message);
        }
        self
    }

    /// Replaces the hint if the error is of that kind.
    #[must_use]
    pub fn hinting(mut self, kind: ErrorKind, hint: &str) -> Self {
        if self.0.kind == kind {
            hint.clone_into(&mut self.0.hint);
        }
        self
    }

    /// For malformed bytes that came as text.
    #[must_use]
    pub fn into_textual(mut self) -> Self {
        if self.0.kind == ErrorKind::MalformedInput {
            self.0.kind = ErrorKind::MalformedText;
        }
        self
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn hint(&self) -> &str {
        &self.0.hint
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(index) = self.0.row {
            write!(f, "row {} of the partition: ", index + 1)?;
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// Prints a number as SQL does, for messages.
pub fn sql_number(value: f64) -> String {
    if value.is_infinite() {
        (if value > 0.0 { "Infinity" } else { "-Infinity" }).to_owned()
    } else if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
