//! Keeps signal handlers out of the way of our threads and our allocations.

use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A new thread inherits the signal mask, and PostgreSQL's handlers must run on the main thread.
pub struct BlockedSignals {
    previous: libc::sigset_t,
}

impl BlockedSignals {
    pub fn new() -> Self {
        // SAFETY: the set is valid.
        Self::of(|set| unsafe { libc::sigfillset(set) })
    }

    fn of(add: impl FnOnce(&mut libc::sigset_t) -> libc::c_int) -> Self {
        // SAFETY: a zeroed set is valid, and empty.
        unsafe {
            let [mut blocked, mut previous] = [MaybeUninit::zeroed().assume_init(); 2];
            add(&mut blocked);
            libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut previous);
            Self { previous }
        }
    }
}

impl Drop for BlockedSignals {
    fn drop(&mut self) {
        // SAFETY: restores the mask that `new` saved.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.previous, std::ptr::null_mut()) };
    }
}

/// For work that may be the first to load PostGIS. A cancel waits until its handler is prepared.
pub fn loading_postgis<T>(work: impl FnOnce() -> T) -> T {
    static IS_PREPARED: AtomicBool = AtomicBool::new(false);
    if IS_PREPARED.load(Relaxed) {
        return work();
    }
    // SAFETY: the set is valid.
    let _blocked = BlockedSignals::of(|set| unsafe { libc::sigaddset(set, libc::SIGINT) });
    let outcome = work();
    prepare_handlers();
    IS_PREPARED.store(true, Relaxed);
    outcome
}

/// PostGIS's handler of a cancel sets a thread-local flag, and glibc allocates such storage on first
/// use. If that falls within another `malloc`, the heap is spoiled or the backend hangs. So the
/// storage of all libraries that are loaded is taken now: when this one is, and again once PostGIS is.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn prepare_handlers() {
    use std::ffi::{c_int, c_void};

    /// The ELF ABI's function that finds, and so allocates, an offset in a library's storage.
    type FindStorage = unsafe extern "C" fn(*const [usize; 2]) -> *mut c_void;

    unsafe extern "C" fn list(
        library: *mut libc::dl_phdr_info,
        _: usize,
        ids: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a description, and the vector that it was given.
        unsafe { (*ids.cast::<Vec<usize>>()).push((*library).dlpi_tls_modid) };
        0
    }

    let _blocked = BlockedSignals::new();
    let mut ids: Vec<usize> = Vec::new();
    // SAFETY: `list` takes this vector. The symbol, where there is one, has that type, and each id
    // but 0 is that of a loaded library with storage.
    unsafe {
        libc::dl_iterate_phdr(Some(list), (&raw mut ids).cast());
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"__tls_get_addr".as_ptr());
        if let Some(find) = std::mem::transmute::<*mut c_void, Option<FindStorage>>(symbol) {
            ids.into_iter().filter(|&id| id != 0).for_each(|id| _ = find(&[id, 0]));
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prepare_handlers() {}
