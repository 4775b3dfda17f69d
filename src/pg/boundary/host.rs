//! The backend, as the engine sees it.

use std::sync::atomic::AtomicI32;

use pgrx::pg_sys;

use super::{allocator, interrupts, settings, workers};
use crate::base::{Host, Interrupt, Result, Runtime};

struct Backend;

pub fn runtime() -> Runtime {
    Runtime::new(&Backend, settings::threads(), settings::memory_limit())
}

impl Host for Backend {
    fn alarm(&self) -> &'static AtomicI32 {
        // SAFETY: the flag is an aligned `int` that lives for ever, and is only read through this.
        unsafe { AtomicI32::from_ptr((&raw mut pg_sys::InterruptPending).cast()) }
    }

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

    fn with_workers(
        &self,
        count: usize,
        work: &(dyn Fn() + Sync),
        meanwhile: &mut dyn FnMut(usize),
    ) {
        workers::run(count, work, meanwhile);
    }
}
