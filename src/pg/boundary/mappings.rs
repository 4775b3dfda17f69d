//! Memory straight from the system, in huge pages where it grants them.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

pub const HUGE_PAGE: usize = 2 << 20;
const READ_AND_WRITE: c_int = libc::PROT_READ | libc::PROT_WRITE;
/// A multiple of the small pages of any system.
const SMALL_PAGES: usize = 64 << 10;

/// The kernel aligns a mapping to huge pages if it is a whole number of them.
fn mapping_len(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE)
}

/// It is all zeros.
pub fn map(size: usize) -> Option<*mut u8> {
    // SAFETY: the mapping is new, and nothing else has it.
    unsafe { advise(anonymous(null_mut(), mapping_len(size), READ_AND_WRITE, 0)?, size) }
}

/// # Safety
/// `block` was mapped with that size, and is not used again unless this fails.
pub unsafe fn remap(block: *mut u8, size: usize, new_size: usize) -> Option<*mut u8> {
    let [len, new_len] = [size, new_size].map(mapping_len);
    unsafe {
        let moved =
            advise(libc::mremap(block.cast(), len, new_len, libc::MREMAP_MAYMOVE), new_size)?;
        if new_size < size {
            let used = new_size.next_multiple_of(SMALL_PAGES);
            libc::madvise(moved.add(used).cast(), new_len - used, libc::MADV_DONTNEED);
        }
        Some(moved)
    }
}

/// # Safety
/// `block` was mapped with that size, and is not used again.
pub unsafe fn unmap(block: *mut u8, size: usize) {
    unsafe { libc::munmap(block.cast(), mapping_len(size)) };
}

/// Only advice, so failure does not matter. In a small block, most of a huge page would go unused.
unsafe fn advise(mapping: *mut c_void, size: usize) -> Option<*mut u8> {
    if mapping != libc::MAP_FAILED && size >= 3 * HUGE_PAGE {
        unsafe { libc::madvise(mapping, mapping_len(size), libc::MADV_HUGEPAGE) };
    }
    (mapping != libc::MAP_FAILED).then_some(mapping.cast())
}

/// Addresses with no memory behind them, which count against no limit but that on addresses.
pub fn set_aside(size: usize) -> Option<*mut u8> {
    // SAFETY: the mapping is new, and nothing else has it.
    unsafe { anonymous(null_mut(), size, libc::PROT_NONE, 0) }.map(<*mut _>::cast)
}

/// Puts fresh memory behind a huge page, or takes it away. Tells whether the system has let it.
///
/// # Safety
/// The page was set aside, and holds nothing.
pub unsafe fn back_with_memory(page: *mut u8, is_backed: bool) -> bool {
    unsafe {
        if !is_backed {
            return anonymous(page.cast(), HUGE_PAGE, libc::PROT_NONE, libc::MAP_FIXED).is_some();
        }
        libc::madvise(page.cast(), HUGE_PAGE, libc::MADV_HUGEPAGE);
        libc::mprotect(page.cast(), HUGE_PAGE, READ_AND_WRITE) == 0
    }
}

unsafe fn anonymous(
    at: *mut c_void,
    len: usize,
    access: c_int,
    flags: c_int,
) -> Option<*mut c_void> {
    let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    Some(unsafe { libc::mmap(at, len, access, flags, -1, 0) })
        .filter(|&own| own != libc::MAP_FAILED)
}
