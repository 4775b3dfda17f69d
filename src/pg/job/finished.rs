//! Decides whether a target that an earlier call finished is what this call would make.

use super::record::Record;
use super::request::{Product, Request};
use super::source::Source;
use crate::base::{Error, ErrorKind, Result};
use crate::pg::boundary::{Connection, Transactions};

pub fn expect_up_to_date(
    saved: &Record,
    request: &Request,
    transactions: &Transactions,
) -> Result<()> {
    let hint = match request.product {
        Product::Copy => "Choose another target, or drop that table.",
        Product::Changes => {
            "Give the new plan another name. Drop the old one only if you have not applied it, or will \
             never revert it: it has the old geometries."
        }
    };
    let refusal = |reason: String| {
        Error::new(
            ErrorKind::AlreadyExists,
            format!("relation {} already exists, and {reason}", request.target.name),
            hint,
        )
    };
    let read = |sql: &Connection| {
        let source = Source::look_up(request, saved.version, sql)?;
        if let Some(difference) = saved.other_argument(&source.identity(request)?) {
            return Err(refusal(format!("is not from this call: {difference}")));
        }
        let fingerprint = source.scan(&[], "", request.call, sql, |_| Ok(()))?;
        Ok((source, fingerprint))
    };
    let (source, first) = transactions.one_read_committed(read)?;
    let stale = || refusal(format!("source {} has changed since it was made", source.name()));
    if first.rows != saved.fingerprint || first.other_columns.len() != saved.other_columns.len() {
        return Err(stale());
    }
    if first.other_columns == saved.other_columns {
        return Ok(());
    }
    // A column that differs even between two readings, such as now(), says nothing of the data.
    let (_, second) = transactions.one_read_committed(read)?;
    let readings = first.other_columns.iter().zip(&second.other_columns);
    let mut columns = saved.other_columns.iter().zip(readings);
    if columns.any(|(saved, (first, second))| saved != first && first == second) {
        return Err(stale());
    }
    Ok(())
}
