//! Sends each block to `malloc`, to the arena or to a mapping of its own, by its size.
//!
//! `malloc` would keep freed blocks of up to 32 MB for the life of the backend. A mapping goes back to the
//! system at once, and grows without copying.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;

use super::arena::arena;
use super::mappings;

/// A middling block that finds no room in the arena is mapped, or left to `malloc` if it is under
/// [`MAPPED_BYTES`].
const MIDDLING_BYTES: std::ops::Range<usize> = 16 << 10..8 << 20;
const MAPPED_BYTES: usize = 128 << 10;

pub struct Heap;

#[derive(PartialEq)]
enum Home {
    Malloc,
    Arena,
    Mapping,
}

fn is_middling(layout: Layout) -> bool {
    MIDDLING_BYTES.contains(&layout.size()) && layout.align() <= 4096
}

fn home_outside_arena(layout: Layout) -> Home {
    if layout.size() >= MAPPED_BYTES && layout.align() <= 4096 {
        Home::Mapping
    } else {
        Home::Malloc
    }
}

fn home_of(block: *mut u8, layout: Layout) -> Home {
    if is_middling(layout) && arena().has(block) { Home::Arena } else { home_outside_arena(layout) }
}

fn in_arena(layout: Layout) -> Option<*mut u8> {
    is_middling(layout).then(|| arena().alloc(layout.size()))?
}

fn mapped(layout: Layout) -> *mut u8 {
    arena().trim();
    mappings::map(layout.size()).unwrap_or(null_mut())
}

// SAFETY: a block goes back to where it came from, because its address and its layout tell that.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        in_arena(layout).unwrap_or_else(|| match home_outside_arena(layout) {
            Home::Mapping => mapped(layout),
            _ => unsafe { System.alloc(layout) },
        })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let used = in_arena(layout).inspect(|block| unsafe { block.write_bytes(0, layout.size()) });
        used.unwrap_or_else(|| match home_outside_arena(layout) {
            Home::Mapping => mapped(layout),
            _ => unsafe { System.alloc_zeroed(layout) },
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match home_of(block, layout) {
            Home::Malloc => unsafe { System.dealloc(block, layout) },
            Home::Arena => arena().dealloc(block, layout.size()),
            Home::Mapping => unsafe { mappings::unmap(block, layout.size()) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        unsafe {
            let size = layout.size();
            let new = Layout::from_size_align_unchecked(new_size, layout.align());
            match home_of(block, layout) {
                Home::Malloc if new_size < MIDDLING_BYTES.start => {
                    System.realloc(block, layout, new_size)
                }
                Home::Arena if is_middling(new) && arena().resize(block, size, new_size) => block,
                Home::Mapping if home_outside_arena(new) == Home::Mapping => {
                    arena().trim();
                    mappings::remap(block, size, new_size).unwrap_or(null_mut())
                }
                _ => {
                    let moved = self.alloc(new);
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(new_size));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}
