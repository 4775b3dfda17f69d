//! Counts the steps of the work, so that a test can tell how it grows without a clock.
//!
//! Each check for interrupts is a step. A search that is too hot to check at each of its steps counts them
//! itself. Only builds with debug assertions count.

use std::cell::Cell;

thread_local! {
    static TAKEN: Cell<usize> = const { Cell::new(0) };
}

#[inline(always)]
pub fn count(steps: usize) {
    if cfg!(debug_assertions) {
        TAKEN.set(TAKEN.get() + steps);
    }
}

/// What `work` returns, and the steps that it takes on this thread.
pub fn of<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let earlier = TAKEN.get();
    (work(), TAKEN.get() - earlier)
}
