//! Tells how far a job has come.

use std::time::{Duration, Instant};

use super::store::Store;
use crate::base::{Error, Result};
use crate::pg::boundary::{Connection, report};

pub struct Progress {
    batches: i64,
    batches_done: i64,
    vertices: f64,
    vertices_done: f64,
}

impl Progress {
    pub fn of(store: &Store, sql: &Connection) -> Result<Self> {
        let query = format!(
            "SELECT count(*), count(*) FILTER (WHERE is_done), sum(vertices)::float8, (sum(vertices) FILTER (WHERE is_done))::float8 FROM {}",
            store.batches
        );
        let mut found = sql.rows(&query, |row| {
            Ok(Self {
                batches: row.bigint(0)?,
                batches_done: row.bigint(1)?,
                vertices: row.float(2)?,
                vertices_done: row.float(3)?,
            })
        })?;
        found.pop().ok_or_else(|| Error::internal("an aggregate gave no row"))
    }

    /// `first` is the progress at the time `started`.
    pub fn report(&self, first: &Self, started: Instant) {
        let Self { batches, batches_done, vertices, vertices_done } = self;
        let pace = started.elapsed().as_secs_f64() / (vertices_done - first.vertices_done).max(1.0);
        let share = (100.0 * vertices_done / vertices.max(1.0)).floor();
        let left = in_words(pace * (vertices - vertices_done));
        report::notice(
            format!(
                "{batches_done} of {batches} batches done, {share}% of the vertices, about {left} left"
            ),
            None,
        );
    }
}

fn in_words(seconds: f64) -> String {
    match Duration::try_from_secs_f64(seconds.round()).unwrap_or_default().as_secs() {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", (seconds + 30) / 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}
