//! `seam.threads` and `seam.memory_limit`, and passing changes to the server's settings.

use std::ffi::CStr;
use std::sync::LazyLock;

use pgrx::{GucContext, GucFlags, GucRegistry, GucSetting, pg_sys};

use super::text::length;
use crate::base::Result;

static THREADS: GucSetting<i32> = GucSetting::<i32>::new(0);
static MEMORY_LIMIT_KB: GucSetting<i32> = GucSetting::<i32>::new(4 << 20);
/// Asking reads several files, which is too slow to do for each partition.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

pub(super) fn define() {
    GucRegistry::define_int_guc(
        c"seam.threads",
        c"Sets the number of threads that work on a large partition.",
        c"0 means one more than max_parallel_workers_per_gather, and at most the number of cores.",
        &THREADS,
        0,
        64,
        GucContext::Userset,
        GucFlags::default(),
    );
    GucRegistry::define_int_guc(
        c"seam.memory_limit",
        c"Sets the most memory that pg_seam may hold in one backend.",
        c"Work that needs more is refused with an error.",
        &MEMORY_LIMIT_KB,
        64,
        i32::MAX,
        GucContext::Userset,
        GucFlags::UNIT_KB,
    );
    // SAFETY: called on the main thread, with a string that lives for ever.
    unsafe {
        #[cfg(any(feature = "pg13", feature = "pg14"))]
        pg_sys::EmitWarningsOnPlaceholders(c"seam".as_ptr());
        #[cfg(not(any(feature = "pg13", feature = "pg14")))]
        pg_sys::MarkGUCPrefixReserved(c"seam".as_ptr());
    }
}

pub(super) fn threads() -> usize {
    match THREADS.get() {
        // SAFETY: only the main thread reads or writes settings.
        0 => (length(unsafe { pg_sys::max_parallel_workers_per_gather }) + 1).min(*CORES),
        count => length(count),
    }
}

pub(super) fn memory_limit() -> usize {
    length(MEMORY_LIMIT_KB.get()).saturating_mul(1024)
}

/// Runs `work` under `settings`. After an error, the end of the transaction undoes them.
pub fn with<T>(settings: &[(&CStr, &CStr)], work: impl FnOnce() -> Result<T>) -> Result<T> {
    // SAFETY: on the main thread, inside a transaction; the level that ends is the innermost.
    unsafe {
        let level = pg_sys::NewGUCNestLevel();
        for (name, value) in settings {
            pg_sys::set_config_option(
                name.as_ptr(),
                value.as_ptr(),
                pg_sys::GucContext::PGC_USERSET,
                pg_sys::GucSource::PGC_S_SESSION,
                pg_sys::GucAction::GUC_ACTION_SAVE,
                true,
                0,
                false,
            );
        }
        let result = work()?;
        pg_sys::AtEOXact_GUC(true, level);
        Ok(result)
    }
}
