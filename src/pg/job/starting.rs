//! Plans a new job, or checks a saved one.

use super::fingerprint::Fingerprint;
use super::layout::Layout;
use super::planning::plan;
use super::record::{Identity, Stage};
use super::request::Request;
use super::source::Source;
use super::store::Store;
use super::survey::{Survey, survey};
use crate::base::{Error, Result};
use crate::pg::boundary::remarks::tell_of_arcs;
use crate::pg::boundary::{Connection, Row};
use crate::pipeline::batches::Overview;

/// A call whose batches are planned.
pub struct Job<'a> {
    pub request: &'a Request<'a>,
    pub source: Source,
    pub layout: Layout,
    pub store: Store,
    pub identity: Identity,
    /// Of the source's rows when the job began.
    pub fingerprint: String,
    pub overview: Overview,
    pub srid: Option<i32>,
    /// The comment on the job's tables.
    mark: String,
}

impl<'a> Job<'a> {
    pub fn start(request: &'a Request, sql: &Connection) -> Result<Self> {
        let store = Store::of(&request.target);
        let saved = store.open(request.procedure, sql)?;
        let version = saved.as_ref().map(|(record, _)| record.version).unwrap_or_default();
        let source = Source::look_up(request, version, sql)?;
        let identity = source.identity(request)?;
        if let Some((saved, _)) = &saved {
            store.expect_same_call(saved, &identity)?;
        }
        let layout = Layout::of(&source, request, sql)?;
        layout.try_out(sql);
        let survey = match saved {
            Some(_) => survey(&source, request, sql, |_| Ok(()))?,
            None => plan(&source, request, &store, sql)?,
        };
        let mark = match saved {
            Some((saved, mark)) if saved.fingerprint == survey.fingerprint.rows => mark,
            Some(_) => return Err(store.source_changed(source.name())),
            None => identity.to_comment(Stage::Unfinished, &survey.fingerprint)?,
        };
        store.mark(&mark, sql);
        tell_of_arcs(Some(survey.rows_with_arcs));
        let fingerprint = survey.fingerprint.rows;
        let Survey { overview, srid, .. } = survey;
        let job =
            Self { request, source, layout, store, identity, fingerprint, overview, srid, mark };
        job.copy_unindexed_rows(sql)?;
        Ok(job)
    }

    /// Spares the batches a scan each of a source that has no index for them.
    fn copy_unindexed_rows(&self, sql: &Connection) -> Result<()> {
        let Self { source, store: Store { rows, done, .. }, .. } = self;
        let is_missing = format!(
            "r.vertices > 0 AND NOT EXISTS (SELECT FROM {done} d WHERE d.number = r.number)"
        );
        if !source.is_indexed
            && !sql.texts(&format!("SELECT 1 FROM {rows} r WHERE {is_missing} LIMIT 1"))?.is_empty()
        {
            // The outer join has the source read once, whatever the planner takes its size to be.
            sql.run(&format!(
                "INSERT INTO {done} (number, geom)
                 SELECT number, geom FROM (SELECT r.number, r.vertices, {} AS geom FROM {} s LEFT JOIN {rows} r ON {} OFFSET 0) r
                 WHERE {is_missing} ON CONFLICT DO NOTHING;
                 {}",
                source.geometry_value(self.request.call),
                source.name(),
                source.same_key(),
                self.store.analyze_done_command(),
            ));
        }
        Ok(())
    }

    /// The start of every later transaction. Between two, anyone may alter or replace a table.
    pub fn lock_tables(&self, sql: &Connection) -> Result<()> {
        self.store.lock(&self.mark, sql)?;
        if !self.source.relation.lock_again(self.request.call.geometry_type().oid(), sql)? {
            return Err(self.source_changed());
        }
        Ok(())
    }

    /// [`Source::scan`], with what the batches have saved of each row as `d`. Fails afterwards unless the
    /// source is as it was.
    pub fn scan_results(
        &self,
        extras: &[String],
        sql: &Connection,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<Fingerprint> {
        let Self { source, store: Store { rows, done, .. }, .. } = self;
        let joins = format!(
            "LEFT JOIN {rows} r ON {} LEFT JOIN {done} d ON d.number = r.number AND d.pins IS NOT NULL",
            source.same_key()
        );
        let extras = [extras, &["d.number IS NOT NULL".to_owned()]].concat();
        sql.run(&self.store.analyze_done_command());
        let mut changed = 0;
        let fingerprint = source.scan(&extras, &joins, self.request.call, sql, |row| {
            changed += i64::from(row.boolean(source.relation.columns.len() + extras.len() - 1)?);
            visit(row)
        })?;
        let saved = sql.rows(&format!("SELECT count(pins) FROM {done}"), |row| row.bigint(0))?;
        if fingerprint.rows != self.fingerprint || saved != [changed] {
            return Err(self.source_changed());
        }
        Ok(fingerprint)
    }

    /// For messages, of the row with that number.
    pub fn name_of(&self, number: i64, sql: &Connection) -> Result<String> {
        Ok(format!("row with id {}", self.source.id_of(number, &self.store.rows, sql)?))
    }

    pub fn source_changed(&self) -> Error {
        self.store.source_changed(self.source.name())
    }
}
