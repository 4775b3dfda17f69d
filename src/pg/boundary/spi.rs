//! Runs SQL inside the server, with the caller's rights.

use std::ffi::{CStr, c_char};
use std::marker::PhantomData;
use std::ptr::null_mut;

use pgrx::pg_sys::{self, Datum, Oid};

use super::scratch::Scratch;
use crate::base::{Error, ErrorKind, Result};

/// Few, since a row may be large.
const ROWS_PER_FETCH: i64 = 32;
const UTF8: i32 = pg_sys::pg_enc::PG_UTF8 as i32;

/// # Safety
/// `text` is a C string in the server's encoding.
pub unsafe fn from_server(text: *const c_char) -> String {
    unsafe {
        let len = CStr::from_ptr(text).count_bytes() as i32;
        CStr::from_ptr(pg_sys::pg_server_to_any(text, len, UTF8)).to_string_lossy().into_owned()
    }
}

/// A C string in the current memory context.
pub fn to_server(text: &str) -> *const c_char {
    // SAFETY: `pnstrdup` reads that many bytes at most, and ends its copy with a zero.
    unsafe {
        pg_sys::pg_any_to_server(
            pg_sys::pnstrdup(text.as_ptr().cast(), text.len()),
            text.len() as i32,
            UTF8,
        )
    }
}

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}

/// After an error, the end of the transaction closes it.
pub struct Connection(());

pub struct Statement<'a>(pg_sys::SPIPlanPtr, PhantomData<&'a Connection>);

/// Its datums are good until the next row.
pub struct Row {
    tuple: pg_sys::HeapTuple,
    pub columns: pg_sys::TupleDesc,
}

impl Connection {
    pub fn with<T>(work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        // SAFETY: on the main thread, during a call; each connect has its finish.
        unsafe {
            pg_sys::SPI_connect();
            let result = work(&Self(()))?;
            pg_sys::SPI_finish();
            Ok(result)
        }
    }

    pub fn run(&self, command: &str) {
        // SAFETY: connected.
        unsafe {
            pg_sys::SPI_execute(to_server(command), false, 0);
            pg_sys::SPI_freetuptable(pg_sys::SPI_tuptable);
        }
    }

    pub fn prepare(&self, command: &str, types: &mut [Oid]) -> Statement<'_> {
        // SAFETY: connected. The plan lives until the connection ends.
        Statement(
            unsafe {
                pg_sys::SPI_prepare(to_server(command), types.len() as i32, types.as_mut_ptr())
            },
            PhantomData,
        )
    }

    /// Inserts one row of parameters. `table` may have a list of columns after it.
    pub fn prepare_insert(&self, table: &str, types: &mut [Oid]) -> Statement<'_> {
        let parameters: Vec<_> = (1..=types.len()).map(|number| format!("${number}")).collect();
        self.prepare(&format!("INSERT INTO {table} VALUES ({})", parameters.join(", ")), types)
    }

    /// What `read` makes of each row, for a query with few.
    pub fn rows<T>(&self, query: &str, read: impl Fn(&Row) -> Result<T>) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.each_row(query, |row| read(row).map(|value| rows.push(value)))?;
        Ok(rows)
    }

    pub fn each_row(&self, query: &str, visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        // SAFETY: the text is a C string in the server's encoding.
        unsafe { self.each_row_of(to_server(query), false, |_| Ok(()), visit) }
    }

    /// For a function that is not volatile, and may run in a parallel worker.
    pub fn each_row_read_only(
        &self,
        query: &str,
        visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        // SAFETY: as above.
        unsafe { self.each_row_of(to_server(query), true, |_| Ok(()), visit) }
    }

    /// The first column of each row, as text. NULLs are left out.
    pub fn texts(&self, query: &str) -> Result<Vec<String>> {
        Ok(self.rows(query, |row| Ok(row.text(0)))?.into_iter().flatten().collect())
    }

    /// Reads through a cursor, after `inspect` has seen the columns. What `visit` allocates in
    /// PostgreSQL's memory is freed after each row.
    ///
    /// # Safety
    /// `query` is a C string in the server's encoding.
    pub unsafe fn each_row_of(
        &self,
        query: *const c_char,
        is_read_only: bool,
        inspect: impl FnOnce(pg_sys::TupleDesc) -> Result<()>,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        unsafe {
            let options = pg_sys::CURSOR_OPT_NO_SCROLL as i32;
            let cursor = pg_sys::SPI_cursor_open_with_args(
                null_mut(),
                query,
                0,
                null_mut(),
                null_mut(),
                null_mut(),
                is_read_only,
                options,
            );
            inspect((*cursor).tupDesc)?;
            let scratch = Scratch::new();
            loop {
                pg_sys::SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH as _);
                let table = pg_sys::SPI_tuptable;
                let count = pg_sys::SPI_processed as usize;
                for index in 0..count {
                    scratch.run(|| {
                        visit(&Row { tuple: *(*table).vals.add(index), columns: (*table).tupdesc })
                    })?;
                }
                pg_sys::SPI_freetuptable(table);
                if count == 0 {
                    break;
                }
            }
            pg_sys::SPI_cursor_close(cursor);
        }
        Ok(())
    }
}

