//! The tables that a pyramid keeps beside its target. Every released version must stay readable.
//!
//! Version 1:
//!
//! | Table | Has |
//! |---|---|
//! | `TARGET_seam_plan` | One row, with the [`State`] |
//! | `TARGET_seam_copy` | Each source row on `level` 0, with its box and its `linework` on the source's grid, and as `collapsed` the same with centerlines. An old version stays until the target has lost it, with the generation in which it went as `gone`. Each parent has a row too, for its key and properties |
//! | `TARGET_seam_cell` | The `linework` of each cell of each zoom, its `features`, those that have `changed` since the target was written with the box round the changes, and as `load` about how many vertices it is drawn from |
//! | `TARGET_seam_diff` | The old and new rows of the last change to the target. After the first call, one row of NULLs that stands for all |
//! | `TARGET_seam_next` | Only during a call: the rows that the target will get, and with no geometry those that it will lose. The first call renames it to the target |
//!
//! All have the same comment, and the target has one with the arguments of the call. `Sheet` describes the
//! linework, and `reading.rs` the ids and digests.

use serde_json::{Map, Value};

use super::state::State;
use crate::base::{Error, ErrorKind, Result};
use crate::pg::boundary::{Connection, literal};
use crate::pg::job::record::{difference, to_json};
use crate::pg::job::target::{Occupant, Target, in_the_way};
use crate::pipeline::pyramid::Zoom;

const VERSION: &str = "1";
const TARGET_HEADING: &str = "Made by seam_pyramid, version ";
const PART_HEADING: &str = "Part of a pyramid by seam_pyramid, version ";

/// The names are qualified and quoted.
pub struct Store {
    pub target: String,
    plan: String,
    pub copy: String,
    pub cell: String,
    pub diff: String,
    pub next: String,
    /// Its schema, quoted.
    postgis: String,
}

impl Store {
    pub fn of(target: &Target, postgis: &str) -> Self {
        let [plan, copy, cell, diff, next] =
            ["plan", "copy", "cell", "diff", "next"].map(|part| target.name_beside(part));
        Self {
            target: target.name.clone(),
            plan,
            copy,
            cell,
            diff,
            next,
            postgis: postgis.to_owned(),
        }
    }

    /// Those that are always there.
    fn parts(&self) -> [&str; 4] {
        [&self.plan, &self.copy, &self.cell, &self.diff]
    }

    /// The arguments that the target was made with; `None` if its name is free.
    pub fn arguments(&self, sql: &Connection) -> Result<Option<Map<String, Value>>> {
        let Some(Occupant { comment, .. }) = Occupant::of(&self.target, sql)? else {
            return Ok(None);
        };
        let arguments = after_version(&comment, TARGET_HEADING)?.map(serde_json::from_str);
        arguments.and_then(|own| own.ok()).map(Some).ok_or_else(|| in_the_way(&self.target))
    }

    /// Goes on with what is saved for these arguments, or else starts anew.
    pub fn open(&self, arguments: &Map<String, Value>, sql: &Connection) -> Result<State> {
        let mark = format!("{TARGET_HEADING}{VERSION}: {}", to_json(arguments)?);
        let made_with = self.arguments(sql)?;
        let found = self.own_parts(sql)?;
        let is_complete = self.parts().iter().all(|part| found.contains(part));
        let saved = if is_complete { self.load(sql)? } else { None };
        match (made_with, saved) {
            (Some(made_with), saved) => {
                self.expect_same_call(&made_with, arguments)?;
                saved.filter(|state| state.published.is_some()).ok_or_else(|| self.broken())
            }
            (None, Some(state)) if state.published.is_none() && state.mark == mark => Ok(state),
            (None, _) => {
                // A table's name is that of a type too, and the target takes it only at the very end.
                let taken = format!(
                    "SELECT 1 FROM pg_type WHERE oid = to_regtype({}) AND typelem = 0",
                    literal(&self.target)
                );
                if !sql.texts(&taken)?.is_empty() {
                    return Err(in_the_way(&self.target));
                }
                found.iter().for_each(|part| sql.run(&format!("DROP TABLE {part}")));
                self.create(sql);
                Ok(State { mark, ..State::default() })
            }
        }
    }

    /// Those that exist. Fails if anything else has one of their names.
    pub fn own_parts(&self, sql: &Connection) -> Result<Vec<&str>> {
        let mut found = Vec::new();
        for part in self.parts().into_iter().chain([self.next.as_str()]) {
            let Some(Occupant { comment, .. }) = Occupant::of(part, sql)? else { continue };
            after_version(&comment, PART_HEADING)?.ok_or_else(|| in_the_way(part))?;
            found.push(part);
        }
        Ok(found)
    }

    pub fn expect_ownership(&self, sql: &Connection) -> Result<()> {
        for table in [self.target.as_str()].into_iter().chain(self.parts()) {
            if Occupant::of(table, sql)?
                .is_some_and(|own| !own.is_owned && own.comment.contains("seam_pyramid"))
            {
                return Err(Error::new(
                    ErrorKind::NotPermitted,
                    format!("table {table} is of a pyramid that another role owns"),
                    "Call as that role, or choose another target.",
                ));
            }
        }
        Ok(())
    }

    fn expect_same_call(
        &self,
        saved: &Map<String, Value>,
        given: &Map<String, Value>,
    ) -> Result<()> {
        let mut differences =
            given.iter().filter_map(|(name, value)| difference(saved, name, value.clone()));
        let Some(difference) = differences.next() else { return Ok(()) };
        Err(Error::new(
            ErrorKind::WrongState,
            format!("the pyramid {} was made with other arguments: {difference}", self.target),
            format!(
                "Repeat the first call to refresh it, or start over after DROP TABLE {}.",
                self.target
            ),
        ))
    }

