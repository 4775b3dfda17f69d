//! The Rust heap of the backend: counted for `seam.memory_limit`, with large blocks mapped directly.
//!
//! `malloc` keeps freed blocks of up to 32 MB for the life of the backend. A mapping goes back to the
//! system at once, grows without copying, and can use huge pages.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static IN_USE: AtomicUsize = AtomicUsize::new(0);

pub fn heap_in_use() -> usize {
    IN_USE.load(Relaxed)
}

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
mod large {
    use super::{GlobalAlloc, Layout, System};

    const MAPPED_BYTES: usize = 128 << 10;
    const HUGE_PAGE: usize = 2 << 20;
    /// In a smaller block, the unused rest of the last huge page would be too large a share.
    const HUGE_BLOCK: usize = 3 * HUGE_PAGE;

    fn is_mapped(size: usize, align: usize) -> bool {
        size >= MAPPED_BYTES && align <= 4096
    }

    /// The kernel aligns a mapping to huge pages if it is a whole number of them.
    fn mapping_len(size: usize) -> usize {
        if size >= HUGE_BLOCK { size.next_multiple_of(HUGE_PAGE) } else { size }
    }

    unsafe fn finish(mapping: *mut libc::c_void, size: usize) -> *mut u8 {
        if mapping == libc::MAP_FAILED {
            return std::ptr::null_mut();
        }
        if size >= HUGE_BLOCK {
            // Only advice, so failure does not matter.
            unsafe { libc::madvise(mapping, mapping_len(size), libc::MADV_HUGEPAGE) };
        }
        mapping.cast()
    }

    pub unsafe fn alloc(layout: Layout) -> *mut u8 {
        let size = layout.size();
        if !is_mapped(size, layout.align()) {
            return unsafe { System.alloc(layout) };
        }
        // A new block is nearly always filled, and one call is cheaper than a fault for each page.
        let eager = if size < HUGE_BLOCK { libc::MAP_POPULATE } else { 0 };
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | eager;
        unsafe {
            finish(libc::mmap(std::ptr::null_mut(), mapping_len(size), access, kind, -1, 0), size)
        }
    }

    pub unsafe fn dealloc(block: *mut u8, layout: Layout) {
        if is_mapped(layout.size(), layout.align()) {
            unsafe { libc::munmap(block.cast(), mapping_len(layout.size())) };
        } else {
            unsafe { System.dealloc(block, layout) }
        }
    }

    pub unsafe fn realloc(block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        let size = layout.size();
        let align = layout.align();
        unsafe {
            match (is_mapped(size, align), is_mapped(new_size, align)) {
                (false, false) => System.realloc(block, layout, new_size),
                (true, true) => finish(
                    libc::mremap(
                        block.cast(),
                        mapping_len(size),
                        mapping_len(new_size),
                        libc::MREMAP_MAYMOVE,
                    ),
                    new_size,
                ),
                _ => {
                    let moved = alloc(Layout::from_size_align_unchecked(new_size, align));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(new_size));
                        dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod large {
    use super::{GlobalAlloc, Layout, System};

    pub unsafe fn alloc(layout: Layout) -> *mut u8 {
        unsafe { System.alloc(layout) }
    }

    pub unsafe fn dealloc(block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }

    pub unsafe fn realloc(block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        unsafe { System.realloc(block, layout, new_size) }
    }
}
