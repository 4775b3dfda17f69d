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
pub mod steps;

pub use disjoint_sets::DisjointSets;
pub use flags::Flags;
pub use groups::Groups;
pub use sort::partition;

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};

use super::{Error, Id, Result};

/// Iterations of a cheap loop between two interrupt checks.
pub const STEPS_PER_CHECK: usize = 1 << 14;

/// What the host is waiting to be served for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interrupt {
    None,
    /// The work is likely to go on afterwards.
    Errand,
    EndsTheWork,
}

/// The process that the engine runs in.
pub trait Host: Sync {
    /// Is zero while there is surely no interrupt, which spares [`Runtime::check`] a call.
    fn alarm(&self) -> &'static AtomicI32 {
        static RAISED: AtomicI32 = AtomicI32::new(1);
        &RAISED
    }

    /// Serves pending interrupts. It may unwind, or end the process and free what the work reads, so
    /// it is never called while a worker thread lives.
    fn poll(&self) -> Result<()> {
        Ok(())
    }

    /// Stands in for [`Self::poll`] while worker threads live. It only looks, and always returns.
    fn peek(&self) -> Interrupt {
        Interrupt::None
    }

    /// Runs `work`, which starts and joins threads, so that the host serves no interrupt by any way.
    fn hold_interrupts(&self, work: &mut dyn FnMut()) {
        work();
    }

    /// Bytes that count against the memory limit already.
    fn heap_in_use(&self) -> usize {
        0
    }

    /// Runs `work` on up to `count` new threads, and `meanwhile` on this one, which is told how many the system has
    /// granted. Joins them all before it returns or unwinds. They receive none of the host's signals.
    fn with_workers(
        &self,
        count: usize,
        work: &(dyn Fn() + Sync),
        meanwhile: &mut dyn FnMut(usize),
    ) {
        std::thread::scope(|scope| {
            let start = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            meanwhile((0..count).filter_map(start).count());
        });
    }
}

/// A host with no interrupts, which counts no memory as taken.
pub struct Standalone;

impl Host for Standalone {
    fn alarm(&self) -> &'static AtomicI32 {
        static SILENT: AtomicI32 = AtomicI32::new(0);
        &SILENT
    }
}

thread_local! {
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

pub struct Runtime {
    host: &'static dyn Host,
    alarm: &'static AtomicI32,
    threads: usize,
    memory_limit: usize,
    /// Tells worker threads to give up.
    stopped: AtomicBool,
    /// Tells worker threads to end after their task, so that the host can run an errand.
    is_pausing: AtomicBool,
    /// Whether worker threads are running.
    is_busy: AtomicBool,
}

impl Runtime {
    pub fn new(host: &'static dyn Host, threads: usize, memory_limit: usize) -> Self {
        let [stopped, is_pausing, is_busy] = Default::default();
        Self {
            host,
            alarm: host.alarm(),
            threads: threads.max(1),
            memory_limit,
            stopped,
            is_pausing,
            is_busy,
        }
    }

    pub fn unlimited(threads: usize) -> Self {
        Self::new(&Standalone, threads, usize::MAX)
    }

    /// Fails if the work should stop. As a rule it only reads two flags.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.check_after(1)
    }

    /// [`Self::check`] after a bounded piece of work that took that many steps.
    #[inline]
    pub fn check_after(&self, steps: usize) -> Result<()> {
        steps::count(steps);
        if self.stopped.load(Ordering::Relaxed) || self.alarm.load(Ordering::Relaxed) != 0 {
            self.answer_alarm()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn answer_alarm(&self) -> Result<()> {
        if self.stopped.load(Ordering::Relaxed) {
            Err(Error::interrupted())
        } else if !self.is_busy.load(Ordering::Relaxed) {
            self.host.poll()
        } else if IS_WORKER.get() {
            Ok(())
        } else {
            self.watch()
        }
    }

    /// Brings the workers to an end if the host has an interrupt, which is served once they are joined.
    fn watch(&self) -> Result<()> {
        match self.host.peek() {
            Interrupt::None => {}
            Interrupt::Errand => self.is_pausing.store(true, Ordering::Relaxed),
            Interrupt::EndsTheWork => return Err(Error::interrupted()),
        }
        Ok(())
    }

    /// [`Self::check`] for loops over single vertices: acts on one `step` in many.
    #[inline]
    pub fn tick(&self, step: impl Id) -> Result<()> {
        steps::count(1);
        if step.index().is_multiple_of(STEPS_PER_CHECK) { self.check_after(0) } else { Ok(()) }
    }
}
