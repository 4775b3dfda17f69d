//! Indexes of the vertices and the segments that a mesh has now.

use crate::base::{Id, IdVec, Result, Runtime};
use crate::geometry::index::{GrowingIndex, Located};
use crate::geometry::{Bounds, Coord, Segment};
use crate::planar::Slot;
use crate::reshape::Mesh;

/// The indexes are built again when only one in this many of their entries is current.
const SHRINKAGE: usize = 4;

#[derive(Clone, Copy)]
pub struct IndexedVertex {
    pub point: Coord,
    pub slot: Slot,
}

#[derive(Clone, Copy)]
pub struct IndexedSegment {
    pub ends: Segment,
    pub start: Slot,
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

impl IndexedSegment {
    fn from(start: Slot, mesh: &Mesh) -> Option<Self> {
        let end = mesh.next(start).filter(|_| !mesh.is_removed(start))?;
        Some(Self { ends: [start, end].map(|slot| mesh.point(slot)), start })
    }

    pub fn is_current(&self, mesh: &Mesh) -> bool {
        Self::from(self.start, mesh).is_some_and(|now| now.ends == self.ends)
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

impl Located<IndexedSegment> for AtItsPlace {
    #[inline]
    fn bounds(&self, segment: &IndexedSegment) -> Bounds {
        Bounds::around(&segment.ends)
    }

    #[inline]
    fn anchor(&self, segment: &IndexedSegment) -> Coord {
        segment.ends[0]
    }
}

/// Both indexes also have entries that are no longer current.
#[derive(Default)]
pub struct MeshIndex {
    pub vertices: GrowingIndex<IndexedVertex>,
    /// Built when first asked for, which shortcuts never do.
    segments: Option<GrowingIndex<IndexedSegment>>,
    /// Where each slot was among the oldest vertices when one first moved.
    places: IdVec<Slot, u32>,
    current: usize,
    outdated: usize,
}

impl MeshIndex {
    pub fn of(mesh: &Mesh, runtime: &Runtime) -> Result<Self> {
        let slots = mesh.slots().filter(|&slot| !mesh.is_removed(slot));
        let vertices = runtime.collect(slots.map(|slot| IndexedVertex::at(slot, mesh)))?;
        let mut index = Self { current: vertices.len(), ..Self::default() };
        index.vertices.extend(vertices, &AtItsPlace, runtime)?;
        Ok(index)
    }

    pub fn segments(
        &mut self,
        mesh: &Mesh,
        runtime: &Runtime,
    ) -> Result<&GrowingIndex<IndexedSegment>> {
        let is_new = self.segments.is_none();
        let index = self.segments.get_or_insert_default();
        if is_new {
            let all = mesh.slots().filter_map(|slot| IndexedSegment::from(slot, mesh));
            index.extend(runtime.collect(all)?, &AtItsPlace, runtime)?;
        }
        Ok(index)
    }

    /// A vertex has gone from its place.
    #[inline]
    pub fn forget_vertex(&mut self) {
        self.current -= 1;
        self.outdated += 1;
    }

    pub fn add_vertex(&mut self, slot: Slot, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        self.current += 1;
        self.vertices.push(
            IndexedVertex::at(slot, mesh),
            |old| old.is_current(mesh),
            &AtItsPlace,
            runtime,
        )
    }

    pub fn move_vertex(&mut self, slot: Slot, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        if self.places.is_empty() {
            self.places = runtime.per(mesh.slots(), |_| 0)?;
            for (place, vertex) in self.vertices.oldest().iter().enumerate() {
                runtime.tick(place)?;
                self.places[vertex.slot] = u32::new(place);
            }
        }
        let place = self.places.get(slot).map_or(0, |place| place.index());
        if self.vertices.oldest().get(place).is_some_and(|old| old.slot == slot) {
            self.vertices.update(place, IndexedVertex::at(slot, mesh), &AtItsPlace);
            return Ok(());
        }
        self.forget_vertex();
        self.add_vertex(slot, mesh, runtime)
    }

    #[inline]
    pub fn add_segment(&mut self, start: Slot, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        if let Some(index) = &mut self.segments
            && let Some(segment) = IndexedSegment::from(start, mesh)
        {
            index.push(segment, |old| old.is_current(mesh), &AtItsPlace, runtime)?;
        }
        Ok(())
    }

    /// For after a change, when the indexes have been told all of it.
    #[inline]
    pub fn tidy(&mut self, mesh: &Mesh, runtime: &Runtime) -> Result<()> {
        if self.outdated <= (SHRINKAGE - 1) * self.current {
            return Ok(());
        }
        self.outdated = 0;
        self.places = IdVec::default();
        self.vertices.retain(|vertex| vertex.is_current(mesh), &AtItsPlace, runtime)?;
        let retain = |index: &mut GrowingIndex<IndexedSegment>| {
            index.retain(|segment| segment.is_current(mesh), &AtItsPlace, runtime)
        };
        self.segments.as_mut().map_or(Ok(()), retain)
    }
}
