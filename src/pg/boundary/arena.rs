//! One stretch of huge pages for the middling blocks of the heap.
//!
//! Fresh pages would cost a quarter of the time on a small layer, or on many middling groups. Here the blocks
//! of one step take the pages that those of the step before have left. Pages go back to the system when a
//! query ends, and whenever fresh ones are taken, so that they add little to the peak.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::mappings::{self, HUGE_PAGE};

const ARENA_BYTES: usize = 64 << 20;
const UNIT: usize = 16 << 10;
const UNITS_PER_PAGE: usize = HUGE_PAGE / UNIT;
const PAGES: usize = ARENA_BYTES / HUGE_PAGE;

/// A bit for each unit of a huge page.
type Units = u128;
const _: () = assert!(Units::BITS as usize == UNITS_PER_PAGE);

pub struct Arena {
    /// Zero while nothing is mapped.
    address: usize,
    taken: [Units; PAGES],
    /// The pages that have memory behind them.
    is_backed: [bool; PAGES],
    /// How many [`Reuse`] live.
    reusers: usize,
}

pub fn arena() -> MutexGuard<'static, Arena> {
    static ARENA: Mutex<Arena> =
        Mutex::new(Arena { address: 0, taken: [0; PAGES], is_backed: [false; PAGES], reusers: 0 });
    ARENA.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While one lives, the arena is kept even if it is empty. Dropping one gives back the free pages.
pub struct Reuse(());

impl Default for Reuse {
    fn default() -> Self {
        arena().reusers += 1;
        Self(())
    }
}

impl Drop for Reuse {
    fn drop(&mut self) {
        let mut arena = arena();
        arena.reusers -= 1;
        arena.trim();
        arena.unmap_if_idle();
    }
}

impl Arena {
    /// The first place that has room, if any has.
    pub fn alloc(&mut self, size: usize) -> Option<*mut u8> {
        let count = size.div_ceil(UNIT);
        let mut start = self.next(0, false)?;
        while let Some(end) = self.next(start, true).filter(|&end| end < start + count) {
            start = self.next(end, false)?;
        }
        if start + count > PAGES * UNITS_PER_PAGE {
            return None;
        } else if self.address == 0 {
            self.address = mappings::set_aside(ARENA_BYTES)?.expose_provenance();
        }
        self.take(start..start + count).then(|| self.pointer_to(start))
    }

    pub fn has(&self, block: *mut u8) -> bool {
        self.address != 0 && block.addr().wrapping_sub(self.address) < ARENA_BYTES
    }

    /// Fails if the block is to grow, and what follows it is taken.
    pub fn resize(&mut self, block: *mut u8, size: usize, new_size: usize) -> bool {
        let start = (block.addr() - self.address) / UNIT;
        let [end, new_end] = [size, new_size].map(|size| start + size.div_ceil(UNIT));
        if new_end <= end {
            self.mark(new_end..end, false);
            return true;
        }
        new_end <= self.next(end, true).unwrap_or(PAGES * UNITS_PER_PAGE) && self.take(end..new_end)
    }

    pub fn dealloc(&mut self, block: *mut u8, size: usize) {
        self.resize(block, size, 0);
        self.unmap_if_idle();
    }

    /// Gives back the huge pages that no block lies in.
    pub fn trim(&mut self) {
        for page in 0..PAGES {
            if self.taken[page] == 0 && self.is_backed[page] {
                self.back(page, false);
            }
        }
    }

    /// Fails if the system has no memory for them.
    fn take(&mut self, units: Range<usize>) -> bool {
        let mut has_fresh_page = false;
        for page in pages_of(&units) {
            has_fresh_page |= !self.is_backed[page];
            if !self.is_backed[page] && !self.back(page, true) {
                return false;
            }
        }
        self.mark(units, true);
        if has_fresh_page {
            self.trim();
        }
        true
    }

    fn back(&mut self, page: usize, is_backed: bool) -> bool {
        // SAFETY: the page is ours, and holds no block.
        let is_done = unsafe {
            mappings::back_with_memory(self.pointer_to(page * UNITS_PER_PAGE), is_backed)
        };
        self.is_backed[page] = is_backed && is_done;
        is_done
    }

    fn unmap_if_idle(&mut self) {
        if self.address != 0 && self.reusers == 0 && self.taken == [0; PAGES] {
            // SAFETY: the mapping is ours, and holds no block.
            unsafe { mappings::unmap(self.pointer_to(0), ARENA_BYTES) };
            (self.address, self.is_backed) = (0, [false; PAGES]);
        }
    }

    fn pointer_to(&self, unit: usize) -> *mut u8 {
        std::ptr::with_exposed_provenance_mut(self.address + unit * UNIT)
    }

    /// The first unit from `unit` on that is taken, or that is not.
    fn next(&self, unit: usize, is_taken: bool) -> Option<usize> {
        (unit / UNITS_PER_PAGE..PAGES).find_map(|page| {
            let units = if is_taken { self.taken[page] } else { !self.taken[page] };
            let later = units & Units::MAX << unit.saturating_sub(page * UNITS_PER_PAGE);
            (later != 0).then(|| page * UNITS_PER_PAGE + later.trailing_zeros() as usize)
        })
    }

    fn mark(&mut self, units: Range<usize>, is_taken: bool) {
        for page in pages_of(&units) {
            let from = |unit: usize| {
                let shift = unit.saturating_sub(page * UNITS_PER_PAGE);
                if shift < UNITS_PER_PAGE { Units::MAX << shift } else { 0 }
            };
            let own = from(units.start) & !from(units.end);
            self.taken[page] =
                if is_taken { self.taken[page] | own } else { self.taken[page] & !own };
        }
    }
}

fn pages_of(units: &Range<usize>) -> Range<usize> {
    units.start / UNITS_PER_PAGE..units.end.div_ceil(UNITS_PER_PAGE)
}
