//! Writes a plan's new or old geometries to its source, all or none.
//!
//! One UPDATE takes only the rows that still have the other geometry, which PostgreSQL checks again
//! after it has waited for another writer. If any row then lacks its geometry, the error takes all back.

use super::saved::SavedPlan;
use crate::base::{Error, ErrorKind, Result};
use crate::pg::boundary::report::{self, counted};
use crate::pg::boundary::{Call, Connection, RegClass};

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Apply,
    Revert,
}

pub fn write_plan(
    RegClass(oid): RegClass,
    direction: Direction,
    call: &Call,
    sql: &Connection,
) -> Result<()> {
    let plan = SavedPlan::open(oid, call, sql)?;
    let SavedPlan { name, source, column, same_key, .. } = &plan;
    let (from, to, done) = match direction {
        Direction::Apply => ("c.old_geom", "c.new_geom", "applied"),
        Direction::Revert => ("c.new_geom", "c.old_geom", "reverted"),
    };
    if let Some((message, hint)) = plan.lack_of_room(to, sql)? {
        return Err(Error::new(
            ErrorKind::WrongType,
            format!("{name} cannot be {done}, since {message}"),
            hint,
        ));
    }
    let postgis = &column.postgis;
    let own = &source.columns[plan.geometry];
    let bytes = |value: &str| format!("{postgis}.ST_AsEWKB({value})");
    let current = bytes(&format!("s.{}::{postgis}.geometry", own.quoted()));
    let [old_bytes, new_bytes] = [from, to].map(|value| bytes(&column.fitted(value)));
    let is_due = format!("{current} = {old_bytes} AND {old_bytes} <> {new_bytes}");
    let is_written = format!("{current} IS NOT DISTINCT FROM {new_bytes}");
    let joined = format!("JOIN {} s ON {same_key}", source.name);
    let refusal = |(count, names): &(usize, String), [one, several]: [&str; 2], hint: &str| {
        let what = counted(*count, one, several);
        let message = format!("{name} cannot be {done}, since in {} {what}: {names}", source.name);
        Error::new(ErrorKind::WrongState, message, format!("Nothing was changed. {hint}"))
    };
    let mend = match direction {
        Direction::Apply => {
            "Make a new plan, or delete those rows from this one to leave them as they are."
        }
        Direction::Revert => {
            "Revert any later plan first, or delete those rows from this one to leave them as they are."
        }
    };
    let outer = format!("LEFT {joined}");
    let is_neither = format!("{current} IS DISTINCT FROM {old_bytes} AND NOT {is_written}");
    if let found @ (unfit @ 1.., _) = &plan.rows_where(&outer, &is_neither, sql)? {
        let (edited, _) = plan.rows_where(&joined, &is_neither, sql)?;
        let words = match edited {
            0 => [
                "row has been deleted, or is hidden by row security",
                "rows have been deleted, or are hidden by row security",
            ],
            _ if edited == *unfit => ["row has been edited", "rows have been edited"],
            _ => ["", "rows have been edited or deleted, or are hidden by row security"],
        };
        return Err(refusal(found, words, mend));
    }
    let update = format!(
        "UPDATE {} s SET {} = ({})::{} FROM {name} c WHERE {same_key} AND {is_due}",
        source.name,
        own.quoted(),
        column.fitted(to),
        own.base.name
    );
    // Even an UPDATE of no rows would fire the triggers for each statement.
    let is_any_due = plan.rows_where(&joined, &is_due, sql)?.0 > 0;
    let lookalikes = || plan.other_rows_with(&new_bytes, &current, sql);
    let lookalikes_before = lookalikes()?;
    let written = if is_any_due { sql.update(&update) } else { 0 };
    if lookalikes()? != lookalikes_before {
        return Err(Error::new(
            ErrorKind::WrongState,
            format!(
                "{name} cannot be {done}, since updating {} also changes rows that are not in the plan",
                source.name
            ),
            "Nothing was changed. postgres_fdw mixes up the rows of a remote table that has partitions or \
             children. Copy the plan to that server, and run the UPDATE there.",
        ));
    }
    if let found @ (1.., _) = &plan.rows_where(&outer, &format!("NOT {is_written}"), sql)? {
        return Err(refusal(
            found,
            ["row did not take its geometry", "rows did not take their geometries"],
            "Another transaction has just edited or deleted them, row security forbids the update, or a trigger \
         skips it or alters the geometry. Disable such a trigger for this call, or alter the plan's geometries alike.",
        ));
    }
    if written == 0 {
        let state = match direction {
            _ if plan.rows_where("", "true", sql)?.0 == 0 => "is empty",
            Direction::Apply => "is applied already",
            Direction::Revert => "is not applied",
        };
        report::notice(format!("{name} {state}, so nothing was changed"), None);
        return Ok(());
    }
    let way_back = match direction {
        Direction::Apply => {
            format!(". To take that back, run: {}", plan.command("seam_revert", sql)?)
        }
        Direction::Revert => String::new(),
    };
    report::notice(
        format!(
            "{done} {name}: {} of {} changed{way_back}",
            counted(written, "row", "rows"),
            source.name
        ),
        None,
    );
    Ok(())
}
