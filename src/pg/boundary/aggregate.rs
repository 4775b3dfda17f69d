//! The state of an aggregate. It is tied to the aggregate's memory context, which frees it.

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, Datum};

use super::call::Call;
use crate::base::{Error, Result};

/// The state in the first argument, which is `None` before the first row.
///
/// # Safety
/// The function is declared as part of an aggregate whose state is a `T`.
pub unsafe fn state<'a, T>(call: &Call) -> Option<&'a mut T> {
    call.datum(0).map(|datum| unsafe { &mut *datum.cast_mut_ptr() })
}

/// The body of a transition function: changes the state, making it first if need be, and returns it.
///
/// # Safety
/// As for [`state`].
pub unsafe fn advance<T>(
    call: &Call,
    new: impl FnOnce() -> T,
    change: impl FnOnce(&mut T) -> Result<()>,
) -> Result<Option<Datum>> {
    let mut context = std::ptr::null_mut();
    unsafe {
        if pg_sys::AggCheckCallContext(call.fcinfo, &mut context) == 0 {
            return Err(Error::internal("a transition function was called outside an aggregate"));
        }
        let state = state(call)
            .unwrap_or_else(|| &mut *PgMemoryContexts::For(context).leak_and_drop_on_delete(new()));
        change(state)?;
        Ok(Some(Datum::from(&raw mut *state)))
    }
}