impl Statement<'_> {
    /// # Safety
    /// The values have the types that the statement was prepared with.
    pub unsafe fn run(&self, values: &mut [Datum]) {
        unsafe {
            pg_sys::SPI_execute_plan(self.0, values.as_mut_ptr(), std::ptr::null(), false, 0)
        };
    }

    /// # Safety
    /// As for [`Self::run`].
    pub unsafe fn run_with_nulls(&self, values: impl Iterator<Item = Option<Datum>>) {
        let flagged = |value: Option<Datum>| {
            value.map_or((Datum::null(), b'n' as c_char), |datum| (datum, b' ' as c_char))
        };
        let (mut datums, nulls): (Vec<_>, Vec<_>) = values.map(flagged).unzip();
        unsafe { pg_sys::SPI_execute_plan(self.0, datums.as_mut_ptr(), nulls.as_ptr(), false, 0) };
    }
}

impl Row {
    pub fn datum(&self, column: usize) -> Option<Datum> {
        let mut is_null = true;
        // SAFETY: the tuple is alive; a column that it lacks is NULL.
        let datum = unsafe {
            pg_sys::SPI_getbinval(self.tuple, self.columns, column as i32 + 1, &mut is_null)
        };
        (!is_null).then_some(datum)
    }

    pub fn text(&self, column: usize) -> Option<String> {
        // SAFETY: as above.
        unsafe {
            pg_sys::SPI_getvalue(self.tuple, self.columns, column as i32 + 1)
                .as_ref()
                .map(|text| from_server(text))
        }
    }

    /// The datum of a column that must have the type `expected`, or a domain over it.
    pub fn typed(&self, column: usize, expected: Oid) -> Result<Option<Datum>> {
        // SAFETY: as above.
        let found = unsafe { pg_sys::SPI_gettypeid(self.columns, column as i32 + 1) };
        if found == expected || unsafe { pg_sys::getBaseType(found) } == expected {
            return Ok(self.datum(column));
        }
        Err(Error::new(
            ErrorKind::WrongState,
            "a column has changed its type while it was being read",
            "Run the statement again.",
        ))
    }

    /// NULL reads as 0.
    pub fn bigint(&self, column: usize) -> Result<i64> {
        Ok(self.typed(column, pg_sys::INT8OID)?.map_or(0, |datum| datum.value() as i64))
    }

    pub fn float(&self, column: usize) -> Result<f64> {
        Ok(self
            .typed(column, pg_sys::FLOAT8OID)?
            .map_or(0.0, |datum| f64::from_bits(datum.value() as u64)))
    }

    pub fn boolean(&self, column: usize) -> Result<bool> {
        Ok(self.typed(column, pg_sys::BOOLOID)?.is_some_and(|datum| datum.value() != 0))
    }
}

/// Lets a procedure commit as it goes.
pub struct Transactions(());

impl Transactions {
    /// `None` where the procedure was called inside a transaction block or a function.
    ///
    /// # Safety
    /// `fcinfo` is the frame of a procedure's call.
    pub unsafe fn with(
        fcinfo: pg_sys::FunctionCallInfo,
        work: impl FnOnce(&Self) -> Result<()>,
    ) -> Option<Result<()>> {
        unsafe {
            let context = (*fcinfo)
                .context
                .as_ref()
                .filter(|node| node.type_ == pg_sys::NodeTag::T_CallContext)?;
            if (*std::ptr::from_ref(context).cast::<pg_sys::CallContext>()).atomic {
                return None;
            }
            pg_sys::SPI_connect_ext(pg_sys::SPI_OPT_NONATOMIC as i32);
            Some(work(&Self(())).map(|()| _ = pg_sys::SPI_finish()))
        }
    }

    /// Commits after `work`. PostgreSQL's memory that it used is freed.
    pub fn one<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        // SAFETY: connected in the mode that may commit.
        unsafe {
            pg_sys::PushActiveSnapshot(pg_sys::GetTransactionSnapshot());
            let result = Connection::with(work)?;
            pg_sys::PopActiveSnapshot();
            pg_sys::SPI_commit();
            Ok(result)
        }
    }

    /// Like [`Self::one`], but whatever the default isolation, each statement sees what was committed
    /// before it. It must follow a commit.
    pub fn one_read_committed<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        // SAFETY: on the main thread. This is what SET TRANSACTION does.
        unsafe {
            pg_sys::SetConfigOption(
                c"transaction_isolation".as_ptr(),
                c"read committed".as_ptr(),
                pg_sys::GucContext::PGC_USERSET,
                pg_sys::GucSource::PGC_S_SESSION,
            );
        }
        self.one(work)
    }
}
