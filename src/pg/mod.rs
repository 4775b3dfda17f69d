//! The only module that knows PostgreSQL. Imports go from `functions` to `job` to `boundary`.

#[allow(unsafe_code, reason = "PostgreSQL's C interface")]
mod boundary;
// Under the crate's `deny`. A `forbid` would refuse the entry points that `sql_function!` writes.
mod functions;
#[forbid(unsafe_code)]
mod job;
