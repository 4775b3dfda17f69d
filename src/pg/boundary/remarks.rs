//! The messages that tell what a call did to its rows beyond what was asked.

use super::report;
use super::report::counted;
use crate::base::{Result, Runtime, sql_number};
use crate::geometry::Coord;
use crate::layer::{Cause, Loss, RowId};
use crate::ops::PinnedFault;

/// A message names at most this many rows.
pub const NAMED_ROWS: usize = 5;

/// How messages name rows.
pub struct Naming<'a> {
    pub name: &'a dyn Fn(RowId) -> Result<String>,
    /// Starts their hints.
    pub explanation: &'static str,
}

pub const IN_WINDOW: Naming = Naming {
    name: &|row| Ok(format!("row {}", row.index() + 1)),
    explanation: "Rows are counted from 1, in the order of the window. ",
};

/// The first few of `count` rows, and how many more there are.
pub fn first_few(names: impl Iterator<Item = Result<String>>, count: usize) -> Result<String> {
    let mut names = names.take(NAMED_ROWS).collect::<Result<Vec<_>>>()?;
    if count > names.len() {
        names.push(format!("and {} more", count - names.len()));
    }
    Ok(names.join(", "))
}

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

/// One message for each cause.
pub fn tell_of_losses(
    mut losses: Vec<Loss>,
    Naming { name, explanation }: &Naming,
    runtime: &Runtime,
) -> Result<()> {
    runtime.sort_by_key(&mut losses, |loss| (loss.cause, loss.row))?;
    for same in losses.chunk_by(|a, b| a.cause == b.cause) {
        let names =
            same.iter().map(|loss| Ok(describe(name(loss.row)?, loss.place, loss.share_left)));
        let names = first_few(names, same.len())?;
        let (cause, hint) = cause_and_hint(same[0].cause);
        let hint = format!("{explanation}{hint}");
        let message = format!("{} {cause}: {names}", outcome(same));
        match same[0].cause {
            // The user has asked for these losses.
            Cause::TooSmall | Cause::Grid | Cause::Slivers => report::notice(message, Some(&hint)),
            Cause::NoExtent | Cause::Overlap | Cause::Snapping | Cause::Crumbs => {
                report::warning(message, &hint)
            }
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
            "Only the first {NAMED_ROWS} of a query are told. Find all with ST_IsEmpty(seam_repair(geom))."
        )),
    );
}

pub fn warn_of_pinned_faults(
    faults: &[PinnedFault],
    Naming { name, explanation }: &Naming,
) -> Result<()> {
    let warn = |has_it: fn(&&PinnedFault) -> bool, [one, several]: [&str; 2], mend: &str| {
        let own = faults.iter().filter(has_it);
        let count = own.clone().count();
        let names =
            first_few(own.map(|fault| Ok(describe(name(fault.row)?, fault.place, None))), count)?;
        if count > 0 {
            report::warning(
                format!("{}: {names}", counted(count, one, several)),
                &format!("{explanation}{mend}"),
            );
        }
        Ok(())
    };
    warn(
        |fault| fault.is_invalid,
        ["pinned row is invalid, and stays so", "pinned rows are invalid, and stay so"],
        "Repair them with seam_repair, or do not pin them.",
    )?;
    warn(
        |fault| fault.overlaps,
        ["pinned row overlaps itself, and stays so", "pinned rows overlap each other, and stay so"],
        "To settle these overlaps, give the rows a high priority instead of pinning them.",
    )
}

/// Each row comes with the area that it loses.
pub fn warn_of_dropped_crumbs(
    mut dropped: Vec<(RowId, f64)>,
    Naming { name, .. }: &Naming,
    runtime: &Runtime,
) -> Result<()> {
    if dropped.is_empty() {
        return Ok(());
    }
    runtime.sort_by(&mut dropped, |a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)))?;
    let names =
        dropped.iter().map(|&(row, area)| Ok(format!("{} ({})", name(row)?, short_area(area))));
    report::warning(
        format!(
            "{} crumbs that no other row takes, with an area of {}: {}",
            counted(dropped.len(), "row loses", "rows lose"),
            short_area(dropped.iter().map(|&(_, area)| area).sum()),
            first_few(names, dropped.len())?
        ),
        "To keep them, plan again with a smaller min_area, or 0. Their rows then have several parts.",
    );
    Ok(())
}

pub fn short_area(area: f64) -> String {
    with_digits(area, 4)
}

fn with_digits(value: f64, digits: usize) -> String {
    sql_number(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

pub fn warn_of_snap_distance(distance: f64, fitting: f64) {
    let [distance, fitting] = [distance, fitting].map(sql_number);
    report::warning(
        format!(
            "snap_distance {distance} is far above the detail of the data; {fitting} would fit"
        ),
        &format!(
            "It bends rows out of shape. Try snap_distance => {fitting}, and gap_width for wider gaps. \
             seam_gaps measures both."
        ),
    );
}

pub fn warn_of_dropped_heights() {
    report::warning(
        "only some rows of a group have Z or M, so its result does not".to_owned(),
        "Give all rows the same dimensions, with ST_Force3D or ST_Force2D.",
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
            "Look for duplicates, or choose another overlap_rule; a pin or a priority goes before the rule. \
             seam_check lists the overlaps.",
        ),
        Cause::Snapping => ("by snapping", "A smaller snap_distance spares narrow rows."),
        Cause::Crumbs => ("as crumbs were given away", "A smaller min_area keeps more."),
        Cause::TooSmall => {
            ("as small parts were dropped", "A smaller min_area or min_length keeps more.")
        }
        Cause::Slivers => {
            ("as slivers were given away", "A smaller sliver_width spares narrow rows.")
        }
        Cause::Grid => ("by rounding to the grid", "A smaller grid_size spares narrow rows."),
    }
}

fn describe(name: String, place: Option<Coord>, share_left: Option<f64>) -> String {
    let share = share_left.map(|share| format!("{}% left", (100.0 * share).round()));
    let details: Vec<_> = place.map(near).into_iter().chain(share).collect();
    match details[..] {
        [] => name,
        _ => format!("{name} ({})", details.join(", ")),
    }
}

fn near(Coord { x, y }: Coord) -> String {
    format!("near {} {}", with_digits(x, 9), with_digits(y, 9))
}
