//! A memory context for what PostgreSQL allocates for one row or one message.

use pgrx::pg_sys;

use super::text::length;

pub struct Scratch(pg_sys::MemoryContext);

impl Scratch {
    pub fn new() -> Self {
        // SAFETY: a child of the current context, which outlives the call.
        Self(unsafe {
            pg_sys::AllocSetContextCreateInternal(
                pg_sys::CurrentMemoryContext,
                c"pg_seam row".as_ptr(),
                length(pg_sys::ALLOCSET_DEFAULT_MINSIZE),
                length(pg_sys::ALLOCSET_DEFAULT_INITSIZE),
                length(pg_sys::ALLOCSET_DEFAULT_MAXSIZE),
            )
        })
    }

    /// Frees all that `work` allocates, so it must return no datum.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(pg_sys::MemoryContext);
        impl Drop for Restore {
            fn drop(&mut self) {
                // SAFETY: that context was current before, and is still alive.
                unsafe { pg_sys::CurrentMemoryContext = self.0 };
            }
        }
        // SAFETY: the context lives as long as `self`.
        unsafe {
            let restore = Restore(pg_sys::MemoryContextSwitchTo(self.0));
            let result = work();
            drop(restore);
            pg_sys::MemoryContextReset(self.0);
            result
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // While an error unwinds, its report may lie in this context; the parent frees it later.
        if !std::thread::panicking() {
            // SAFETY: the context is not current, and nothing points into it.
            unsafe { pg_sys::MemoryContextDelete(self.0) };
        }
    }
}
