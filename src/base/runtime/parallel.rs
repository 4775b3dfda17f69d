//! Threads that live for one step of the work. There is no pool to outlive a query.

use std::any::Any;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::{IS_WORKER, Runtime};
use crate::base::{Error, ErrorKind, Id, IdRange, IdVec, Result};

/// Starting a thread costs about as much as handling this many vertices.
const VERTICES_PER_THREAD: usize = 16_384;
const POLL_INTERVAL: Duration = Duration::from_millis(5);
const TASKS_PER_THREAD: usize = 32;

/// Stops the workers if its thread unwinds, so that joining them is quick.
struct StopOnUnwind<'a>(&'a AtomicBool);

impl Drop for StopOnUnwind<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.store(true, Ordering::Relaxed);
        }
    }
}

impl Runtime {
    /// How many threads a job of that many vertices is worth; one, inside another parallel job.
    pub fn threads_for(&self, vertices: usize) -> usize {
        if self.is_busy.load(Ordering::Relaxed) {
            1
        } else {
            self.threads.min(vertices / VERTICES_PER_THREAD).max(1)
        }
    }

    /// Cuts `0..count` into ranges, runs `task` on each, and returns the results in range order.
    /// `vertices` is the size of the whole job.
    pub fn map_ranges<T: Send>(
        &self,
        count: usize,
        vertices: usize,
        task: impl Fn(Range<usize>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let threads = self.threads_for(vertices).min(count);
        if threads <= 1 {
            return Ok(vec![task(0..count)?]);
        }
        let step = count.div_ceil(threads * TASKS_PER_THREAD);
        let next = AtomicUsize::new(0);
        let take_tasks = || {
            let mut done = Vec::new();
            while let start = next.fetch_add(step, Ordering::Relaxed)
                && start < count
            {
                self.check()?;
                done.push((start, task(start..count.min(start + step))?));
                if self.is_pausing.load(Ordering::Relaxed) {
                    break;
                }
            }
            Ok(done)
        };
        let mut results = Vec::new();
        while next.load(Ordering::Relaxed) < count {
            results.extend(self.on_threads(threads, &take_tasks)?);
            self.check()?;
        }
        results.sort_unstable_by_key(|&(start, _)| start);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    /// [`Self::map_ranges`] for a task that takes one index and appends what it finds.
    pub fn gather<T: Send>(
        &self,
        count: usize,
        vertices: usize,
        task: impl Fn(usize, &mut Vec<T>) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        self.concat(self.map_ranges(count, vertices, |range| {
            let mut found = Vec::new();
            for index in range {
                self.check()?;
                task(index, &mut found)?;
            }
            Ok(found)
        })?)
    }

    /// What `task` makes of each item, in order.
    pub fn map_owned<T: Send, U: Send>(
        &self,
        items: Vec<T>,
        vertices: usize,
        task: impl Fn(T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let items = self.collect(items.into_iter().map(|item| Mutex::new(Some(item))))?;
        self.gather(items.len(), vertices, |index, results| {
            let item = items[index].lock().ok().and_then(|mut item| item.take());
            self.push(results, task(item.ok_or_else(|| Error::internal("a task ran twice"))?)?)
        })
    }

    /// Runs `task` on pieces of `items`, each with its number. `ends` tells where the pieces
    /// end, and `vertices` is the size of the whole job.
    pub fn map_pieces<T: Send, U: Send>(
        &self,
        mut items: &mut [T],
        ends: impl IntoIterator<Item = usize>,
        vertices: usize,
        task: impl Fn(usize, &mut [T]) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let mut start = 0;
        let pieces = self.collect(ends.into_iter().enumerate().filter_map(|(index, end)| {
            let piece = items.split_off_mut(..end - start)?;
            start = end;
            Some((index, piece))
        }))?;
        self.map_owned(pieces, vertices, |(index, piece)| task(index, piece))
    }

    /// Lets `change` work on each item in place. It is given the item's index.
    pub fn change_each<T: Send>(
        &self,
        items: &mut [T],
        vertices: usize,
        change: impl Fn(usize, &mut T) -> Result<()> + Sync,
    ) -> Result<()> {
        let count = items.len();
        let step = count.div_ceil(self.threads_for(vertices) * TASKS_PER_THREAD).max(1);
        let ends = (1..=count.div_ceil(step)).map(|piece| count.min(piece * step));
        let change_piece = |piece: usize, own: &mut [T]| {
            (piece * step..).zip(own).try_for_each(|(index, item)| {
                self.check()?;
                change(index, item)
            })
        };
        if self.threads_for(vertices) == 1 {
            return change_piece(0, items);
        }
        self.map_pieces(items, ends, vertices, change_piece).map(drop)
    }

    /// [`Self::gather`] over ids.
    pub fn gather_over<I: Id, T: Send>(
        &self,
        ids: IdRange<I>,
        vertices: usize,
        task: impl Fn(I, &mut Vec<T>) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let first = ids.start.index();
        self.gather(ids.len(), vertices, |index, found| task(I::new(first + index), found))
    }

    /// [`Self::per`] for entries that are worth threads.
    pub fn per_in_parallel<I: Id, T: Send>(
        &self,
        ids: IdRange<I>,
        vertices: usize,
        entry: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<IdVec<I, T>> {
        self.gather_over(ids, vertices, |id, all| self.push(all, entry(id)?)).map(IdVec::from)
    }

    /// Runs `work` on this thread and on `threads - 1` others, and joins them all before it returns.
    fn on_threads<T: Send>(
        &self,
        threads: usize,
        work: &(dyn Fn() -> Result<Vec<T>> + Sync),
    ) -> Result<Vec<T>> {
        let mut outcomes = Vec::new();
        self.is_pausing.store(false, Ordering::Relaxed);
        self.is_busy.store(true, Ordering::Relaxed);
        self.host.hold_interrupts(&mut || outcomes = self.spawn_and_join(threads, work));
        self.is_busy.store(false, Ordering::Relaxed);
        // One thread's failure interrupts the others; report the cause.
        let errors = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
        match errors.min_by_key(|error| error.kind() == ErrorKind::Interrupted) {
            Some(cause) => Err(cause.clone()),
            None => Ok(outcomes.into_iter().flatten().flatten().collect()),
        }
    }

    /// The only place that asks for threads. If the system refuses one, the others take its share.
    fn spawn_and_join<T: Send>(
        &self,
        threads: usize,
        work: &(dyn Fn() -> Result<T> + Sync),
    ) -> Vec<Result<T>> {
        let stop = |_: &Error| self.stopped.store(true, Ordering::Relaxed);
        let (sender, receiver) = mpsc::channel();
        let worker = || {
            IS_WORKER.set(true);
            let outcome = catch_unwind(AssertUnwindSafe(work));
            let outcome = outcome.unwrap_or_else(|panic| Err(worker_failure(&*panic)));
            // The receiver outlives the workers.
            _ = sender.send(outcome.inspect_err(stop));
        };
        let mut outcomes = Vec::new();
        self.host.with_workers(threads - 1, &worker, &mut |workers| {
            let _guard = StopOnUnwind(&self.stopped);
            let mut own = work().inspect_err(stop);
            while own.is_ok() && outcomes.len() < workers {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(outcome) => outcomes.push(outcome),
                    Err(_) => own = self.check().inspect_err(stop).and(own),
                }
            }
            outcomes.insert(0, own);
        });
        outcomes.extend(receiver.try_iter());
        outcomes
    }
}

fn worker_failure(panic: &(dyn Any + Send)) -> Error {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let message = formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
    Error::internal(format_args!("a worker panicked: {message}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Host, Interrupt};

    /// Always has an interrupt, and counts the times that it was served.
    struct Nagging {
        interrupt: Interrupt,
        is_holding: AtomicBool,
        served: AtomicUsize,
    }

    impl Nagging {
        fn with(interrupt: Interrupt) -> &'static Self {
            Box::leak(Box::new(Self { interrupt, is_holding: false.into(), served: 0.into() }))
        }
    }

    impl Host for Nagging {
        fn poll(&self) -> Result<()> {
            assert!(!self.is_holding.load(Ordering::Relaxed), "served while workers live");
            self.served.fetch_add(1, Ordering::Relaxed);
            Ok(())
        }

        fn peek(&self) -> Interrupt {
            self.interrupt
        }

        fn hold_interrupts(&self, work: &mut dyn FnMut()) {
            self.is_holding.store(true, Ordering::Relaxed);
            work();
            self.is_holding.store(false, Ordering::Relaxed);
        }
    }

    #[test]
    fn errands_are_served_between_tasks_and_no_task_is_lost_or_repeated() {
        let host = Nagging::with(Interrupt::Errand);
        let runtime = Runtime::new(host, 3, usize::MAX);
        let parts = runtime.map_ranges(1000, usize::MAX, |range| {
            // A worker must not finish all tasks before the main thread has seen the errand.
            while !runtime.is_pausing.load(Ordering::Relaxed) {
                runtime.check()?;
            }
            Ok(range.collect::<Vec<_>>())
        });
        assert_eq!(parts.unwrap().concat(), (0..1000).collect::<Vec<_>>());
        assert!(host.served.load(Ordering::Relaxed) >= TASKS_PER_THREAD - 2);
    }

    #[test]
    fn an_interrupt_that_ends_the_work_stops_endless_tasks_unserved() {
        let host = Nagging::with(Interrupt::EndsTheWork);
        let runtime = Runtime::new(host, 3, usize::MAX);
        let outcome = runtime.map_ranges(3, usize::MAX, |_| -> Result<()> {
            loop {
                runtime.check()?;
            }
        });
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Interrupted);
        assert_eq!(host.served.load(Ordering::Relaxed), 0);
    }

    #[test]
    fn a_worker_that_panics_is_reported_with_its_message() {
        let runtime = Runtime::unlimited(2);
        let outcome = runtime.map_ranges(2, usize::MAX, |range| -> Result<()> {
            assert!(!IS_WORKER.get(), "a task of {} went wrong", range.len());
            loop {
                runtime.check()?;
            }
        });
        assert!(outcome.unwrap_err().to_string().ends_with("a task of 1 went wrong"));
    }

    #[test]
    fn results_come_in_range_order() {
        let parts = Runtime::unlimited(4)
            .map_ranges(1000, usize::MAX, |range| Ok(range.collect::<Vec<_>>()));
        assert_eq!(parts.unwrap().concat(), (0..1000).collect::<Vec<_>>());
    }

    #[test]
    fn a_failing_task_stops_the_others_and_is_the_error_reported() {
        let runtime = Runtime::unlimited(4);
        let outcome = runtime.map_ranges(4, usize::MAX, |range| -> Result<()> {
            if range.start == 3 {
                return Err(Error::invalid_argument("the cause", ""));
            }
            loop {
                runtime.check()?;
            }
        });
        assert_eq!(outcome.unwrap_err().to_string(), "the cause");
    }
}
