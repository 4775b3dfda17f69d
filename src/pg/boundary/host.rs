//! The backend, as the engine sees it.

use std::mem::MaybeUninit;

use pgrx::pg_sys;

use super::{allocator, interrupts, settings};
use crate::base::{Host, Interrupt, Result, Runtime};

struct Backend;

pub fn runtime() -> Runtime {
    Runtime::new(&Backend, settings::threads(), settings::memory_limit())
}

impl Host for Backend {
    fn poll(&self) -> Result<()> {
        if interrupts::is_pending() {
            // SAFETY: this is the main thread, and the only one.
            unsafe { pg_sys::ProcessInterrupts() };
        }
        Ok(())
    }

    fn peek(&self) -> Interrupt {
        interrupts::peek()
    }

    fn hold_interrupts(&self, work: &mut dyn FnMut()) {
        let _held = interrupts::Held::new();
        work();
    }

    fn heap_in_use(&self) -> usize {
        allocator::heap_in_use()
    }

    fn shield_from_signals(&self, spawn: &mut dyn FnMut()) {
        let _blocked = BlockedSignals::new();
        spawn();
    }
}

/// A new thread inherits the signal mask, and PostgreSQL's handlers must run on the main thread.
struct BlockedSignals {
    previous: libc::sigset_t,
}

impl BlockedSignals {
    fn new() -> Self {
        let mut all = MaybeUninit::uninit();
        let mut previous = MaybeUninit::zeroed();
        // SAFETY: `sigfillset` initialises `all`, and a zeroed set is valid.
        unsafe {
            libc::sigfillset(all.as_mut_ptr());
            libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), previous.as_mut_ptr());
            Self { previous: previous.assume_init() }
        }
    }
}

impl Drop for BlockedSignals {
    fn drop(&mut self) {
        // SAFETY: restores the mask that `new` saved.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.previous, std::ptr::null_mut()) };
    }
}
