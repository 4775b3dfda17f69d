//! A row of flags that several threads may raise at once.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Runtime;
use crate::error::Result;

pub struct Flags(Vec<AtomicBool>);

impl Flags {
    pub fn lowered(len: usize, runtime: &Runtime) -> Result<Self> {
        runtime.filled(len, AtomicBool::default).map(Self)
    }

    #[inline]
    pub fn raise(&self, index: usize) {
        self.0[index].store(true, Relaxed);
    }

    #[inline]
    pub fn is_raised(&self, index: usize) -> bool {
        self.0[index].load(Relaxed)
    }
}
