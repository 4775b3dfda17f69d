//! Lets a procedure commit as it goes.

use std::marker::PhantomData;

use pgrx::pg_sys;

use super::call::Call;
use super::spi::Connection;
use crate::base::{Error, ErrorKind, Result};

pub struct Transactions(PhantomData<*const ()>);

impl Transactions {
    /// # Safety
    /// `work` is the whole of a procedure's call.
    pub unsafe fn with(
        call: &Call,
        procedure: &str,
        work: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<()> {
        unsafe {
            // Older servers do not count a block that catches errors as atomic.
            let may_commit = call.context_tag() == Some(pg_sys::NodeTag::T_CallContext)
                && !(*(*call.fcinfo).context.cast::<pg_sys::CallContext>()).atomic
                && !pg_sys::IsSubTransaction();
            if !may_commit {
                return Err(Error::new(
                    ErrorKind::InTransaction,
                    format!(
                        "{procedure} commits as it goes, so it cannot run inside a transaction block or a function"
                    ),
                    "CALL it on its own, with autocommit on.",
                ));
            }
            pg_sys::SPI_connect_ext(pg_sys::SPI_OPT_NONATOMIC.cast_signed());
            work(&Self(PhantomData))?;
            pg_sys::SPI_finish();
        }
        Ok(())
    }

    /// Commits after `work`. PostgreSQL's memory that it used is freed.
    pub fn one<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        // SAFETY: connected in the mode that may commit.
        unsafe {
            pg_sys::PushActiveSnapshot(pg_sys::GetTransactionSnapshot());
            let result = Connection::with(work)?;
            pg_sys::PopActiveSnapshot();
            pg_sys::SPI_commit();
            // Early releases of 13 and 14 crash without it. In later ones it does nothing.
            pg_sys::SPI_start_transaction();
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
