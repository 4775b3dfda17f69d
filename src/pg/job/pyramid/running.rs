//! Takes a call from reading the source to changing the target, one transaction at a time.

use super::assembling::{assemble, tell_of_missing_rows};
use super::collapsing::collapse_batch;
use super::drawing::draw_batch;
use super::job::Job;
use super::marking::{mark_cells, mark_rows};
use super::planning::plan;
use super::publishing::publish;
use super::reading::{expect_unique_keys, read};
use super::remarks::Remarks;
use super::request::Request;
use super::tile_function;
use super::weighing::{scales_for_changes, weigh};
use crate::base::{Result, sql_number};
use crate::pg::boundary::report::{self, counted};
use crate::pg::boundary::{Connection, Transactions};
use crate::pipeline::pyramid::{Remedy, Zoom};

pub fn run(request: &Request, transactions: &Transactions) -> Result<()> {
    // In a transaction of its own, so that the next sees all that an earlier call has done.
    let turn = transactions.one(|sql| Ok(request.target.wait_for_turn(sql)))?;
    let mut job = read_source(request, transactions)?;
    if !job.state.is_up_to_date() {
        job.transaction(transactions, |job, sql| {
            // The first call's table becomes the target, and needs its indexes.
            let zooms = job.wishes.min_zoom..=job.wishes.max_zoom;
            job.store.create_next(zooms.filter(|_| job.state.published.is_none()), sql)?;
            plan(job, sql)?;
            mark_rows(job, sql)
        })?;
        while job.columns.collapse().is_some()
            && job.transaction(transactions, |job, sql| collapse_batch(job, sql))?
        {}
        draw_zooms(&mut job, transactions)?;
    }
    let changed = job.transaction(transactions, publish)?;
    turn.release();
    sum_up(&job, changed)
}

/// Each pass starts at the first row, so each may do twice the work of the one before.
fn read_source<'a>(request: &'a Request, transactions: &Transactions) -> Result<Job<'a>> {
    let mut remarks = Remarks::default();
    let mut budget = request.batch_size();
    let (mut job, mut is_read) = Job::start(request, transactions, |job, sql| {
        tile_function::look_up(&request.target, sql)?;
        expect_unique_keys(job, sql)?;
        read(job, budget, &mut remarks, sql)
    })?;
    while !is_read {
        report::notice(
            format!("read {} of the source", counted(remarks.rows, "row", "rows")),
            None,
        );
        budget = budget.saturating_mul(2);
        is_read = job.transaction(transactions, |job, sql| read(job, budget, &mut remarks, sql))?;
    }
    remarks.tell().map(|()| job)
}

fn draw_zooms(job: &mut Job, transactions: &Transactions) -> Result<()> {
    let mut has_warned = false;
    while let Some(zoom) =
        job.plan()?.zooms().find(|&zoom| job.state.ready.is_none_or(|ready| zoom < ready))
    {
        let progress = job.transaction(transactions, |job, sql| {
            let progress = draw_batch(job, zoom, sql)?;
            if progress.cells_left == 0 {
                finish_zoom(job, zoom, sql)?;
            }
            Ok(progress)
        })?;
        if progress.has_overlap && !std::mem::replace(&mut has_warned, true) {
            report::warning(
                "some polygons overlap, or their borders cross".to_owned(),
                "The tiles show them as they are, with outer borders between them. seam_check lists \
                 the faults, and seam_clean_table mends the source.",
            );
        }
        if progress.cells_left > 0 {
            let cells = counted(progress.cells_left.unsigned_abs() as usize, "square", "squares");
            report::notice(format!("zoom {zoom}: {cells} of the map left to draw"), None);
        } else if job.state.is_whole && job.state.ready == Some(zoom) && zoom <= job.wishes.max_zoom
        {
            report::notice(format!("zoom {zoom} is done"), None);
        }
    }
    Ok(())
}

/// Afterwards it is ready, or has dirty cells again.
fn finish_zoom(job: &mut Job, zoom: Zoom, sql: &Connection) -> Result<()> {
    if zoom <= job.wishes.max_zoom {
        // When all is drawn anew, each feature passes by and need not be read again.
        let mut scales =
            if job.state.is_whole { scales_for_changes(job, zoom, sql)? } else { None };
        assemble(job, zoom, scales.as_mut(), sql)?;
        match weigh(job, zoom, scales, sql)? {
            Some(Remedy::Redraw) => return Ok(()),
            Some(Remedy::StartHigher) => return mark_cells(job, 0, sql),
            None if zoom == job.wishes.max_zoom && job.plan()?.first_zooms[0] <= zoom => {
                tell_of_missing_rows(job, sql)?;
            }
            None => {}
        }
    }
    job.state.ready = Some(zoom);
    Ok(())
}

fn sum_up(job: &Job, changed: Option<usize>) -> Result<()> {
    let Job { wishes, layers, store, .. } = job;
    let plan = job.plan()?;
    let (shown, left_out): (Vec<_>, Vec<_>) =
        layers.iter().zip(&plan.first_zooms).partition(|(_, first)| **first <= wishes.max_zoom);
    for (layer, _) in left_out {
        report::warning(
            format!(
                "layer {layer} is too heavy even for zoom {}, and so in no tile",
                wishes.max_zoom
            ),
            "Raise max_zoom or max_tile_kb, name fewer columns, or set its first zoom in min_zooms.",
        );
    }
    let merged = (wishes.min_zoom..=wishes.max_zoom).filter(|&zoom| plan.least_side_at(zoom) > 0.0);
    let merged: Vec<_> = merged
        .map(|zoom| {
            format!("{} pixels at zoom {zoom}", sql_number(plan.least_side_at(zoom).round()))
        })
        .collect();
    if !merged.is_empty() {
        report::notice(
            format!(
                "to fit max_tile_kb, small rows are merged or thinned: those under {}",
                merged.join(", ")
            ),
            Some("Fewer columns, or a level of parents to fall back on, would keep more."),
        );
    }
    let outcome = match changed {
        None => "is built".to_owned(),
        Some(0) => "is up to date, and no tile has changed".to_owned(),
        Some(_) => "is up to date, and seam_stale_tiles lists the changed tiles".to_owned(),
    };
    let shown: Vec<_> =
        shown.iter().map(|(layer, first)| format!("{layer} from zoom {first}")).collect();
    report::notice(format!("{} {outcome}; it has {}", store.target, shown.join(", ")), None);
    Ok(())
}
