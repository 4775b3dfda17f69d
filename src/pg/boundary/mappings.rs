//! The large blocks of the heap, each a mapping of its own.
//!
//! Fresh pages cost a quarter of the time of an aggregate over many middling groups. So while a [`Reuse`]
//! lives, a few freed mappings of each length are kept for the next block.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::atomic::{AtomicPtr, AtomicUsize};

const MAPPED_BYTES: usize = 128 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// In a smaller block, the unused rest of the last huge page would be too large a share.
const HUGE_BLOCK: usize = 3 * HUGE_PAGE;
/// The lengths that may be kept: the powers of two from [`MAPPED_BYTES`] to 16 MB.
const SPARE_LENGTHS: usize = 8;
const SPARES_PER_LENGTH: usize = 4;
/// All spares together are at most this long.
const SPARE_BYTES: usize = 64 << 20;

type Shelf = [AtomicPtr<u8>; SPARES_PER_LENGTH];

static SPARES: [Shelf; SPARE_LENGTHS] =
    [const { [const { AtomicPtr::new(null_mut()) }; SPARES_PER_LENGTH] }; SPARE_LENGTHS];
static SHELVED_BYTES: AtomicUsize = AtomicUsize::new(0);
static REUSERS: AtomicUsize = AtomicUsize::new(0);

/// Dropping one gives all spares back to the system.
pub struct Reuse(());

impl Reuse {
    pub fn begin() -> Self {
        REUSERS.fetch_add(1, Relaxed);
        Self(())
    }
}

impl Drop for Reuse {
    fn drop(&mut self) {
        REUSERS.fetch_sub(1, Relaxed);
        for len in (0..SPARE_LENGTHS).map(|power| MAPPED_BYTES << power) {
            while let Some(spare) = take_spare(len) {
                // SAFETY: it is a mapping of that length, and nothing else has it.
                unsafe { libc::munmap(spare.cast(), len) };
            }
        }
    }
}

fn shelf_for(len: usize) -> &'static [AtomicPtr<u8>] {
    let shelf = SPARES.get((len / MAPPED_BYTES).ilog2() as usize).filter(|_| len.is_power_of_two());
    shelf.map_or(&[], |shelf| shelf)
}

fn take_spare(len: usize) -> Option<*mut u8> {
    let mut spares = shelf_for(len).iter().map(|place| place.swap(null_mut(), AcqRel));
    spares.find(|spare| !spare.is_null()).inspect(|_| _ = SHELVED_BYTES.fetch_sub(len, Relaxed))
}

fn keep_spare(mapping: *mut u8, len: usize) -> bool {
    let takes_it = |place: &AtomicPtr<u8>| {
        place.compare_exchange(null_mut(), mapping, AcqRel, Relaxed).is_ok()
    };
    let has_room = SHELVED_BYTES.fetch_add(len, Relaxed) + len <= SPARE_BYTES;
    let is_kept = has_room && REUSERS.load(Relaxed) > 0 && shelf_for(len).iter().any(takes_it);
    if !is_kept {
        SHELVED_BYTES.fetch_sub(len, Relaxed);
    }
    is_kept
}

fn is_mapped(size: usize, align: usize) -> bool {
    size >= MAPPED_BYTES && align <= 4096
}

/// The kernel aligns a mapping to huge pages if it is a whole number of them. What lies beyond the block
/// is not touched, and so takes no memory.
fn mapping_len(size: usize) -> usize {
    if size <= MAPPED_BYTES << (SPARE_LENGTHS - 1) {
        size.next_power_of_two()
    } else {
        size.next_multiple_of(HUGE_PAGE)
    }
}

/// Only advice, so failure does not matter.
unsafe fn advise(mapping: *mut libc::c_void, size: usize, is_new: bool) -> *mut u8 {
    if mapping == libc::MAP_FAILED {
        return null_mut();
    }
    if size >= HUGE_BLOCK {
        unsafe { libc::madvise(mapping, mapping_len(size), libc::MADV_HUGEPAGE) };
    } else if is_new {
        // A new block is nearly always filled, and one call is cheaper than a fault for each page.
        unsafe { libc::madvise(mapping, size, libc::MADV_POPULATE_WRITE) };
    }
    mapping.cast()
}

pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    let size = layout.size();
    if !is_mapped(size, layout.align()) {
        return unsafe { System.alloc(layout) };
    }
    take_spare(mapping_len(size)).unwrap_or_else(|| map(size))
}

pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8 {
    let size = layout.size();
    if !is_mapped(size, layout.align()) {
        return unsafe { System.alloc_zeroed(layout) };
    }
    let spare = take_spare(mapping_len(size));
    spare.inspect(|spare| unsafe { spare.write_bytes(0, size) }).unwrap_or_else(|| map(size))
}

/// It is all zeros.
fn map(size: usize) -> *mut u8 {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the mapping is new, and nothing else has it.
    unsafe { advise(libc::mmap(null_mut(), mapping_len(size), access, kind, -1, 0), size, true) }
}

pub unsafe fn dealloc(block: *mut u8, layout: Layout) {
    if !is_mapped(layout.size(), layout.align()) {
        unsafe { System.dealloc(block, layout) }
    } else if !keep_spare(block, mapping_len(layout.size())) {
        unsafe { libc::munmap(block.cast(), mapping_len(layout.size())) };
    }
}

pub unsafe fn realloc(block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
    let size = layout.size();
    let align = layout.align();
    let [len, new_len] = [size, new_size].map(mapping_len);
    unsafe {
        let moved = match (is_mapped(size, align), is_mapped(new_size, align)) {
            (false, false) => return System.realloc(block, layout, new_size),
            (true, true) if len == new_len => return advise(block.cast(), new_size, false),
            (true, true) => match take_spare(new_len) {
                Some(spare) => spare,
                None => {
                    return advise(
                        libc::mremap(block.cast(), len, new_len, libc::MREMAP_MAYMOVE),
                        new_size,
                        false,
                    );
                }
            },
            _ => alloc(Layout::from_size_align_unchecked(new_size, align)),
        };
        if !moved.is_null() {
            moved.copy_from_nonoverlapping(block, size.min(new_size));
            dealloc(block, layout);
        }
        moved
    }
}
