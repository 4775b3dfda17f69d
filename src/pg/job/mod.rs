//! `seam_simplify_table`: plans batches, runs each in its own transaction, and only then makes the
//! target. What it saves on the way is described in [`store`].

mod fingerprint;
mod finished;
mod finishing;
mod key;
mod layout;
mod options;
mod planning;
mod record;
mod relation;
mod request;
mod running;
mod source;
mod store;
mod survey;
mod target;
mod turn;

pub use options::Options;

use std::time::Instant;

use pgrx::pg_sys;

use crate::base::{Error, ErrorKind, Result};
use crate::ops::simplify::Settings;
use crate::pg::boundary::call::Call;
use crate::pg::boundary::remarks::tell_of_arcs;
use crate::pg::boundary::report;
use crate::pg::boundary::spi::{Connection, Transactions};
use crate::pg::sql_function;
use layout::Layout;
use record::{Record, UNFINISHED};
use relation::Relation;
use request::Request;
use source::Source;
use store::{Progress, Store};
use survey::survey;
use turn::Turn;

/// A call whose batches are planned.
struct Job<'a> {
    request: &'a Request<'a>,
    source: Source,
    layout: Layout,
    store: Store,
    record: Record,
    /// The comment on the job's tables.
    mark: String,
    settings: Settings,
}

sql_function!(seam_simplify_table, |call| {
    // SAFETY: declared as a procedure.
    let outcome = unsafe {
        // Older servers do not count a block that catches errors as atomic.
        if pg_sys::IsSubTransaction() {
            None
        } else {
            Transactions::with(call.fcinfo, |transactions| run(call, transactions))
        }
    };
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
    let request = transactions.one(|sql| Request::of(call, sql))?;
    // In a transaction of its own, so that the next sees all that an earlier call has done.
    let turn = transactions.one(|_| Ok(Turn::wait_for(&request.target)))?;
    match transactions.one_read_committed(|sql| request.target.record(sql))? {
        Some(saved) => {
            finished::expect_up_to_date(&saved, &request, transactions)?;
            report::notice(format!("{} is finished already", request.target.name), None);
        }
        None => {
            let job = transactions.one_read_committed(|sql| Job::start(&request, sql))?;
            job.run_batches(transactions)?;
            transactions.one_read_committed(|sql| job.finish(sql))?;
        }
    }
    turn.end();
    Ok(())
}

impl<'a> Job<'a> {
    /// Plans the job, or checks the saved one.
    fn start(request: &'a Request, sql: &Connection) -> Result<Self> {
        let store = Store::of(&request.target);
        let saved = store.open(sql)?;
        let version = saved.as_ref().map(|(record, _)| record.version).unwrap_or_default();
        let source = Source::look_up(request, version, sql)?;
        let record = request.record(&source);
        if let Some((saved, _)) = &saved {
            store.expect_same_call(saved, &record)?;
        }
        let layout = Layout::of(&source, request, sql)?;
        layout.try_out(sql);
        let survey = match saved {
            Some(_) => survey(&source, request, sql, |_| ())?,
            None => planning::plan(&source, request, &store, sql)?,
        };
        let record = Record { fingerprint: survey.fingerprint.rows, ..record };
        let mark = match saved {
            Some((saved, mark)) if saved.fingerprint == record.fingerprint => mark,
            Some(_) => return Err(store.source_changed(source.name())),
            None => record.to_comment(UNFINISHED)?,
        };
        store.mark(&mark, sql);
        tell_of_arcs(Some(survey.rows_with_arcs));
        let settings = request.settings(survey.ruler);
        let job = Self { request, source, layout, store, record, mark, settings };
        job.copy_unindexed_rows(sql)?;
        Ok(job)
    }

    fn run_batches(&self, transactions: &Transactions) -> Result<()> {
        let started = Instant::now();
        let mut first = None;
        let mut has_warned = false;
        while let Some((before, after)) =
            transactions.one_read_committed(|sql| self.run_next_batch(sql, &mut has_warned))?
        {
            report_progress(first.get_or_insert(before), &after, started);
        }
        Ok(())
    }

    /// The start of every later transaction. Between two, anyone may alter or replace a table.
    fn lock_tables(&self, sql: &Connection) -> Result<()> {
        self.store.lock(&self.mark, sql)?;
        let known = &self.source.relation;
        let now = Relation::lock(known.oid, self.request.call.site().geometry.oid, sql)?;
        if now.as_ref() != Some(known) {
            return Err(self.source_changed());
        }
        Ok(())
    }

    fn source_changed(&self) -> Error {
        self.store.source_changed(self.source.name())
    }
}

/// `first` is the progress at the time `started`.
fn report_progress(first: &Progress, now: &Progress, started: Instant) {
    let pace =
        started.elapsed().as_secs_f64() / (now.vertices_done - first.vertices_done).max(1) as f64;
    let share = 100 * now.vertices_done / now.vertices.max(1);
    let left = duration(pace * (now.vertices - now.vertices_done) as f64);
    let Progress { batches_done, batches, .. } = now;
    report::notice(
        format!(
            "{batches_done} of {batches} batches done, {share}% of the vertices, about {left} left"
        ),
        None,
    );
}

fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", (seconds + 30) / 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
