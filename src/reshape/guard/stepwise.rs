//! The guard for one step: a vertex slides along a segment, and its other segments sweep triangles.
//! Those are the pockets, and where two segments would come to have the same ends, they are twins.

use std::collections::BTreeSet;

use super::twins;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::index::{IdTable, Located, PackedTree, hash_segment};
use crate::geometry::{Bounds, Coord, Segment, in_triangle, ordered};
use crate::ops::simplify::Prepared;
use crate::reshape::mesh::{Freedom, Mesh};

/// The tree is built again when only one in this many of its vertices is left.
const SHRINKAGE: usize = 4;

#[derive(Clone, Copy)]
struct Entry {
    point: Coord,
    slot: u32,
}

struct AtItsPoint;

impl Located<Entry> for AtItsPoint {
    #[inline]
    fn bounds(&self, entry: &Entry) -> Bounds {
        Bounds::at(entry.point)
    }

    #[inline]
    fn anchor(&self, entry: &Entry) -> Coord {
        entry.point
    }
}

#[derive(Clone, Copy)]
pub enum Obstacle {
    /// The step may become possible when this slot goes or moves.
    Vertex(usize),
    Lasting,
}

pub struct StepGuard<'a> {
    tree: PackedTree<Entry>,
    /// Each slot's index in the tree; empty until a vertex moves.
    places: Vec<u32>,
    remaining: usize,
    touched: Vec<Segment>,
    touched_table: IdTable,
    /// Pairs of an obstacle and a slot that waits for it.
    waiting: BTreeSet<(u32, u32)>,
    is_awaited: Flags,
    runtime: &'a Runtime,
}

impl<'a> StepGuard<'a> {
    pub fn new(mesh: &Mesh, prepared: &Prepared, runtime: &'a Runtime) -> Result<Self> {
        let touched = runtime
            .collect(twins::pieces_between(&prepared.contacts.touches, prepared.graph.coords()))?;
        let mut touched_table = IdTable::for_count(touched.len(), runtime)?;
        for (index, &piece) in touched.iter().enumerate() {
            runtime.tick(index)?;
            touched_table.intern(hash_segment(piece), index as u32, |other| {
                touched[other as usize] == piece
            });
        }
        let tree = PackedTree::default();
        let is_awaited = Flags::lowered(mesh.slots().len(), runtime)?;
        let mut guard = Self {
            tree,
            places: Vec::new(),
            remaining: 0,
            touched,
            touched_table,
            waiting: BTreeSet::new(),
            is_awaited,
            runtime,
        };
        guard.index(mesh)?;
        Ok(guard)
    }

    fn index(&mut self, mesh: &Mesh) -> Result<()> {
        (self.tree, self.places) = Default::default();
        let slots = mesh.slots().filter(|&slot| mesh.freedom(slot) != Freedom::Removed);
        let entries = self
            .runtime
            .collect(slots.map(|slot| Entry { point: mesh.point(slot), slot: slot as u32 }))?;
        self.remaining = entries.len();
        self.tree = PackedTree::new_in_parallel(entries, &AtItsPoint, self.runtime)?;
        Ok(())
    }

    /// A vertex in the triangle or on its sides, other than its corners and `except`.
    #[inline]
    pub fn in_pocket(
        &self,
        mesh: &Mesh,
        corners: [Coord; 3],
        except: Coord,
    ) -> Result<Option<Obstacle>> {
        let region = Bounds::around(&corners);
        let mut found = None;
        self.tree.any(
            |bounds| Ok(bounds.meets(&region)),
            |&Entry { point, slot }| {
                if region.contains(point)
                    && !corners.contains(&point)
                    && point != except
                    && in_triangle(corners, point)
                    && mesh.freedom(slot as usize) != Freedom::Removed
                {
                    found = Some(Obstacle::Vertex(slot as usize));
                }
                Ok(found.is_some())
            },
        )?;
        Ok(found)
    }

    /// What keeps the vertex `slot` from sliding to its neighbour `onto`, or to `target` on the way.
    #[inline]
    pub fn obstacle(
        &self,
        mesh: &Mesh,
        slot: usize,
        onto: usize,
        target: Coord,
    ) -> Result<Option<Obstacle>> {
        let from = mesh.point(slot);
        let to = mesh.point(onto);
        for anchor in mesh.neighbours(slot).filter(|&anchor| mesh.point(anchor) != to) {
            self.runtime.check()?;
            let point = mesh.point(anchor);
            let piece = ordered([mesh.point(anchor), target]);
            if mesh.are_joined(anchor, onto) {
                return Ok(Some(Obstacle::Vertex(anchor)));
            }
            let is_piece = |other: u32| self.touched[other as usize] == piece;
            if !self.touched.is_empty()
                && self.touched_table.find(hash_segment(piece), is_piece).is_some()
            {
                return Ok(Some(Obstacle::Lasting));
            }
            if let Some(obstacle) = self.in_pocket(mesh, [point, from, target], to)? {
                return Ok(Some(obstacle));
            }
        }
        Ok(None)
    }

    pub fn wait(&mut self, slot: usize, obstacle: Obstacle) -> Result<()> {
        if let Obstacle::Vertex(vertex) = obstacle {
            self.runtime.ensure(size_of::<(u32, u32)>())?;
            self.is_awaited.raise(vertex);
            self.waiting.insert((vertex as u32, slot as u32));
        }
        Ok(())
    }

    /// Takes note that a slot has gone or moved, and adds those that waited for it to `freed`.
    #[inline]
    pub fn changed(&mut self, mesh: &Mesh, slot: usize, freed: &mut Vec<usize>) -> Result<()> {
        if self.is_awaited.is_raised(slot) {
            let waiting = self.waiting.extract_if((slot as u32, 0)..(slot as u32 + 1, 0), |_| true);
            self.runtime.extend(freed, waiting.map(|(_, slot)| slot as usize))?;
        }
        if mesh.freedom(slot) == Freedom::Removed {
            self.remaining -= 1;
            return if SHRINKAGE * self.remaining < self.tree.items().len() {
                self.index(mesh)
            } else {
                Ok(())
            };
        }
        if self.places.is_empty() {
            self.places = self.runtime.filled(mesh.slots().len(), || 0)?;
            for (index, entry) in self.tree.items().iter().enumerate() {
                self.runtime.tick(index)?;
                self.places[entry.slot as usize] = index as u32;
            }
        }
        let point = mesh.point(slot);
        self.tree.update(
            self.places[slot] as usize,
            Bounds::at(point),
            Entry { point, slot: slot as u32 },
        );
        Ok(())
    }
}
