//! Allocation that is refused, with an error, before it would pass the memory limit.

use bytemuck::Zeroable;
use bytemuck::allocation::try_zeroed_vec;

use super::{Runtime, STEPS_PER_CHECK};
use crate::base::{Error, ErrorKind, Id, IdRange, IdVec, Result};

/// Above this size a vector grows by a quarter, since spare capacity counts against the limit.
const DOUBLING_BYTES: usize = 1 << 20;
const JOINED_BYTES: usize = 8 << 20;

impl Runtime {
    /// Fails unless `bytes` more fit under the limit.
    pub fn ensure(&self, bytes: usize) -> Result<()> {
        let needed = self.host.heap_in_use().saturating_add(bytes);
        if needed <= self.memory_limit {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::OutOfMemory,
            format!(
                "the work needs more than seam.memory_limit ({}): at least {}",
                pretty_size(self.memory_limit),
                pretty_size(needed)
            ),
            "Raise seam.memory_limit, or pass less at a time.",
        ))
    }

    /// [`Self::ensure`] for memory that a library is about to take with no way to fail: also tries
    /// whether the system would grant it.
    pub fn ensure_available(&self, bytes: usize) -> Result<()> {
        if bytes < DOUBLING_BYTES {
            return self.ensure(bytes);
        }
        self.with_capacity::<u8>(bytes).map(|probe| drop(std::hint::black_box(probe)))
    }

    #[inline]
    pub fn reserve<T>(&self, vector: &mut Vec<T>, additional: usize) -> Result<()> {
        if vector.capacity() - vector.len() >= additional {
            Ok(())
        } else {
            self.grow(vector, additional)
        }
    }

    #[cold]
    fn grow<T>(&self, vector: &mut Vec<T>, additional: usize) -> Result<()> {
        let capacity = vector.capacity();
        let step = if capacity * size_of::<T>() < DOUBLING_BYTES { capacity } else { capacity / 4 };
        let target = vector.len().saturating_add(additional).max(capacity + step).max(4);
        let bytes = (target - capacity).saturating_mul(size_of::<T>());
        self.ensure(bytes)?;
        vector.try_reserve_exact(target - vector.len()).map_err(|_| refused(bytes))
    }

    pub fn with_capacity<T>(&self, capacity: usize) -> Result<Vec<T>> {
        let mut vector = Vec::new();
        self.reserve(&mut vector, capacity)?;
        Ok(vector)
    }

    #[inline]
    pub fn push<T>(&self, vector: &mut Vec<T>, item: T) -> Result<()> {
        self.reserve(vector, 1)?;
        vector.push(item);
        Ok(())
    }

    /// Appends `items`, checking for interrupts on the way.
    #[inline]
    pub fn extend<T>(&self, vector: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Result<()> {
        let mut items = items.into_iter();
        let (mut remaining, at_most) = items.size_hint();
        self.reserve(vector, remaining)?;
        if at_most != Some(remaining) {
            return items.enumerate().try_for_each(|(step, item)| {
                self.tick(step)?;
                self.push(vector, item)
            });
        }
        while remaining > STEPS_PER_CHECK {
            vector.extend(items.by_ref().take(STEPS_PER_CHECK));
            remaining -= STEPS_PER_CHECK;
            self.check()?;
        }
        vector.extend(items);
        Ok(())
    }

    pub fn collect<T>(&self, items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
        let mut vector = Vec::new();
        self.extend(&mut vector, items)?;
        Ok(vector)
    }

    pub fn try_collect<T>(&self, items: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
        let mut vector = Vec::new();
        for item in items {
            self.check()?;
            self.push(&mut vector, item?)?;
        }
        Ok(vector)
    }

    /// Lengthens `vector` to `len`; never shortens it.
    pub fn fill_to<T>(&self, vector: &mut Vec<T>, len: usize, item: impl Fn() -> T) -> Result<()> {
        self.reserve(vector, len.saturating_sub(vector.len()))?;
        while vector.len() < len {
            self.check()?;
            vector.resize_with(len.min(vector.len() + STEPS_PER_CHECK), &item);
        }
        Ok(())
    }

    pub fn filled<T>(&self, len: usize, item: impl Fn() -> T) -> Result<Vec<T>> {
        let mut vector = Vec::new();
        self.fill_to(&mut vector, len, item)?;
        Ok(vector)
    }

    /// [`Self::filled`] for a vector that several threads will write. Its memory is not touched, so they
    /// share the cost of the fresh pages too. `convert` must keep the bits, and then compiles to nothing.
    #[inline]
    pub fn zeroed<Z: Zeroable, T>(&self, len: usize, convert: impl Fn(Z) -> T) -> Result<Vec<T>> {
        let bytes = len.saturating_mul(size_of::<Z>());
        self.ensure(bytes)?;
        let zeros = try_zeroed_vec::<Z>(len).map_err(|()| refused(bytes))?;
        Ok(zeros.into_iter().map(convert).collect())
    }

    /// An entry for each of `ids`, which start with the first.
    pub fn per<I: Id, T>(&self, ids: IdRange<I>, entry: impl FnMut(I) -> T) -> Result<IdVec<I, T>> {
        self.collect(ids.indexes().map(I::new).map(entry)).map(IdVec::from)
    }

    /// Joins the results of parallel tasks, freeing each as it goes.
    pub fn concat<T>(&self, parts: impl IntoIterator<Item = Vec<T>>) -> Result<Vec<T>> {
        let mut parts =
            Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).into_iter();
        let mut whole = parts.next().unwrap_or_default();
        // All at once, unless the parts are so large that it would matter to hold them twice.
        let rest: usize = parts.as_slice().iter().map(Vec::len).sum();
        self.reserve(&mut whole, rest.min(JOINED_BYTES / size_of::<T>().max(1)))?;
        for part in parts {
            self.check()?;
            self.extend(&mut whole, part)?;
        }
        Ok(whole)
    }
}

fn refused(bytes: usize) -> Error {
    Error::new(
        ErrorKind::OutOfMemory,
        format!("out of memory: the system refused {} more", pretty_size(bytes)),
        "Pass less at a time, and set seam.memory_limit to what the server can spare.",
    )
}

fn pretty_size(bytes: usize) -> String {
    let kilobytes = bytes.div_ceil(1024);
    if kilobytes < 10 * 1024 {
        format!("{kilobytes} kB")
    } else {
        format!("{} MB", kilobytes.div_ceil(1024))
    }
}
