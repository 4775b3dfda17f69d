//! Takes a job from its start to its finish, batch by batch.

use std::time::Instant;

use pgrx::pg_sys;

use super::boxes::bounds_in;
use super::finished::expect_up_to_date;
use super::finishing::finish;
use super::loading::load;
use super::progress::Progress;
use super::request::Request;
use super::starting::Job;
use crate::base::{ErrorKind, Result};
use crate::geometry::Bounds;
use crate::layer::RowId;
use crate::ops::Report;
use crate::pg::boundary::remarks::{Naming, tell_of_losses, warn_of_crossings};
use crate::pg::boundary::{Connection, Parameter, Statement, Transactions, report};
use crate::pipeline::batches::{Batch, Save, Step};

const MEMORY_HINT: &str =
    "Raise seam.memory_limit and repeat the call, or start over with a smaller batch_vertices.";

pub fn run(request: &Request, transactions: &Transactions) -> Result<()> {
    let target = &request.target;
    // In a transaction of its own, so that the next sees all that an earlier call has done.
    let turn = transactions.one(|sql| Ok(target.wait_for_turn(sql)))?;
    match transactions.one_read_committed(|sql| {
        target.record(request.product.last_stage(), request.procedure, sql)
    })? {
        Some(saved) => {
            expect_up_to_date(&saved, request, transactions)?;
            report::notice(format!("{} is finished already", target.name), None);
        }
        None => {
            let job = transactions.one_read_committed(|sql| Job::start(request, sql))?;
            run_batches(&job, transactions)?;
            transactions.one_read_committed(|sql| finish(&job, sql))?;
        }
    }
    turn.release();
    Ok(())
}

fn run_batches(job: &Job, transactions: &Transactions) -> Result<()> {
    let started = Instant::now();
    let mut first = None;
    let mut has_warned = false;
    while let Some((before, after)) =
        transactions.one_read_committed(|sql| run_next_batch(job, &mut has_warned, sql))?
    {
        after.report(first.get_or_insert(before), started);
    }
    Ok(())
}

/// The progress before and after; `None` if all batches are done.
fn run_next_batch(
    job: &Job,
    has_warned: &mut bool,
    sql: &Connection,
) -> Result<Option<(Progress, Progress)>> {
    let batches = &job.store.batches;
    job.lock_tables(sql)?;
    let query = format!(
        "SELECT batch, CASE WHEN cardinality(wide) > 0 THEN margin ELSE 0 END, west, south, east, north
         FROM {batches} WHERE NOT is_done ORDER BY batch LIMIT 1"
    );
    let mut next = sql
        .rows(&query, |row| Ok((row.bigint(0)?, Batch::new(bounds_in(row, 2)?, row.float(1)?))))?;
    let Some((number, batch)) = next.pop() else { return Ok(None) };
    let before = Progress::of(&job.store, sql)?;
    let ring_crossings = run_batch(job, number, batch, sql)
        .map_err(|error| error.hinting(ErrorKind::OutOfMemory, MEMORY_HINT))?;
    if ring_crossings > 0 && !std::mem::replace(has_warned, true) {
        warn_of_crossings(ring_crossings);
    }
    sql.run(&format!("UPDATE {batches} SET is_done = true WHERE batch = {number}"));
    Ok(Some((before, Progress::of(&job.store, sql)?)))
}

/// Reads its rows as they now are, and saves those that the operation changes. Returns how often
/// their rings cross.
fn run_batch(job: &Job, number: i64, mut batch: Batch, sql: &Connection) -> Result<u64> {
    let Request { call, operation, .. } = job.request;
    let mut upsert = prepare_saving(job, sql);
    loop {
        let (layer, row_numbers) = load(job, number, &mut batch, sql)?;
        let save: &mut Save = &mut |row, shape, state| {
            let number = Parameter::BigInt(row_numbers[row.index()]);
            let mut values = vec![number, Parameter::Geometry(shape), Parameter::Bytes(state)];
            if operation.mends() {
                let own = batch.facts[row].bounds;
                let Bounds { min, max } =
                    own.union(Bounds::around_finite(shape.vertices.iter().map(|vertex| vertex.xy)));
                let sides = [min.x, min.y, max.x, max.y].map(Parameter::Float);
                values.extend(if own == (Bounds { min, max }) {
                    [Parameter::Null; 4]
                } else {
                    sides
                });
            }
            upsert.run(&values)?;
            call.runtime.check()
        };
        match operation.step(layer, &batch, &job.overview, save, &call.runtime)? {
            Step::Wants(more) => batch = batch.wanting(more, &call.runtime)?,
            Step::Done(Report { losses, ring_crossings, .. }) => {
                let name = |row: RowId| job.name_of(row_numbers[row.index()], sql);
                tell_of_losses(losses, &Naming { name: &name, explanation: "" }, &call.runtime)?;
                return Ok(ring_crossings);
            }
        }
    }
}

fn prepare_saving<'a>(job: &Job<'a>, sql: &'a Connection) -> Statement<'a> {
    let Request { call, operation, .. } = job.request;
    let mut types = vec![pg_sys::INT8OID, call.geometry_type().oid(), pg_sys::BYTEAOID];
    let mut columns = "geom, pins".to_owned();
    let mut values = "$2, $3".to_owned();
    if operation.mends() {
        types.extend([pg_sys::FLOAT8OID; 4]);
        columns += ", west, south, east, north";
        values += ", $4, $5, $6, $7";
    }
    let command = format!(
        "INSERT INTO {} VALUES ($1, {values}) ON CONFLICT (number) DO UPDATE SET ({columns}) = ({values})",
        job.store.done
    );
    Statement::prepare(&command, types, call, sql)
}
