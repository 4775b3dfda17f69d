//! `seam_simplify_table`: plans batches, runs each in its own transaction, and only then makes the
//! target. What it saves on the way is described in [`store`].

mod planning;
mod running;
mod source;
mod store;
mod target;

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::call::Call;
use super::spi::{Connection, Transactions};
use super::{report, sql_function};
use crate::error::{Error, ErrorKind, Result, sql_number};
use crate::layer::{Distance, Units};
use crate::simplify::{self, Method, Settings};
use source::Source;
use store::{FINISHED, Progress, Record, Store};
use target::Target;

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Options {
    id_column: Option<String>,
    geom_column: Option<String>,
    /// A boolean column. Where it is true, only the edges that other rows have too are simplified.
    defer_column: Option<String>,
    simplify_boundary: Option<bool>,
    corner_angle: Option<f64>,
    drift_angle: Option<f64>,
}

impl Options {
    fn of_method(&self) -> simplify::Options {
        let default = simplify::Options::default();
        simplify::Options {
            corner_angle: self.corner_angle.unwrap_or(default.corner_angle),
            drift_angle: self.drift_angle.unwrap_or(default.drift_angle),
            density: None,
        }
    }
}

impl crate::options::Options for Options {
    const KEYS: &[&str] = &[
        "id_column",
        "geom_column",
        "defer_column",
        "simplify_boundary",
        "corner_angle",
        "drift_angle",
    ];

    fn validate(&self) -> Result<()> {
        self.of_method().validate()
    }
}

/// A call, with its names looked up.
struct Job<'a> {
    call: &'a Call,
    source: Source,
    target: Target,
    store: Store,
    tolerance: Distance,
    batch_vertices: i64,
    settings: Settings,
}

sql_function!(seam_simplify_table, |call| {
    // SAFETY: declared as a procedure.
    let outcome =
        unsafe { Transactions::with(call.fcinfo, |transactions| run(call, transactions)) };
    outcome.unwrap_or_else(|| {
        Err(Error::new(
            ErrorKind::InTransaction,
            "seam_simplify_table commits as it goes, so it cannot run inside a transaction block or a function",
            "CALL it on its own, with autocommit on.",
        ))
    })?;
    Ok(None)
});

fn run(call: &Call, transactions: &Transactions) -> Result<()> {
    let Some((job, record)) = transactions.one(|sql| start(call, sql))? else { return Ok(()) };
    let (started, mut first, mut has_warned) = (Instant::now(), None, false);
    while let Some((before, after)) =
        transactions.one(|sql| job.run_next_batch(sql, &mut has_warned))?
    {
        let first: &Progress = first.get_or_insert(before);
        let pace = started.elapsed().as_secs_f64()
            / (after.vertices_done - first.vertices_done).max(1) as f64;
        let (share, left) = (
            100 * after.vertices_done / after.vertices.max(1),
            pace * (after.vertices - after.vertices_done) as f64,
        );
        report::notice(
            format!(
                "{} of {} batches done, {share}% of the vertices, about {} left",
                after.batches_done,
                after.batches,
                duration(left)
            ),
            None,
        );
    }
    transactions.one(|sql| job.finish(&record, sql))
}

/// Plans the job, or checks the saved one. `None` if the target is finished already.
fn start<'a>(call: &'a Call, sql: &Connection) -> Result<Option<(Job<'a>, Record)>> {
    // SAFETY: as declared in the SQL script.
    let (source, target, tolerance, method, units, batch_vertices, options): (
        i32,
        String,
        Distance,
        Method,
        Units,
        i64,
        Options,
    ) = unsafe {
        (
            call.argument(0, "source")?,
            call.argument(1, "target")?,
            call.argument(2, "tolerance")?,
            call.argument(3, "method")?,
            call.argument(4, "units")?,
            call.argument(5, "batch_vertices")?,
            call.argument(6, "options")?,
        )
    };
    if batch_vertices < 1 {
        return Err(Error::invalid_argument(
            format!("batch_vertices must be at least 1, but is {batch_vertices}"),
            "The default is 5000000.",
        ));
    }
    let (source, target) =
        (Source::look_up(source as u32, &options, call, sql)?, Target::look_up(&target, sql)?);
    let store = Store::of(&target);
    let saved = match target.comment_if_it_exists(sql)? {
        Some(comment) => Some((
            Record::from_comment(&comment, FINISHED)?.ok_or_else(|| target.is_in_the_way())?,
            true,
        )),
        None => store.record(sql)?.map(|record| (record, false)),
    };
    let survey = source.survey(units, tolerance, call, sql)?;
    let record = Record {
        source: source.name.clone(),
        tolerance: sql_number(tolerance.get()),
        method: method.name().to_owned(),
        units: if units == Units::Metres { "metres" } else { "srid" }.to_owned(),
        batch_vertices,
        options: options.clone(),
        fingerprint: survey.fingerprint,
    };
    let settings = Settings {
        method,
        simplify_boundary: options.simplify_boundary.unwrap_or(true),
        ruler: survey.ruler,
        options: options.of_method(),
    };
    let job = Job { call, source, target, store, tolerance, batch_vertices, settings };
    match saved {
        None => job.plan(&record, sql)?,
        Some((saved, false)) => job.store.expect_same(&saved, &record)?,
        Some((saved, true)) if saved == record => {
            report::notice(format!("{} is finished already", job.target.name), None);
            return Ok(None);
        }
        Some(_) => return Err(job.target.is_in_the_way()),
    }
    Ok(Some((job, record)))
}

fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", (seconds + 30) / 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
