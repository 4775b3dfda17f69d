//! The shortcuts found right so far. Only a vertex that survives later can make one wrong.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::Shortcut;
use super::pocket::Pocket;
use super::survivors::VERTICES_PER_SEARCH;
use crate::base::{Result, Runtime};
use crate::geometry::index::{BoxKey, BoxSieve, Grids, GrowingIndex, Located};
use crate::geometry::{Bounds, Coord, Points};
use crate::planar::Slot;

/// The pocket of a longer chain is remembered, since a cascade may ask about it in every round.
const RECOMPUTED_LEN: usize = 512;

/// Sifting a shortcut is one step, and testing its pocket this many.
const STEPS_PER_POCKET: usize = 64;
/// Indexing a shortcut takes about this many. A layer that settles in a few rounds is spared that.
const STEPS_PER_ENTRY: usize = 192;

struct Entry {
    shortcut: Shortcut,
    is_spoiled: Cell<bool>,
}

struct Chains<'a>(&'a Points<Slot>);

impl Located<Entry> for Chains<'_> {
    fn bounds(&self, entry: &Entry) -> Bounds {
        Bounds::around(entry.shortcut.chain(self.0))
    }

    #[inline]
    fn anchor(&self, entry: &Entry) -> Coord {
        self.0[entry.shortcut.start + 1]
    }
}

pub struct Settled<'a> {
    coords: &'a Points<Slot>,
    unindexed: Vec<Shortcut>,
    /// One for each of `unindexed`.
    keys: Vec<BoxKey>,
    grids: Grids,
    sifting_steps: usize,
    index: GrowingIndex<Entry>,
    long_pockets: BTreeMap<Shortcut, Pocket<'a>>,
}

impl<'a> Settled<'a> {
    pub fn new(coords: &'a Points<Slot>) -> Self {
        Self {
            coords,
            unindexed: Vec::new(),
            keys: Vec::new(),
            grids: Grids::default(),
            sifting_steps: 0,
            index: GrowingIndex::default(),
            long_pockets: BTreeMap::new(),
        }
    }

    /// Each comes with the key of its box.
    pub fn add(
        &mut self,
        shortcuts: Vec<Shortcut>,
        keys: Vec<BoxKey>,
        runtime: &Runtime,
    ) -> Result<()> {
        keys.iter().for_each(|&key| self.grids.add(key));
        self.keys = runtime.concat([std::mem::take(&mut self.keys), keys])?;
        self.unindexed = runtime.concat([std::mem::take(&mut self.unindexed), shortcuts])?;
        Ok(())
    }

    /// Removes and returns the shortcuts that have one of `newcomers` in their pocket.
    pub fn take_spoiled_by(
        &mut self,
        newcomers: &[Coord],
        runtime: &Runtime,
    ) -> Result<Vec<Shortcut>> {
        if self.index.is_empty() && self.unindexed.is_empty() {
            return Ok(Vec::new());
        }
        let mut points = GrowingIndex::default();
        points.extend(runtime.collect(newcomers.iter().copied())?, &(), runtime)?;
        if self.index.is_empty() && self.sifting_steps < STEPS_PER_ENTRY * self.unindexed.len() {
            return self.sift(newcomers, &points, runtime);
        }
        self.keys = Vec::new();
        let entries = std::mem::take(&mut self.unindexed)
            .into_iter()
            .map(|shortcut| Entry { shortcut, is_spoiled: Cell::new(false) });
        self.index.extend(runtime.collect(entries)?, &Chains(self.coords), runtime)?;
        let mut spoiled = Vec::new();
        self.index.any(
            |region| {
                runtime.check()?;
                points.any(|bounds| Ok(bounds.meets(region)), |&point| Ok(region.contains(point)))
            },
            |Entry { shortcut, is_spoiled }| {
                if is_spoiled.get() {
                    return Ok(false);
                }
                let chain = shortcut.chain(self.coords);
                is_spoiled.set(if chain.len() <= RECOMPUTED_LEN {
                    Pocket::of_shortcut(chain).holds_any(&points, runtime)?
                } else {
                    self.long_pockets
                        .entry(*shortcut)
                        .or_insert_with(|| Pocket::of_shortcut(chain))
                        .holds_any(&points, runtime)?
                });
                if is_spoiled.get() {
                    self.long_pockets.remove(shortcut);
                    runtime.push(&mut spoiled, *shortcut)?;
                }
                Ok(false)
            },
        )?;
        Ok(spoiled)
    }

    /// [`Self::take_spoiled_by`] without an index. `points` has the `newcomers`.
    fn sift(
        &mut self,
        newcomers: &[Coord],
        points: &GrowingIndex<Coord>,
        runtime: &Runtime,
    ) -> Result<Vec<Shortcut>> {
        let Self { coords, unindexed, keys, .. } = self;
        let sieve = BoxSieve::new(newcomers, &self.grids, runtime)?;
        let near =
            runtime.collect((0..keys.len()).filter(|&own| sieve.may_hold_a_point(keys[own])))?;
        runtime.check_after(keys.len())?;
        let vertices: usize = near.iter().map(|&own| unindexed[own].chain(coords).len()).sum();
        self.sifting_steps += keys.len() + STEPS_PER_POCKET * near.len() + vertices;
        let spoiled =
            runtime.gather(near.len(), VERTICES_PER_SEARCH * near.len(), |index, spoiled| {
                let mut pocket = Pocket::of_shortcut(unindexed[near[index]].chain(coords));
                runtime.extend(spoiled, pocket.holds_any(points, runtime)?.then_some(near[index]))
            })?;
        runtime.collect(spoiled.into_iter().rev().map(|index| {
            keys.swap_remove(index);
            unindexed.swap_remove(index)
        }))
    }
}
