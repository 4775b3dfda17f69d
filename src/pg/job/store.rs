//! What an unfinished job has saved, in three tables beside its target. Every released version must
//! stay readable.
//!
//! Version 1:
//!
//! | Table | Columns |
//! |---|---|
//! | `TARGET_seam_job` | `batch`, its tile (`west`, `south`, `east`, `north`), `margin`, `vertices`, the numbers of its `wide` rows, `is_done` |
//! | `TARGET_seam_rows` | for each row that has vertices: `number`, `key1` and so on, its box (`west` and so on), `vertices`, `is_deferred` |
//! | `TARGET_seam_done` | for each row changed so far: `number`, `geom`, and its `pins` as pairs of little-endian doubles |
//!
//! The comment on the first has the [`Record`], and so has that on a finished target.

use serde::{Deserialize, Serialize};

use super::Options;
use super::target::{MAX_NAME_BYTES, Target, comment_if_it_exists, in_the_way};
use crate::error::{Error, ErrorKind, Result};
use crate::pg::spi::{Connection, identifier, literal};

const VERSION: u32 = 1;
pub const UNFINISHED: &str = "Unfinished job of seam_simplify_table, version ";
pub const FINISHED: &str = "Made by seam_simplify_table, version ";
/// The expression that the job's rows are indexed on.
pub const BOX: &str = "box(point(west, south), point(east, north))";

/// The call that a job belongs to.
#[derive(Deserialize, PartialEq, Serialize)]
pub struct Record {
    pub source: String,
    pub tolerance: String,
    pub method: String,
    pub units: String,
    pub batch_vertices: i64,
    pub options: Options,
    pub fingerprint: String,
}

impl Record {
    /// As a SQL literal.
    pub fn to_comment(&self, heading: &str) -> Result<String> {
        Ok(literal(&format!(
            "{heading}{VERSION}: {}",
            serde_json::to_string(self).map_err(Error::internal)?
        )))
    }

    /// `None` if the comment is not one of ours.
    pub fn from_comment(comment: &str, heading: &str) -> Result<Option<Self>> {
        match comment.strip_prefix(heading).and_then(|rest| rest.split_once(": ")) {
            Some((version, json)) if version.parse() == Ok(VERSION) => {
                Ok(serde_json::from_str(json).ok())
            }
            Some((version, _)) => Err(Error::new(
                ErrorKind::WrongState,
                format!("the saved job has the unknown format version {version}"),
                "It is from a later release of pg_seam; finish it with that one.",
            )),
            None => Ok(None),
        }
    }
}

pub struct Progress {
    pub batches: i64,
    pub batches_done: i64,
    pub vertices: i64,
    pub vertices_done: i64,
}

/// The names are qualified and quoted.
pub struct Store {
    pub batches: String,
    pub rows: String,
    pub done: String,
}

impl Store {
    pub fn of(Target { schema, table, .. }: &Target) -> Self {
        let room = MAX_NAME_BYTES - "_seam_rows".len();
        // A name that must be cut short stays apart from others by a hash of all of it.
        let hash =
            table.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        let stem = if table.len() <= room {
            table.clone()
        } else {
            format!("{}_{hash:08x}", &table[..table.floor_char_boundary(room - 9)])
        };
        let [batches, rows, done] = ["job", "rows", "done"].map(|part| {
            format!("{}.{}", identifier(schema), identifier(&format!("{stem}_seam_{part}")))
        });
        Self { batches, rows, done }
    }

    /// `None` if no job is saved.
    pub fn record(&self, sql: &Connection) -> Result<Option<Record>> {
        let Some(comment) = comment_if_it_exists(&self.batches, sql)? else { return Ok(None) };
        Record::from_comment(&comment, UNFINISHED)?
            .map(Some)
            .ok_or_else(|| in_the_way(&self.batches))
    }

    pub fn expect_same(&self, saved: &Record, given: &Record) -> Result<()> {
        let arguments = |record: &Record| {
            let Record { source, tolerance, method, units, batch_vertices, options, .. } = record;
            let mut options = serde_json::to_value(options).unwrap_or_default();
            options
                .as_object_mut()
                .into_iter()
                .for_each(|keys| keys.retain(|_, value| !value.is_null()));
            let names = ["source", "tolerance", "method", "units", "batch_vertices", "options"];
            names.into_iter().zip([
                source.clone(),
                tolerance.clone(),
                method.clone(),
                units.clone(),
                batch_vertices.to_string(),
                options.to_string(),
            ])
        };
        match arguments(saved).zip(arguments(given)).find(|(saved, given)| saved != given) {
            Some(((name, saved), (_, given))) => Err(Error::new(
                ErrorKind::WrongState,
                format!(
                    "an unfinished job for this target has other arguments: its {name} is {saved}, not {given}"
                ),
                format!(
                    "Repeat the first call to resume it, or start over after {}.",
                    self.drop_command()
                ),
            )),
            None if saved.fingerprint != given.fingerprint => {
                Err(self.source_changed(&given.source))
            }
            None => Ok(()),
        }
    }

    pub fn source_changed(&self, source: &str) -> Error {
        Error::new(
            ErrorKind::WrongState,
            format!("source {source} has changed since the job began"),
            format!("Start over after {}.", self.drop_command()),
        )
    }

    pub fn drop_command(&self) -> String {
        format!("DROP TABLE {}, {}, {}", self.batches, self.rows, self.done)
    }

    pub fn progress(&self, sql: &Connection) -> Result<Progress> {
        let mut counts = [0; 4];
        let query = format!(
            "SELECT count(*), count(*) FILTER (WHERE is_done), sum(vertices)::int8, (sum(vertices) FILTER (WHERE is_done))::int8 FROM {}",
            self.batches
        );
        sql.each_row(&query, |row| {
            counts
                .iter_mut()
                .enumerate()
                .try_for_each(|(column, count)| row.bigint(column).map(|value| *count = value))
        })?;
        let [batches, batches_done, vertices, vertices_done] = counts;
        Ok(Progress { batches, batches_done, vertices, vertices_done })
    }
}