    pub fn broken(&self) -> Error {
        Error::new(
            ErrorKind::WrongState,
            format!(
                "the tables that belong to the pyramid {} have been dropped or changed",
                self.target
            ),
            format!("Start over after DROP TABLE IF EXISTS {}.", self.target),
        )
    }

    fn create(&self, sql: &Connection) {
        let Self { plan, copy, cell, diff, postgis, .. } = self;
        sql.run(&format!(
            "CREATE TABLE {plan} (state text);
             CREATE TABLE {copy} (
                 id int8, gone int8 DEFAULT 0, generation int8, level int8, digest int8, vertices int8,
                 area float8, length float8, west float8, south float8, east float8, north float8,
                 is_multi bool, may_collapse bool, is_due bool DEFAULT false, parents int8[], key text,
                 properties jsonb, linework bytea, collapsed bytea, PRIMARY KEY (id, gone));
             ALTER TABLE {copy} ALTER linework SET STORAGE external, ALTER collapsed SET STORAGE external;
             CREATE TABLE {cell} (
                 zoom int8, x int8, y int8, load int8, is_dirty bool DEFAULT true, features int8[] DEFAULT '{{}}',
                 changed int8[] DEFAULT '{{}}', west float8, south float8, east float8, north float8,
                 linework bytea DEFAULT '', PRIMARY KEY (zoom, x, y));
             ALTER TABLE {cell} ALTER features SET STORAGE external, ALTER changed SET STORAGE external,
                                ALTER linework SET STORAGE external;
             CREATE TABLE {diff} (zoom integer, layer text, key text, properties jsonb, geom {postgis}.geometry, is_new bool);
             ALTER TABLE {diff} ALTER geom SET STORAGE external"
        ));
        self.parts().into_iter().for_each(|part| mark_as_part(part, sql));
    }

    /// Unless it is there. It gets an index for each of `zooms` while that takes no scan.
    pub fn create_next(&self, zooms: impl Iterator<Item = Zoom>, sql: &Connection) -> Result<()> {
        let Self { next, postgis, .. } = self;
        if Occupant::of(next, sql)?.is_none() {
            // Tiles are cut sooner from geometries that are neither compressed nor out of line.
            sql.run(&format!(
                "CREATE TABLE {next} (zoom integer NOT NULL, layer text NOT NULL, key text, properties jsonb,
                                      geom {postgis}.geometry(Geometry, 3857)) WITH (toast_tuple_target = 8160);
                 ALTER TABLE {next} ALTER geom SET STORAGE external"
            ));
            mark_as_part(next, sql);
            zooms.for_each(|zoom| Self::create_index(next, zoom, sql));
        }
        Ok(())
    }

    fn load(&self, sql: &Connection) -> Result<Option<State>> {
        let saved = sql.texts(&format!("SELECT state FROM {}", self.plan))?;
        Ok(saved.first().and_then(|json| serde_json::from_str(json).ok()))
    }

    pub fn save(&self, state: &State, sql: &Connection) -> Result<()> {
        let plan = &self.plan;
        sql.run(&format!(
            "DELETE FROM {plan}; INSERT INTO {plan} VALUES ({})",
            literal(&to_json(state)?)
        ));
        Ok(())
    }

    /// What has the names now. Between two transactions, anyone may drop or replace a table.
    pub fn occupants(&self, sql: &Connection) -> Result<Vec<String>> {
        let names = self.parts().into_iter().chain([self.next.as_str(), self.target.as_str()]);
        let names: Vec<_> = names.map(literal).collect();
        let oids = sql.rows(
            &format!("SELECT to_regclass(name)::oid FROM unnest(ARRAY[{}]) name", names.join(", ")),
            |row| row.oid(0),
        )?;
        oids.iter().filter(|oid| oid.to_u32() != 0).for_each(|&oid| sql.lock_relation(oid));
        Ok(oids.iter().map(|oid| oid.to_u32().to_string()).collect())
    }

    pub fn create_index(table: &str, zoom: Zoom, sql: &Connection) {
        sql.run(&format!("CREATE INDEX ON {table} USING gist (geom) WHERE zoom = {zoom}"));
    }

    /// The spatial index of one zoom of `table`, if it has one.
    pub fn index_of(table: &str, zoom: Zoom, sql: &Connection) -> Result<Option<String>> {
        Ok(sql
            .texts(&format!(
                "SELECT indexrelid::regclass FROM pg_index WHERE indrelid = {}::regclass
                 AND replace(pg_get_expr(indpred, indrelid), '\"', '') = '(zoom = {zoom})'",
                literal(table)
            ))?
            .pop())
    }
}

fn mark_as_part(table: &str, sql: &Connection) {
    sql.run(&format!("COMMENT ON TABLE {table} IS '{PART_HEADING}{VERSION}: do not change it'"));
    // With no key, its rows could not be deleted where all tables are published.
    sql.run(&format!("ALTER TABLE {table} REPLICA IDENTITY FULL"));
}

/// What a comment with that heading says; `None` if it has another.
fn after_version<'a>(comment: &'a str, heading: &str) -> Result<Option<&'a str>> {
    match comment.strip_prefix(heading).and_then(|rest| rest.split_once(": ")) {
        Some((version, _)) if version != VERSION => Err(Error::new(
            ErrorKind::WrongState,
            format!("the pyramid has the unknown format version {version}"),
            "It is from a later release of pg_seam; use it with that one.",
        )),
        found => Ok(found.map(|(_, rest)| rest)),
    }
}
