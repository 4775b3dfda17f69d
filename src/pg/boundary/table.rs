//! The rows that a set-returning function gives back. PostgreSQL stores them, on disk if need be.

use std::marker::PhantomData;

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, SetFunctionReturnMode};

use super::call::Call;
use super::output::{Columns, checked};
use super::scratch::Scratch;
use crate::base::{Error, Result};

/// `C` is a tuple with the type of each column.
pub struct Table<'a, C> {
    call: &'a Call,
    store: *mut pg_sys::Tuplestorestate,
    description: pg_sys::TupleDesc,
    scratch: Scratch,
    /// Covariant, so that a row may borrow for as short a time as it likes.
    columns: PhantomData<C>,
}

impl<'a, C: Columns> Table<'a, C> {
    /// # Safety
    /// The current memory context is that of the call.
    pub unsafe fn of(call: &'a Call) -> Result<Self> {
        let allows =
            |info: &pg_sys::ReturnSetInfo, mode: u32| info.allowedModes & mode.cast_signed() != 0;
        // SAFETY: `resultinfo` is null or a `ReturnSetInfo`. What it is given lives as long as the
        // query.
        unsafe {
            let info = (*call.fcinfo).resultinfo.cast::<pg_sys::ReturnSetInfo>().as_mut();
            let Some(info) =
                info.filter(|info| allows(info, SetFunctionReturnMode::SFRM_Materialize))
            else {
                return Err(Error::invalid_argument(
                    "a set cannot be returned here",
                    "Call the function in FROM.",
                ));
            };
            let is_random_access = allows(info, SetFunctionReturnMode::SFRM_Materialize_Random);
            let description = checked::<C>(call.result_description(), call)?;
            let mut query_memory = PgMemoryContexts::For((*info.econtext).ecxt_per_query_memory);
            let store = query_memory.switch_to(|_| {
                pg_sys::tuplestore_begin_heap(is_random_access, false, pg_sys::work_mem)
            });
            info.setResult = store;
            info.setDesc = query_memory.switch_to(|_| pg_sys::CreateTupleDescCopy(description));
            info.returnMode = SetFunctionReturnMode::SFRM_Materialize;
            Ok(Self { call, store, description, scratch: Scratch::new(), columns: PhantomData })
        }
    }

    pub fn push(&self, row: C) -> Result<()> {
        self.call.runtime.check()?;
        // SAFETY: the description was checked, and the store copies the values.
        let put = |datums: *mut pg_sys::Datum, nulls: *mut bool| unsafe {
            pg_sys::tuplestore_putvalues(self.store, self.description, datums, nulls)
        };
        self.scratch.run(|| row.with_datums(self.call, put))
    }
}
