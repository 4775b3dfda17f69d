//! Memory straight from the system, in huge pages where it grants them.

use std::ptr::null_mut;

pub const HUGE_PAGE: usize = 2 << 20;

/// The kernel aligns a mapping to huge pages if it is a whole number of them.
fn mapping_len(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE)
}

/// It is all zeros.
pub fn map(size: usize) -> Option<*mut u8> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the mapping is new, and nothing else has it.
    unsafe { advise(libc::mmap(null_mut(), mapping_len(size), access, kind, -1, 0), size) }
}

/// # Safety
/// `block` was mapped with that size, and is not used again unless this fails.
pub unsafe fn remap(block: *mut u8, size: usize, new_size: usize) -> Option<*mut u8> {
    let [len, new_len] = [size, new_size].map(mapping_len);
    unsafe { advise(libc::mremap(block.cast(), len, new_len, libc::MREMAP_MAYMOVE), new_size) }
}

/// # Safety
/// `block` was mapped with that size, and is not used again.
pub unsafe fn unmap(block: *mut u8, size: usize) {
    unsafe { libc::munmap(block.cast(), mapping_len(size)) };
}

/// Only advice, so failure does not matter. In a small block, most of a huge page would go unused.
unsafe fn advise(mapping: *mut libc::c_void, size: usize) -> Option<*mut u8> {
    if mapping != libc::MAP_FAILED && size >= 3 * HUGE_PAGE {
        unsafe { libc::madvise(mapping, mapping_len(size), libc::MADV_HUGEPAGE) };
    }
    (mapping != libc::MAP_FAILED).then_some(mapping.cast())
}
