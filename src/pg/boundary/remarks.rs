//! The messages that tell what a call did to its rows beyond what was asked.

use super::report;
use super::report::counted;
use crate::base::{Result, Runtime, sql_number};
use crate::geometry::Coord;
use crate::layer::{Cause, Loss, RowId};

/// A message names at most this many rows.
pub const NAMED_ROWS: usize = 5;

/// `rows` is `None` where they cannot be counted.
pub fn tell_of_arcs(rows: Option<usize>) {
    let subject = match rows {
        Some(0) => return,
        Some(count) => counted(count, "row has", "rows have"),
        None => "at least 1 row has".to_owned(),
    };
    report::notice(
        format!("{subject} arcs, which are read as segments"),
        Some("A quarter circle becomes at least 32 segments, the same from both sides."),
    );
}

/// [`tell_of_losses`] among the rows of a window.
pub fn tell_of_losses_in_window(losses: Vec<Loss>, runtime: &Runtime) -> Result<()> {
    let by_position = |row: RowId| Ok(format!("row {}", row.index() + 1));
    tell_of_losses(
        losses,
        by_position,
        "Rows are counted from 1, in the order of the window. ",
        runtime,
    )
}

/// One message for each cause. Its hint starts with `how_named`.
pub fn tell_of_losses(
    mut losses: Vec<Loss>,
    name: impl Fn(RowId) -> Result<String>,
    how_named: &str,
    runtime: &Runtime,
) -> Result<()> {
    runtime.sort_by_key(&mut losses, |loss| (loss.cause, loss.row))?;
    for same in losses.chunk_by(|a, b| a.cause == b.cause) {
        let named = same.iter().take(NAMED_ROWS);
        let mut names =
            runtime.try_collect(named.map(|loss| Ok(describe(name(loss.row)?, loss))))?;
        if same.len() > NAMED_ROWS {
            names.push(format!("and {} more", same.len() - NAMED_ROWS));
        }
        let (cause, hint) = cause_and_hint(same[0].cause);
        let hint = format!("{how_named}{hint}");
        let message = format!("{} {cause}: {}", outcome(same), names.join(", "));
        match same[0].cause {
            // The user has asked for these losses.
            Cause::TooSmall | Cause::Grid => report::notice(message, Some(&hint)),
            Cause::NoExtent | Cause::Overlap | Cause::Snapping => report::warning(message, &hint),
        }
    }
    Ok(())
}

/// For a function that sees one row at a time.
pub fn tell_of_emptied(loss: &Loss) {
    let place = loss.place.map(|place| format!(" {}", near(place))).unwrap_or_default();
    report::notice(
        format!("a geometry{place} was left empty, for want of any area or length"),
        Some(&format!(
            "Only the first {NAMED_ROWS} of a query are told. Find all with ST_IsEmpty."
        )),
    );
}

pub fn warn_of_crossings(count: u64) {
    if count > 0 {
        let crossings = counted(count.try_into().unwrap_or(usize::MAX), "crossing", "crossings");
        report::warning(
            format!("found {crossings} of polygon boundaries"),
            "Some rows are invalid or overlap. The crossings stay where they are, and the rest is \
             simplified. seam_check lists the faults, and seam_clean mends them.",
        );
    }
}

fn outcome(losses: &[Loss]) -> String {
    let emptied = losses.iter().filter(|loss| loss.share_left.is_none()).count();
    let reduced =
        counted(losses.len(), "row lost over half of its", "rows lost over half of their");
    match emptied {
        0 => format!("{reduced} area"),
        _ if emptied < losses.len() => format!("{reduced} area ({emptied} left empty)"),
        _ => format!("{} left empty", counted(emptied, "row was", "rows were")),
    }
}

fn cause_and_hint(cause: Cause) -> (&'static str, &'static str) {
    match cause {
        Cause::NoExtent => ("for want of any area", "seam_defects shows what is wrong with each."),
        Cause::Overlap => (
            "by overlaps with other rows",
            "Look for duplicates, or choose another overlap_rule. seam_check lists the overlaps.",
        ),
        Cause::Snapping => ("by snapping", "A smaller snap_distance spares narrow rows."),
        Cause::TooSmall => {
            ("as small parts were dropped", "A smaller min_area or min_length keeps more.")
        }
        Cause::Grid => ("by rounding to the grid", "A smaller grid_size spares narrow rows."),
    }
}

fn describe(name: String, loss: &Loss) -> String {
    let share = loss.share_left.map(|share| format!("{}% left", (100.0 * share).round()));
    let details: Vec<_> = loss.place.map(near).into_iter().chain(share).collect();
    match details[..] {
        [] => name,
        _ => format!("{name} ({})", details.join(", ")),
    }
}

fn near(Coord { x, y }: Coord) -> String {
    let short = |value: f64| sql_number(format!("{value:.8e}").parse().unwrap_or(value));
    format!("near {} {}", short(x), short(y))
}
