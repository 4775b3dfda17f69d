//! Starts the threads of one step, and sees to it that they start at once.

use std::thread::{Builder, JoinHandle};

use super::signals::BlockedSignals;

struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|worker| _ = worker.join());
    }
}

/// As [`Host::with_workers`](crate::base::Host::with_workers).
pub fn run(count: usize, work: &(dyn Fn() + Sync), meanwhile: &mut dyn FnMut(usize)) {
    let mut workers = Joined(Vec::with_capacity(count));
    let blocked = BlockedSignals::new();
    for _ in 0..count {
        // SAFETY: `workers` joins it before `work` can end, on return and on unwinding.
        workers.0.extend(unsafe { Builder::new().spawn_unchecked(work) });
    }
    drop(blocked);
    move_off_this_processor(&workers.0);
    meanwhile(workers.0.len());
}

/// Linux may queue a new thread behind its parent while another processor is idle, for longer than most steps
/// take. So each is barred from this processor for a moment, and then has the parent's choice again.
#[cfg(target_os = "linux")]
fn move_off_this_processor(workers: &[JoinHandle<()>]) {
    use std::os::unix::thread::JoinHandleExt;

    const SIZE: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: a zeroed set is valid, the processor is within it, and no worker has been joined.
    unsafe {
        let mut allowed: libc::cpu_set_t = std::mem::zeroed();
        // A filter of system calls, as hardened services have, may answer these by killing the process.
        if libc::prctl(libc::PR_GET_SECCOMP) != 0
            || libc::sched_getaffinity(0, SIZE, &mut allowed) != 0
        {
            return;
        }
        let mut others = allowed;
        match usize::try_from(libc::sched_getcpu()) {
            Ok(own) if own < 8 * SIZE => libc::CPU_CLR(own, &mut others),
            _ => return,
        }
        for worker in workers.iter().map(|worker| worker.as_pthread_t() as libc::pthread_t) {
            if libc::pthread_setaffinity_np(worker, SIZE, &others) == 0 {
                libc::pthread_setaffinity_np(worker, SIZE, &allowed);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn move_off_this_processor(_: &[JoinHandle<()>]) {}
