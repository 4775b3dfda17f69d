//! What a procedure asks of a job.

use super::record::Stage;
use super::target::Target;
use crate::base::{Error, Result};
use crate::layer::Units;
use crate::pg::boundary::{Call, Meaning, RegClass};
use crate::pipeline::batches::TableOperation;

pub struct Request<'a> {
    pub call: &'a Call,
    /// Its name marks the job's tables.
    pub procedure: &'static str,
    pub operation: &'a dyn TableOperation,
    pub source: RegClass,
    pub target: Target,
    pub product: Product,
    pub units: Units,
    pub batch_vertices: BatchVertices,
    pub columns: ColumnNames<'a>,
    /// All of them, as JSON. A saved job resumes only if these are the same.
    pub options: String,
}

/// What the target is.
#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    /// The source, with the new geometries.
    Copy,
    /// A row for each that would change.
    Changes,
}

impl Product {
    pub(super) fn last_stage(self) -> Stage {
        match self {
            Self::Copy => Stage::Finished,
            Self::Changes => Stage::Plan,
        }
    }
}

/// As the options give them.
#[derive(Default)]
pub struct ColumnNames<'a> {
    pub id: Option<&'a str>,
    pub geometry: Option<&'a str>,
    /// A boolean column. Where it is true, a row changes only for the sake of other rows.
    pub defer: Option<&'a str>,
    /// A boolean column.
    pub pinned: Option<&'a str>,
    /// A column of numbers.
    pub priority: Option<&'a str>,
}

/// At least 1.
#[derive(Clone, Copy, PartialEq)]
pub struct BatchVertices(pub(super) i64);

impl Meaning for BatchVertices {
    type Sql = i64;

    fn parse(&value: &i64, name: &str) -> Result<Self> {
        if value >= 1 {
            return Ok(Self(value));
        }
        Err(Error::invalid_argument(
            format!("{name} must be at least 1, but is {value}"),
            "The default is 5000000.",
        ))
    }
}
