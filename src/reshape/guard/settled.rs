//! The shortcuts found right so far. Only a vertex that survives later can make one wrong.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::Shortcut;
use super::pocket::Pocket;
use crate::base::{Result, Runtime};
use crate::geometry::index::{GrowingIndex, Located};
use crate::geometry::{Bounds, Coord, Points};
use crate::planar::Slot;

/// The pocket of a longer chain is remembered, since a cascade may ask about it in every round.
const RECOMPUTED_LEN: usize = 512;

/// A scan costs a third of what the index does, and a layer with few newcomers mostly settles at once.
const SCANS_WITHOUT_INDEX: u32 = 2;
const NEWCOMERS_PER_SCAN: usize = 256;

/// A search costs about as much as other steps spend on this many vertices.
const VERTICES_PER_SEARCH: usize = 8;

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
    scans: u32,
    index: GrowingIndex<Entry>,
    long_pockets: BTreeMap<Shortcut, Pocket<'a>>,
}

impl<'a> Settled<'a> {
    pub fn new(coords: &'a Points<Slot>) -> Self {
        Self {
            coords,
            unindexed: Vec::new(),
            scans: 0,
            index: GrowingIndex::default(),
            long_pockets: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, shortcuts: Vec<Shortcut>, runtime: &Runtime) -> Result<()> {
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
        if self.index.is_empty()
            && self.scans < SCANS_WITHOUT_INDEX
            && newcomers.len() <= NEWCOMERS_PER_SCAN
        {
            self.scans += 1;
            return take_wrong(&mut self.unindexed, &points, self.coords, runtime);
        }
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
}

/// Removes and returns the shortcuts that have one of `survivors` in their pocket.
pub fn take_wrong(
    shortcuts: &mut Vec<Shortcut>,
    survivors: &GrowingIndex<Coord>,
    coords: &Points<Slot>,
    runtime: &Runtime,
) -> Result<Vec<Shortcut>> {
    let vertices = shortcuts.len() * VERTICES_PER_SEARCH;
    let wrong = runtime.gather(shortcuts.len(), vertices, |index, wrong| {
        if Pocket::of_shortcut(shortcuts[index].chain(coords)).holds_any(survivors, runtime)? {
            runtime.push(wrong, index)?;
        }
        Ok(())
    })?;
    runtime.collect(wrong.into_iter().rev().map(|index| shortcuts.swap_remove(index)))
}
