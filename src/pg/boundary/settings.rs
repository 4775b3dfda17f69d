//! `seam.threads` and `seam.memory_limit`.

use std::sync::LazyLock;

use pgrx::{GucContext, GucFlags, GucRegistry, GucSetting, pg_sys};

static THREADS: GucSetting<i32> = GucSetting::<i32>::new(0);
static MEMORY_LIMIT_KB: GucSetting<i32> = GucSetting::<i32>::new(4 << 20);
/// Asking reads several files, which is too slow to do for each partition.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

pub fn define() {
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

pub fn threads() -> usize {
    match THREADS.get() {
        // SAFETY: only the main thread reads or writes settings.
        0 => (unsafe { pg_sys::max_parallel_workers_per_gather } as usize + 1).min(*CORES),
        count => count as usize,
    }
}

pub fn memory_limit() -> usize {
    (MEMORY_LIMIT_KB.get() as usize).saturating_mul(1024)
}
