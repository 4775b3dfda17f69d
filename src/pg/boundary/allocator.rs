//! The Rust heap of the backend, counted for `seam.memory_limit`.

#[cfg(not(target_os = "linux"))]
use std::alloc::System as Heap;
use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[cfg(target_os = "linux")]
pub use super::arena::Reuse;
#[cfg(target_os = "linux")]
use super::heap::Heap;

#[cfg(not(target_os = "linux"))]
pub type Reuse = ();

static IN_USE: AtomicUsize = AtomicUsize::new(0);

pub fn heap_in_use() -> usize {
    IN_USE.load(Relaxed)
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// `growth` wraps round if the block has shrunk.
#[inline]
fn counted(block: *mut u8, growth: usize) -> *mut u8 {
    if !block.is_null() {
        IN_USE.fetch_add(growth, Relaxed);
    }
    block
}

// SAFETY: each call is passed on as it came.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        counted(unsafe { Heap.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        counted(unsafe { Heap.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        unsafe { Heap.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        counted(
            unsafe { Heap.realloc(block, layout, new_size) },
            new_size.wrapping_sub(layout.size()),
        )
    }
}
