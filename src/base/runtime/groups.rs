//! Items grouped by a small integer key, in two flat arrays.

use super::Runtime;
use crate::base::Result;

pub struct Groups<T> {
    items: Vec<T>,
    /// One more than there are groups.
    starts: Vec<u32>,
}

impl<T: Copy> Groups<T> {
    /// `pairs` is walked twice. Each group keeps the order of its items.
    pub fn new(
        count: usize,
        pairs: impl Iterator<Item = (usize, T)> + Clone,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut starts = runtime.filled(count + 2, || 0u32)?;
        let mut any_item = None;
        for (step, (key, item)) in pairs.clone().enumerate() {
            runtime.tick(step)?;
            starts[key + 2] += 1;
            any_item = Some(item);
        }
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut items = match any_item {
            Some(filler) => runtime.filled(starts[count + 1] as usize, || filler)?,
            None => Vec::new(),
        };
        for (step, (key, item)) in pairs.enumerate() {
            runtime.tick(step)?;
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        }
        starts.pop();
        Ok(Self { items, starts })
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, key: usize) -> &[T] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }

    pub fn of_mut(&mut self, key: usize) -> &mut [T] {
        &mut self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
