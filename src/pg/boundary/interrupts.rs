//! Looks at PostgreSQL's interrupts without serving them, for the time that worker threads live.
//!
//! Serving one may raise FATAL, which frees the query's memory and exits without unwinding. Nothing
//! here calls PostgreSQL, so none of it can. The list of interrupts that end the work only makes the
//! answer quick: one that is not on it is served when the running tasks are done.

use pgrx::pg_sys;

use crate::base::Interrupt;

/// Reads a flag that signal handlers set.
macro_rules! is_set {
    ($flag:ident) => {
        // SAFETY: the flag lives for ever, and only this thread and its signal handlers write it.
        unsafe { (&raw const pg_sys::$flag).read_volatile() != 0 }
    };
}

#[inline]
pub fn is_pending() -> bool {
    is_set!(InterruptPending)
}

/// While it lives, `ProcessInterrupts` does nothing, whoever calls it.
pub struct Held(());

impl Held {
    pub fn new() -> Self {
        // SAFETY: only the main thread counts.
        unsafe { pg_sys::InterruptHoldoffCount += 1 };
        Self(())
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // SAFETY: as above. An error sets the count to zero.
        unsafe { pg_sys::InterruptHoldoffCount = pg_sys::InterruptHoldoffCount.saturating_sub(1) };
    }
}

/// For the main thread, while one [`Held`] lives.
#[inline]
pub fn peek() -> Interrupt {
    // SAFETY: only the main thread counts.
    if !is_pending() || unsafe { pg_sys::InterruptHoldoffCount } > 1 {
        Interrupt::None
    } else if ends_the_work() {
        Interrupt::EndsTheWork
    } else {
        Interrupt::Errand
    }
}

#[cold]
fn ends_the_work() -> bool {
    is_set!(ProcDiePending)
        || is_set!(ClientConnectionLost)
        || (is_set!(QueryCancelPending) && !is_set!(QueryCancelHoldoffCount))
        || has_its_own_flag_from_17_on()
        || client_has_left()
}

#[cfg(any(feature = "pg13", feature = "pg14", feature = "pg15", feature = "pg16"))]
fn has_its_own_flag_from_17_on() -> bool {
    false
}

#[cfg(not(any(feature = "pg13", feature = "pg14", feature = "pg15", feature = "pg16")))]
fn has_its_own_flag_from_17_on() -> bool {
    // SAFETY: a backend that runs a query has an entry, which stays in shared memory.
    let conflicts =
        unsafe { (&raw const (*pg_sys::MyProc).recoveryConflictPending).read_volatile() };
    conflicts || is_set!(TransactionTimeoutPending)
}

#[cfg(any(feature = "pg13", not(target_os = "linux")))]
fn client_has_left() -> bool {
    false
}

/// The test that `client_connection_check_interval` asks for.
#[cfg(all(not(feature = "pg13"), target_os = "linux"))]
fn client_has_left() -> bool {
    use std::cell::Cell;
    use std::time::{Duration, Instant};

    const BETWEEN_LOOKS: Duration = Duration::from_millis(2);
    thread_local! {
        static LAST_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    }
    let is_due = || LAST_LOOK.get().is_none_or(|last| last.elapsed() >= BETWEEN_LOOKS);
    if !is_set!(CheckClientConnectionPending) || !is_due() {
        return false;
    }
    LAST_LOOK.set(Some(Instant::now()));
    // SAFETY: a `Port` starts with its socket, and `poll` with no timeout only reads its state.
    unsafe {
        pg_sys::MyProcPort.cast::<libc::c_int>().as_ref().is_some_and(|&fd| {
            libc::poll(&mut libc::pollfd { fd, events: libc::POLLRDHUP, revents: 0 }, 1, 0) > 0
        })
    }
}
