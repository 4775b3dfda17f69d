//! One call of `seam_pyramid`, and what all of its transactions have in common.

use serde_json::{Map, Value, json};

use super::columns::Columns;
use super::request::Request;
use super::state::State;
use super::store::Store;
use super::tile_query::TileQuery;
use crate::base::{Error, ErrorKind, Result, Runtime, sql_number};
use crate::pg::boundary::{Connection, Statement, Transactions};
use crate::pg::job::relation::Column;
use crate::pipeline::pyramid::{Plan, Wishes};

pub struct Job<'a> {
    pub request: &'a Request<'a>,
    pub columns: Columns,
    /// The name of each level.
    pub layers: Vec<String>,
    pub wishes: Wishes,
    pub store: Store,
    pub state: State,
    pub tile_query: TileQuery,
    /// The schema of PostGIS, quoted.
    pub postgis: &'a str,
    pub runtime: &'a Runtime,
    occupants: Vec<String>,
}

impl<'a> Job<'a> {
    /// Opens the saved pyramid or starts one, and takes the first step in the same transaction. So a
    /// first call that fails in it leaves nothing behind.
    pub fn start<T>(
        request: &'a Request,
        transactions: &Transactions,
        step: impl FnOnce(&mut Self, &Connection) -> Result<T>,
    ) -> Result<(Self, T)> {
        transactions.one_read_committed(|sql| {
            let columns = Columns::look_up(request, sql)?;
            let layers = columns.layers();
            let wishes = request.wishes(&layers)?;
            let postgis = request.call.geometry_type().schema();
            let store = Store::of(&request.target, postgis);
            store.expect_ownership(sql)?;
            let state = store.open(&arguments(request, &columns, &wishes), sql)?;
            if state.plan.as_ref().is_some_and(|plan| !plan.fits(&wishes)) {
                return Err(store.broken());
            }
            let mut job = Self {
                tile_query: TileQuery::new(&columns, postgis, sql)?,
                runtime: &request.call.runtime,
                occupants: Vec::new(),
                request,
                columns,
                layers,
                wishes,
                store,
                state,
                postgis,
            };
            let result = job.take(step, sql)?;
            Ok((job, result))
        })
    }

    /// Takes a step in a transaction of its own, and saves the state with it.
    pub fn transaction<T>(
        &mut self,
        transactions: &Transactions,
        step: impl FnOnce(&mut Self, &Connection) -> Result<T>,
    ) -> Result<T> {
        transactions.one_read_committed(|sql| {
            // The second look is after any wait for a lock.
            self.store.occupants(sql)?;
            if self.store.occupants(sql)? != self.occupants {
                return Err(self.store.broken());
            }
            self.take(step, sql)
        })
    }

    fn take<T>(
        &mut self,
        step: impl FnOnce(&mut Self, &Connection) -> Result<T>,
        sql: &Connection,
    ) -> Result<T> {
        // PostGIS's costs would have the smallest statement compiled, or run in parallel.
        sql.run("SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0");
        let result = step(self, sql).map_err(|error| {
            let hint = "Raise seam.memory_limit or lower batch_vertices, and repeat the call.";
            error.hinting(ErrorKind::OutOfMemory, hint)
        })?;
        self.store.save(&self.state, sql)?;
        self.occupants = self.store.occupants(sql)?;
        if !self.state.is_up_to_date() {
            // A crash may lose such a step, which is then taken again.
            sql.run("SET LOCAL synchronous_commit = off");
        }
        Ok(result)
    }

    pub fn lock_source(&self, sql: &Connection) -> Result<()> {
        let known = &self.columns.source.relation;
        if known.lock_again(self.request.call.geometry_type().oid(), sql)? {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::WrongState,
            format!("source {} was altered while it was being read", known.name),
            "Repeat the call.",
        ))
    }

    pub fn plan(&self) -> Result<&Plan> {
        self.state.plan.as_ref().ok_or_else(|| self.store.broken())
    }

    pub fn prepare<'b>(
        &self,
        command: &str,
        types: &[pgrx::pg_sys::Oid],
        sql: &'b Connection,
    ) -> Statement<'b>
    where
        'a: 'b,
    {
        Statement::prepare(command, types.to_vec(), self.request.call, sql)
    }
}

/// All that a refresh must repeat, with the defaults filled in.
fn arguments(request: &Request, columns: &Columns, wishes: &Wishes) -> Map<String, Value> {
    let name = |column: &Column| column.name.clone();
    let source = &columns.source;
    let listed = request.options.columns.as_ref();
    let first_zooms = columns.layers().into_iter().zip(&wishes.first_zooms);
    let arguments = [
        ("name", json!(request.target.table)),
        ("source", json!(source.name())),
        ("min_zoom", json!(wishes.min_zoom)),
        ("max_zoom", json!(wishes.max_zoom)),
        ("parents", columns.parents().map(name).collect()),
        ("key", source.key_columns().map(name).collect()),
        ("geom_column", json!(source.geometry_column().name)),
        ("columns", listed.map_or(json!("all"), |_| columns.properties().map(name).collect())),
        ("min_zooms", first_zooms.map(|(layer, zoom)| (layer, json!(zoom))).collect()),
        ("max_tile_kb", json!(sql_number(request.options.max_tile_kb()))),
        ("method", json!(wishes.method.name())),
        ("collapse_column", json!(columns.collapse().map(name))),
    ];
    arguments.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}
