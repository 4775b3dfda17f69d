//! The least of a row of keys, for changes that come three at a time and near each other.
//!
//! Unlike a heap's, its loops have next to no branch that is hard to foresee.

use crate::base::{Result, Runtime};

/// Node `n` has the lesser key of nodes `2n` and `2n + 1`. The second half are the keys themselves.
#[derive(Default)]
pub struct Tournament(Vec<u128>);

impl Tournament {
    pub const ABSENT: u128 = u128::MAX;

    pub fn reset(
        &mut self,
        count: usize,
        key: impl Fn(usize) -> u128,
        runtime: &Runtime,
    ) -> Result<()> {
        let leaves = count.next_power_of_two();
        self.0.clear();
        runtime.reserve(&mut self.0, 2 * leaves)?;
        runtime.fill_to(&mut self.0, leaves, || Self::ABSENT)?;
        runtime.extend(&mut self.0, (0..count).map(key))?;
        runtime.fill_to(&mut self.0, 2 * leaves, || Self::ABSENT)?;
        for node in (1..leaves).rev() {
            runtime.tick(node)?;
            self.replay(node);
        }
        Ok(())
    }

    #[inline]
    pub fn least(&self) -> Option<u128> {
        Some(self.0[1]).filter(|&key| key != Self::ABSENT)
    }

    /// Gives new keys to three places.
    #[inline]
    pub fn change(&mut self, changes: [(usize, u128); 3]) {
        let leaves = self.0.len() / 2;
        let mut nodes = changes.map(|(place, key)| {
            self.0[leaves + place] = key;
            leaves + place
        });
        while (nodes[0] != nodes[1]) | (nodes[1] != nodes[2]) {
            nodes = nodes.map(|node| node / 2);
            nodes.into_iter().for_each(|node| self.replay(node));
        }
        let mut node = nodes[0];
        let mut least = self.0[node];
        while node > 1 {
            least = least.min(self.0[node ^ 1]);
            node /= 2;
            self.0[node] = least;
        }
    }

    #[inline]
    fn replay(&mut self, node: usize) {
        self.0[node] = self.0[2 * node].min(self.0[2 * node + 1]);
    }
}
