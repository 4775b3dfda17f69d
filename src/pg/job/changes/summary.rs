//! Tells what a plan would do, and what to do next.

use super::saved::SavedPlan;
use crate::base::{Error, Result};
use crate::ops::clean::Reasons;
use crate::pg::boundary::remarks::short_area;
use crate::pg::boundary::report::{self, counted};
use crate::pg::boundary::{Call, Connection, literal};
use crate::pg::job::target::Target;

pub fn sum_up(target: &Target, call: &Call, sql: &Connection) -> Result<()> {
    let found =
        sql.rows(&format!("SELECT {}::regclass::oid", literal(&target.name)), |row| row.oid(0))?;
    let plan = SavedPlan::open(found[0], call, sql)?;
    let SavedPlan { name, source, .. } = &plan;
    warn_of_source(&plan, sql)?;
    let counts: String = Reasons::ALL
        .names()
        .map(|reason| format!(", count(*) FILTER (WHERE '{reason}' = ANY (reasons))"))
        .collect();
    let query = format!("SELECT count(*), sum(area_gained), sum(area_lost){counts} FROM {name}");
    sql.each_row(&query, |row| {
        let rows = row.bigint(0)?.try_into().map_err(Error::internal)?;
        if rows == 0 {
            report::notice(format!("no row of {} would change, so {name} is empty and there is nothing to apply", source.name), None);
            return Ok(());
        }
        let mut reasons = Vec::new();
        for (reason, column) in Reasons::ALL.names().zip(3..) {
            let count = row.bigint(column)?;
            reasons.extend((count > 0).then(|| format!("{count} {reason}")));
        }
        let lack_of_room = plan.lack_of_room("c.new_geom", sql)?;
        let first = lack_of_room.as_ref().map_or("", |_| " and make room for the rows with several parts");
        lack_of_room.into_iter().for_each(|(message, hint)| report::warning(message, &hint));
        let unit = if plan.is_in_metres { "square metres" } else { "square units" };
        report::notice(
            format!(
                "{} of {} would change ({}), gaining {} and losing {} {unit}. Review {name}{first}, then run: {}",
                counted(rows, "row", "rows"),
                source.name,
                reasons.join(", "),
                short_area(row.float(1)?),
                short_area(row.float(2)?),
                plan.command("seam_apply", sql)?
            ),
            None,
        );
        Ok(())
    })
}

fn warn_of_source(SavedPlan { source, geometry, .. }: &SavedPlan, sql: &Connection) -> Result<()> {
    let column = &source.columns[*geometry];
    let query = format!(
        "SELECT row_security_active(attrelid), attgenerated = '' AND pg_column_is_updatable(attrelid, attnum, true)
         FROM pg_attribute WHERE attrelid = {}::oid AND attname = {}",
        source.oid.to_u32(),
        literal(&column.name)
    );
    sql.each_row(&query, |row| {
        if row.boolean(0)? {
            report::warning(
                format!("row security may have hidden rows of {} from the plan", source.name),
                "Their neighbours may come to overlap them. Plan as a role that sees all rows.",
            );
        }
        if !row.boolean(1)? {
            report::warning(
                format!("the column {} of {} cannot be updated, so seam_apply will fail", column.quoted(), source.name),
                "Plan for the table that its geometries come from, or write new_geom there yourself.",
            );
        }
        Ok(())
    })
}
