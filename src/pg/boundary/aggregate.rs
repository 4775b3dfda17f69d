//! The state of an aggregate. It is tied to a memory context, which frees it.
//!
//! SQL gives all states the type `internal`, so an aggregate can be declared that passes us another's.
//! A datum is therefore never followed, only looked up among the states that are alive.

use std::any::Any;
use std::cell::{RefCell, RefMut};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::Datum;

use super::argument::{Argument, Passed};
use super::call::Call;
use super::output::Output;
use super::signature::mismatch;
use super::sql_type::SqlType;
use crate::base::{Error, Result};

type ByAddress = RefCell<BTreeMap<usize, Rc<dyn Any>>>;

thread_local! {
    // Never dropped, since a context may be deleted while the process exits.
    static ALIVE: ManuallyDrop<ByAddress> = const { ManuallyDrop::new(RefCell::new(BTreeMap::new())) };
}

pub struct State<T>(Rc<RefCell<T>>);

/// Ends the life of the state at that address.
struct Owner(usize);

impl Drop for Owner {
    fn drop(&mut self) {
        drop(ALIVE.with(|alive| alive.borrow_mut().remove(&self.0)));
    }
}

impl<T: 'static> State<T> {
    /// `state`, or before the first row a new one, which lives as long as its group.
    pub fn or_new(state: Option<Self>, new: impl FnOnce() -> T, call: &Call) -> Result<Self> {
        if let Some(state) = state {
            return Ok(state);
        }
        let memory = call.aggregate_memory().ok_or_else(|| Error::internal("no aggregate"))?;
        Ok(Self::owned_by(PgMemoryContexts::For(memory), new()))
    }

    /// A deserialized state, which lives until it has been combined.
    pub fn for_one_row(value: T) -> Self {
        Self::owned_by(PgMemoryContexts::CurrentMemoryContext, value)
    }

    fn owned_by(mut memory: PgMemoryContexts, value: T) -> Self {
        let state = Self(Rc::new(RefCell::new(value)));
        memory.leak_and_drop_on_delete(Owner(state.address()));
        ALIVE.with(|alive| alive.borrow_mut().insert(state.address(), state.0.clone()));
        state
    }

    fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn get(&self) -> RefMut<'_, T> {
        self.0.borrow_mut()
    }
}

impl<T: 'static> Argument<'_> for Option<State<T>> {
    const TYPE: SqlType = SqlType::INTERNAL;

    unsafe fn read(Passed { datum, name, .. }: Passed) -> Result<Self> {
        let Some(datum) = datum else { return Ok(None) };
        let found = ALIVE.with(|alive| alive.borrow().get(&datum.value()).cloned());
        match found.and_then(|state| state.downcast().ok()) {
            Some(state) => Ok(Some(State(state))),
            None => Err(mismatch(format!("{name} is the state of another aggregate"))),
        }
    }
}

// SAFETY: whatever is given an `internal` must know what it is, and we look it up.
unsafe impl<T: 'static> Output for State<T> {
    const TYPE: SqlType = SqlType::INTERNAL;

    fn into_datum(self, _: &Call) -> Result<Option<Datum>> {
        Ok(Some(self.address().into()))
    }
}
