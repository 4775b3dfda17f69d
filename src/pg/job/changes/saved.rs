//! A finished plan, with its source as that now is.

use pgrx::pg_sys::Oid;

use crate::base::{Error, ErrorKind, Result};
use crate::pg::boundary::remarks::{NAMED_ROWS, first_few};
use crate::pg::boundary::report::counted;
use crate::pg::boundary::{Call, Connection, identifier, literal};
use crate::pg::job::geometry_column::GeometryColumn;
use crate::pg::job::key::{Key, shown};
use crate::pg::job::record::{Record, Stage};
use crate::pg::job::relation::{Kind, Relation};
use crate::pg::job::version::Version;

/// The one that makes plans.
pub const PROCEDURE: &str = "seam_clean_table";

/// Its SQL has the plan as `c` and the source as `s`.
pub struct SavedPlan {
    /// Qualified and quoted.
    pub name: String,
    pub source: Relation,
    /// Its place among the source's columns.
    pub geometry: usize,
    pub column: GeometryColumn,
    /// Joins the two.
    pub same_key: String,
    /// The plan's key as text.
    key: String,
    pub is_in_metres: bool,
}

impl SavedPlan {
    /// Keeps both from being altered until the transaction ends. Nothing of the comment, which another
    /// role may have written, goes into SQL unquoted.
    pub fn open(plan: Oid, call: &Call, sql: &Connection) -> Result<Self> {
        let geometry_type = call.geometry_type().oid();
        let name = match Relation::lock(plan, geometry_type, sql)? {
            Some(relation) => relation.name,
            None => sql.texts(&format!("SELECT {}::oid::regclass", plan.to_u32()))?.concat(),
        };
        let no_plan = || {
            Error::invalid_argument(
                format!("{name} is no plan of changes"),
                format!(
                    "Pass the table that {PROCEDURE} has made. Its comment marks it, and must stay."
                ),
            )
        };
        let comment = sql.texts(&format!(
            "SELECT obj_description(oid, 'pg_class') FROM pg_class WHERE oid = {}::oid AND relkind = 'r'",
            plan.to_u32()
        ))?;
        let record =
            Record::from_comment(&comment.concat(), Stage::Plan, PROCEDURE)?.ok_or_else(no_plan)?;
        let text = |argument| record.argument::<String>(argument).ok_or_else(no_plan);
        let key_names: Vec<String> =
            record.argument("key").filter(|key: &Vec<_>| !key.is_empty()).ok_or_else(no_plan)?;
        let lost = |what: String| {
            Error::new(
                ErrorKind::WrongState,
                format!("the plan {name} is for {what}, which does not exist"),
                "Give it that name again, or make a new plan.",
            )
        };
        let source_name = text("source")?;
        let found = sql
            .rows(&format!("SELECT to_regclass({})::oid", literal(&source_name)), |row| {
                row.oid(0)
            })?;
        let found = found.first().filter(|&&oid| oid != Oid::INVALID);
        let source = found.map_or(Ok(None), |&oid| Relation::lock(oid, geometry_type, sql))?;
        let source = source.ok_or_else(|| lost(format!("the table {source_name}")))?;
        let place_of = |column: &str, is_geometry: bool| {
            let mut columns = source.columns.iter();
            let place = columns.position(|own| {
                own.name == column && (!is_geometry || own.base.kind != Kind::Other)
            });
            place.ok_or_else(|| {
                lost(format!("the column {} of {}", identifier(column), source.name))
            })
        };
        let geometry = place_of(&text("geom_column")?, true)?;
        let key: Vec<_> = key_names.iter().map(|name| format!("c.{}", identifier(name))).collect();
        let same_key = key_names.iter().zip(&key).map(|(name, saved)| {
            let place = place_of(name, false)?;
            Ok(Key::new(place, &source.columns[place], false, Version::Two, sql)?
                .is_same_as_plain(saved))
        });
        Ok(Self {
            same_key: same_key.collect::<Result<Vec<_>>>()?.join(" AND "),
            key: shown(&key),
            column: GeometryColumn::of(&source.columns[geometry], call, sql)?,
            is_in_metres: text("units")? == "metres",
            name,
            source,
            geometry,
        })
    }

    /// How many rows of the plan meet `condition`, with the names of the first few. `joins` follow the plan.
    pub fn rows_where(
        &self,
        joins: &str,
        condition: &str,
        sql: &Connection,
    ) -> Result<(usize, String)> {
        let Self { name, key, .. } = self;
        // Shorter first, so that numbers come in their order.
        let query = format!(
            "SELECT id, count(*) OVER () FROM (SELECT {key} AS id FROM {name} c {joins} WHERE {condition}) found
             ORDER BY length(id), id COLLATE \"C\" LIMIT {NAMED_ROWS}"
        );
        let found =
            sql.rows(&query, |row| Ok((row.text(0).unwrap_or_default(), row.bigint(1)?)))?;
        let count =
            found.first().map_or(Ok(0), |&(_, count)| count.try_into()).map_err(Error::internal)?;
        let names = found.iter().map(|(id, _)| Ok(format!("row with id {id}")));
        Ok((count, first_few(names, count)?))
    }

    /// A digest of the source's rows that are not in the plan but have one of its geometries. `planned` and
    /// `current` give the bytes of the two. A foreign table finds the row to update by its place on disk,
    /// which the partitions of a remote table have in common. A stored table cannot err so, and is not read.
    pub fn other_rows_with(
        &self,
        planned: &str,
        current: &str,
        sql: &Connection,
    ) -> Result<Vec<String>> {
        let Self { name, source, same_key, .. } = self;
        if source.is_stored {
            return Ok(Vec::new());
        }
        sql.texts(&format!(
            "SELECT concat(count(*), ' ', sum(hashtext(digest))) FROM (
                 SELECT coalesce(md5({current}), '') AS digest FROM {} s
                 WHERE NOT EXISTS (SELECT FROM {name} c WHERE {same_key})) other
             WHERE digest IN (SELECT coalesce(md5({planned}), '') FROM {name} c)",
            source.name
        ))
    }

    /// What to say if the geometries in the plan's column `value` have more parts than the source takes.
    pub fn lack_of_room(&self, value: &str, sql: &Connection) -> Result<Option<(String, String)>> {
        let Self { source, column, .. } = self;
        let (count, names) = self.rows_where("", &column.is_too_narrow_for(value), sql)?;
        if count == 0 {
            return Ok(None);
        }
        let own = &source.columns[self.geometry];
        let message = format!(
            "{} several parts, which the {} column {} of {} cannot hold: {names}",
            counted(count, "row needs", "rows need"),
            column.shape,
            own.quoted(),
            source.name
        );
        let hint = format!(
            "Plan again with a larger min_area if the other parts may go, or let the column take them: {}",
            column.widening(&source.name, &own.name, sql)?
        );
        Ok(Some((message, hint)))
    }

    /// A call of `procedure` on the plan, to be typed as it stands.
    pub fn command(&self, procedure: &str, sql: &Connection) -> Result<String> {
        let command = format!(
            "SELECT format('CALL %s(%L);', p.oid::regproc, {}::regclass)
             FROM pg_proc p JOIN pg_extension ON extnamespace = pronamespace AND extname = 'pg_seam' WHERE proname = '{procedure}'",
            literal(&self.name)
        );
        Ok(sql.texts(&command)?.pop().unwrap_or_default())
    }
}
