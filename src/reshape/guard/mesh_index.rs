//! An index of the vertices that a mesh has now.

use std::cell::Cell;

use crate::base::{Id, IdVec, Result, Runtime};
use crate::geometry::index::{GrowingIndex, Located};
use crate::geometry::{Bounds, Coord};
use crate::planar::Slot;
use crate::reshape::Mesh;

/// The index is built again when only one in this many of its entries is current.
const SHRINKAGE: usize = 4;

#[derive(Clone, Copy)]
pub struct IndexedVertex {
    pub point: Coord,
    pub slot: Slot,
}

impl IndexedVertex {
    fn at(slot: Slot, mesh: &Mesh) -> Self {
        Self { point: mesh.point(slot), slot }
    }

    #[inline]
    pub fn is_current(&self, mesh: &Mesh) -> bool {
        !mesh.is_removed(self.slot) && mesh.point(self.slot) == self.point
    }
}

struct AtItsPlace;

impl Located<IndexedVertex> for AtItsPlace {
    #[inline]
    fn bounds(&self, vertex: &IndexedVertex) -> Bounds {
        Bounds::at(vertex.point)
    }

    #[inline]
    fn anchor(&self, vertex: &IndexedVertex) -> Coord {
        vertex.point
    }
}

/// It also has entries that are no longer current.
#[derive(Default)]
pub struct MeshIndex {
    pub vertices: GrowingIndex<IndexedVertex>,
    /// Where each slot was among the oldest vertices when that was first asked.
    places: IdVec<Slot, u32>,
    current: usize,
    outdated: usize,
    outdated_met: Cell<usize>,
}

impl MeshIndex {
    pub fn of(mesh: &Mesh, runtime: &Runtime) -> Result<Self> {
        let slots = mesh.slots().filter(|&slot| !mesh.is_removed(slot));
        let vertices = runtime.collect(slots.map(|slot| IndexedVertex::at(slot, mesh)))?;
        let mut index = Self { current: vertices.len(), ..Self::default() };
        index.vertices.extend(vertices, &AtItsPlace, runtime)?;
        Ok(index)
    }

    /// A search has been held up by an entry that is not current.
    #[inline]
    pub fn note_outdated(&self) {
        self.outdated_met.set(self.outdated_met.get() + 1);
    }

    /// A vertex has gone from the mesh. Between dense lines, each search would meet all those that the last
    /// steps have taken, so there the boxes shrink at once.
    #[inline]
    pub fn remove_vertex(&mut self, slot: Slot, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        self.forget_vertex();
        if self.outdated_met.get() > self.current
            && let Some(place) = self.place_of(slot, mesh, runtime)?
        {
            let bounds_of = |own: &IndexedVertex| {
                if mesh.is_removed(own.slot) { Bounds::EMPTY } else { Bounds::at(own.point) }
            };
            self.vertices.refit(place, bounds_of);
        }
        Ok(())
    }

    #[inline]
    fn forget_vertex(&mut self) {
        self.current -= 1;
        self.outdated += 1;
    }

    fn add_vertex(&mut self, slot: Slot, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        self.current += 1;
        self.vertices.push(
            IndexedVertex::at(slot, mesh),
            |old| old.is_current(mesh),
            &AtItsPlace,
            runtime,
        )
    }

    /// Among the oldest vertices.
    fn place_of(&mut self, slot: Slot, mesh: &Mesh, runtime: &Runtime) -> Result<Option<usize>> {
        if self.places.is_empty() {
            self.places = runtime.per(mesh.slots(), |_| 0)?;
            for (place, vertex) in self.vertices.oldest().iter().enumerate() {
                runtime.tick(place)?;
                self.places[vertex.slot] = u32::new(place);
            }
        }
        let place = self.places.get(slot).map_or(0, |place| place.index());
        Ok(self.vertices.oldest().get(place).is_some_and(|old| old.slot == slot).then_some(place))
    }

    pub fn move_vertex(&mut self, slot: Slot, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        if let Some(place) = self.place_of(slot, mesh, runtime)? {
            self.vertices.update(place, IndexedVertex::at(slot, mesh), &AtItsPlace);
            return Ok(());
        }
        self.forget_vertex();
        self.add_vertex(slot, mesh, runtime)
    }

    /// For after a change, when the index has been told all of it.
    #[inline]
    pub fn tidy(&mut self, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        if self.outdated <= (SHRINKAGE - 1) * self.current {
            return Ok(());
        }
        self.outdated = 0;
        self.places = IdVec::default();
        self.vertices.retain(|vertex| vertex.is_current(mesh), &AtItsPlace, runtime)
    }
}
