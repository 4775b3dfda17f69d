//! What an unfinished job has saved, in three tables beside its target. Every released version must
//! stay readable.
//!
//! Version 2:
//!
//! | Table | Columns |
//! |---|---|
//! | `TARGET_seam_job` | `batch`, its tile (`west`, `south`, `east`, `north`), `margin`, `vertices`, the numbers of its `wide` rows, `is_done` |
//! | `TARGET_seam_rows` | for each row: `number`, `key1` and so on, its box (`west` and so on; NULL if it has no vertex), `vertices`, `is_deferred` |
//! | `TARGET_seam_done` | for each row changed so far: `number`, `geom`, and as `pins` the operation's state. With NULL as `pins`, a copy of a row that has not changed |
//!
//! All three have the same comment, with the [`Record`], and a finished target has one like it. A key
//! is saved as [`super::key`] says, and [`super::fingerprint`] makes the record's fingerprints.
//!
//! For an operation that mends, `TARGET_seam_rows` also has `is_pinned` and `priority`, and
//! `TARGET_seam_done` the box of each row that has left its own.
//!
//! Version 1 differs in this:
//!
//! - Only the first table has the comment. The others are known by their columns, and get it when the
//!   job resumes.
//! - Rows without a vertex are not listed, and no key is a digest.
//! - The fingerprint is of all columns as they are stored, and there is no `other_columns`.

use super::record::{Identity, Record, Stage};
use super::target::{Occupant, Target, in_the_way};
use super::version::Version;
use crate::base::{Error, ErrorKind, Result};
use crate::pg::boundary::{Connection, literal};

/// The names are qualified and quoted.
pub struct Store {
    pub batches: String,
    pub rows: String,
    pub done: String,
}

impl Store {
    pub fn of(target: &Target) -> Self {
        let [batches, rows, done] = ["job", "rows", "done"].map(|part| target.name_beside(part));
        Self { batches, rows, done }
    }

    fn tables(&self) -> [&str; 3] {
        [&self.batches, &self.rows, &self.done]
    }

    /// Locks the saved job, and returns its record and its mark. `None` if all names are free.
    pub fn open(&self, procedure: &str, sql: &Connection) -> Result<Option<(Record, String)>> {
        for table in self.tables() {
            let Some(Occupant { comment, .. }) = Occupant::of(table, sql)? else { continue };
            let record = Record::from_comment(&comment, Stage::Unfinished, procedure)?
                .ok_or_else(|| in_the_way(table))?;
            self.lock_if(sql, |table, found| {
                found.comment == comment
                    || record.version == Version::One && self.is_unmarked_part(table, found)
            })?;
            return Ok(Some((record, comment)));
        }
        Ok(None)
    }

    /// Whether it is what version 1 made under that name.
    fn is_unmarked_part(&self, table: &str, found: &Occupant) -> bool {
        let count = found.columns.matches(",key").count();
        let keys: String = (1..=count).map(|number| format!("key{number},")).collect();
        let expected = if table == self.rows {
            format!("number,{keys}west,south,east,north,vertices,is_deferred")
        } else {
            "number,geom,pins".to_owned()
        };
        found.is_table && found.comment.is_empty() && found.columns == expected
    }

    pub fn mark(&self, mark: &str, sql: &Connection) {
        for table in self.tables() {
            sql.run(&format!("COMMENT ON TABLE {table} IS {}", literal(mark)));
        }
    }

    /// Makes sure that until the transaction ends, the three names are those of tables with `mark`.
    pub fn lock(&self, mark: &str, sql: &Connection) -> Result<()> {
        self.lock_if(sql, |_, found| found.comment == mark)
    }

    fn lock_if(&self, sql: &Connection, is_ours: impl Fn(&str, &Occupant) -> bool) -> Result<()> {
        // Before, to lock nothing else; after, since a table can be replaced during the wait.
        self.expect_whole(sql, &is_ours)?;
        let Self { batches, rows, done } = self;
        sql.run(&format!(
            "LOCK TABLE {batches} IN EXCLUSIVE MODE; LOCK TABLE {rows}, {done} IN ACCESS SHARE MODE"
        ));
        self.expect_whole(sql, &is_ours)
    }

    fn expect_whole(
        &self,
        sql: &Connection,
        is_ours: impl Fn(&str, &Occupant) -> bool,
    ) -> Result<()> {
        let mut left = Vec::new();
        let mut lost = None;
        for table in self.tables() {
            match Occupant::of(table, sql)? {
                None => lost = Some(table),
                Some(found) if !is_ours(table, &found) => return Err(in_the_way(table)),
                Some(found) if found.is_owned => left.push(table),
                Some(_) => {
                    return Err(Error::new(
                        ErrorKind::NotPermitted,
                        format!("table {table} is of an unfinished job that another role began"),
                        "Resume it as that role, or choose another target.",
                    ));
                }
            }
        }
        let Some(lost) = lost else { return Ok(()) };
        let hint = match left[..] {
            [] => "Repeat the call to start over.".to_owned(),
            _ => format!("Start over after DROP TABLE {}.", left.join(", ")),
        };
        Err(Error::new(
            ErrorKind::WrongState,
            format!("the unfinished job has lost its table {lost}"),
            hint,
        ))
    }

    pub fn expect_same_call(&self, saved: &Record, given: &Identity) -> Result<()> {
        let Some(difference) = saved.other_argument(given) else { return Ok(()) };
        Err(Error::new(
            ErrorKind::WrongState,
            format!("an unfinished job for this target has other arguments: {difference}"),
            format!(
                "Repeat the first call to resume it, or start over after {}.",
                self.drop_command()
            ),
        ))
    }

    pub fn source_changed(&self, source: &str) -> Error {
        Error::new(
            ErrorKind::WrongState,
            format!("source {source} has changed since the job began"),
            format!("Start over after {}.", self.drop_command()),
        )
    }

    /// Without the geometries, over which PostGIS takes seconds if their boxes are large.
    pub fn analyze_done_command(&self) -> String {
        format!("ANALYZE {} (number, pins)", self.done)
    }

    pub fn drop_command(&self) -> String {
        format!("DROP TABLE {}", self.tables().join(", "))
    }
}
