//! What keeps the engine from harming its host: interrupt checks, a memory limit and scoped threads.
//!
//! Two rules hold for all engine code. A loop whose length follows from the data calls
//! [`Runtime::check`] or [`Runtime::tick`]. A vector whose length follows from the data grows through
//! [`Runtime::reserve`] or one of its relatives.

mod disjoint_sets;
mod flags;
mod groups;
mod memory;
mod parallel;
mod sort;

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

pub use disjoint_sets::DisjointSets;
pub use flags::Flags;
pub use groups::Groups;
pub use sort::partition;

use crate::error::{Error, Result};

/// Iterations of a cheap loop between two interrupt checks.
pub const STEPS_PER_CHECK: usize = 1 << 14;

/// The process that the engine runs in.
pub trait Host: Sync {
    /// Serves pending interrupts; may unwind. Never called on a worker thread.
    fn poll(&self) -> Result<()> {
        Ok(())
    }

    /// Bytes that count against the memory limit already.
    fn heap_in_use(&self) -> usize {
        0
    }

    /// Runs `spawn` so that the threads it starts receive none of the host's signals.
    fn shield_from_signals(&self, spawn: &mut dyn FnMut()) {
        spawn();
    }
}

/// A host with no interrupts, which counts no memory as taken.
pub struct Standalone;

impl Host for Standalone {}

thread_local! {
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

pub struct Runtime {
    host: &'static dyn Host,
    threads: usize,
    memory_limit: usize,
    /// Tells worker threads to give up.
    stopped: AtomicBool,
    /// Whether worker threads are running.
    is_busy: AtomicBool,
}

impl Runtime {
    pub fn new(host: &'static dyn Host, threads: usize, memory_limit: usize) -> Self {
        let [stopped, is_busy] = Default::default();
        Self { host, threads: threads.max(1), memory_limit, stopped, is_busy }
    }

    pub fn unlimited(threads: usize) -> Self {
        Self::new(&Standalone, threads, usize::MAX)
    }

    /// Fails if the work should stop. Costs a few nanoseconds.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.stopped.load(Ordering::Relaxed) {
            Err(Error::interrupted())
        } else if self.is_busy.load(Ordering::Relaxed) && IS_WORKER.get() {
            // In a shared library, a thread-local costs a call; the first test mostly saves it.
            Ok(())
        } else {
            self.host.poll()
        }
    }

    /// [`Self::check`] for loops over single vertices: acts on one `step` in many.
    #[inline]
    pub fn tick(&self, step: usize) -> Result<()> {
        if step.is_multiple_of(STEPS_PER_CHECK) { self.check() } else { Ok(()) }
    }
}
