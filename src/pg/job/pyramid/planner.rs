//! Steers the planner, which has no statistics for tables that one call fills, nor for lists of ids.

use crate::base::Result;
use crate::pg::boundary::settings;

/// For joins in which both sides may be large.
pub fn with_hash_joins<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    settings::with(&[(c"enable_nestloop", c"off"), (c"enable_bitmapscan", c"off")], work)
}

/// For statements that touch few rows of a large table.
pub fn with_indexes<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    settings::with(&[(c"enable_seqscan", c"off")], work)
}
