//! Runs SQL inside the server, with the caller's rights.

use std::ffi::{c_char, c_long};
use std::marker::PhantomData;
use std::ptr::null_mut;

use pgrx::pg_sys::{self, Oid};

use super::catalog::base_types_of;
use super::row::Row;
use super::scratch::Scratch;
use super::text::{length, to_server};
use crate::base::Result;

/// Few, since a row may be large.
const ROWS_PER_FETCH: c_long = 32;

/// After an error, the end of the transaction closes it. No other thread may have it.
pub struct Connection(PhantomData<*const ()>);

impl Connection {
    pub(super) fn with<T>(work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        // SAFETY: on the main thread, during a call; each connect has its finish.
        unsafe {
            pg_sys::SPI_connect();
            let result = work(&Self(PhantomData))?;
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

    /// Returns how many rows it has changed.
    pub fn update(&self, command: &str) -> usize {
        self.run(command);
        // SAFETY: the command has just set it.
        usize::try_from(unsafe { pg_sys::SPI_processed }).unwrap_or(usize::MAX)
    }

    /// What `read` makes of each row, for a query with few.
    pub fn rows<T>(&self, query: &str, read: impl Fn(&Row) -> Result<T>) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.each_row(query, |row| read(row).map(|value| rows.push(value)))?;
        Ok(rows)
    }

    pub fn each_row(&self, query: &str, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        self.each_row_while(query, |row| visit(row).map(|()| true))
    }

    /// Stops after the first row for which `visit` is false.
    pub fn each_row_while(
        &self,
        query: &str,
        visit: impl FnMut(&Row) -> Result<bool>,
    ) -> Result<()> {
        // SAFETY: the text is a C string in the server's encoding.
        unsafe { self.each_row_of(to_server(query), false, |_| Ok(()), visit) }
    }

    /// For a function that is not volatile, and may run in a parallel worker.
    pub fn each_row_read_only(
        &self,
        query: &str,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let visit = |row: &Row| visit(row).map(|()| true);
        // SAFETY: as above.
        unsafe { self.each_row_of(to_server(query), true, |_| Ok(()), visit) }
    }

    /// The first column of each row, as text. NULLs are left out.
    pub fn texts(&self, query: &str) -> Result<Vec<String>> {
        Ok(self.rows(query, |row| Ok(row.text(0)))?.into_iter().flatten().collect())
    }

    /// Reads through a cursor, after `inspect` has seen the base types of the columns, while `visit` is true.
    /// What that allocates in PostgreSQL's memory is freed after each row.
    ///
    /// # Safety
    /// `query` is a C string in the server's encoding.
    pub(super) unsafe fn each_row_of(
        &self,
        query: *const c_char,
        is_read_only: bool,
        inspect: impl FnOnce(&[Oid]) -> Result<()>,
        mut visit: impl FnMut(&Row) -> Result<bool>,
    ) -> Result<()> {
        unsafe {
            let cursor = pg_sys::SPI_cursor_open_with_args(
                null_mut(),
                query,
                0,
                null_mut(),
                null_mut(),
                null_mut(),
                is_read_only,
                pg_sys::CURSOR_OPT_NO_SCROLL.cast_signed(),
            );
            let types = base_types_of((*cursor).tupDesc);
            inspect(&types)?;
            let scratch = Scratch::new();
            let mut goes_on = true;
            while goes_on {
                pg_sys::SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH);
                let table = pg_sys::SPI_tuptable;
                let count = length(pg_sys::SPI_processed);
                for index in 0..count {
                    let row = Row::new(*(*table).vals.add(index), (*table).tupdesc, &types);
                    goes_on = goes_on && scratch.run(|| visit(&row))?;
                }
                pg_sys::SPI_freetuptable(table);
                goes_on &= count > 0;
            }
            pg_sys::SPI_cursor_close(cursor);
        }
        Ok(())
    }
}
