//! The Rust heap of the backend: counted for `seam.memory_limit`, with large blocks mapped directly.
//!
//! `malloc` keeps freed blocks of up to 32 MB for the life of the backend. A mapping goes back to the
//! system at once, grows without copying, and can use huge pages.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static IN_USE: AtomicUsize = AtomicUsize::new(0);

pub fn heap_in_use() -> usize {
    IN_USE.load(Relaxed)
}

pub use large::Reuse;

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: a block goes back to where it came from, because its layout alone decides that.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = unsafe { large::alloc(layout) };
        if !block.is_null() {
            IN_USE.fetch_add(layout.size(), Relaxed);
        }
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let block = unsafe { large::alloc_zeroed(layout) };
        if !block.is_null() {
            IN_USE.fetch_add(layout.size(), Relaxed);
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        unsafe { large::dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        let moved = unsafe { large::realloc(block, layout, new_size) };
        if !moved.is_null() {
            IN_USE.fetch_add(new_size.wrapping_sub(layout.size()), Relaxed);
        }
        moved
    }
}

#[cfg(target_os = "linux")]
use super::mappings as large;

#[cfg(not(target_os = "linux"))]
mod large {
    use std::alloc::{GlobalAlloc, Layout, System};

    pub struct Reuse;

    impl Reuse {
        pub fn begin() -> Self {
            Self
        }
    }

    pub unsafe fn alloc(layout: Layout) -> *mut u8 {
        unsafe { System.alloc(layout) }
    }

    pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8 {
        unsafe { System.alloc_zeroed(layout) }
    }

    pub unsafe fn dealloc(block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }

    pub unsafe fn realloc(block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        unsafe { System.realloc(block, layout, new_size) }
    }
}
