//! A working copy of some parts of a layer, which may be noded and snapped.

use crate::base::{IdRange, IdVec, Result, Runtime};
use crate::geometry::{Segment, is_counter_clockwise, is_finite};
use crate::layer::{
    Dimensions, Layer, Part, PartId, PartKind, PathId, PathKind, RowId, Shape, Vertex,
};

/// Where a path of the copy came from.
#[derive(Clone, Copy)]
pub struct Origin {
    /// The path in the source; none for a line that was added.
    pub path: Option<PathId>,
    /// The path in the copy that is its polygon's shell: itself, for a shell or a line.
    pub shell: PathId,
    /// Of a ring, as it came.
    pub is_counter_clockwise: bool,
}

/// Each part is a row of the copy. Rings are closed, and non-finite and repeated vertices dropped.
pub struct Linework<'a> {
    pub source: &'a Layer,
    pub parts: IdVec<PartId, Part>,
    pub layer: Layer,
    pub origins: IdVec<PathId, Origin>,
}

impl<'a> Linework<'a> {
    /// Of polygons, it takes those whose shell's path `is_wanted`.
    pub fn copy(
        source: &'a Layer,
        parts: impl IntoIterator<Item = Part>,
        is_wanted: impl Fn(PathId) -> bool,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut copy = Self {
            source,
            parts: IdVec::default(),
            layer: Layer::default(),
            origins: IdVec::default(),
        };
        for part in parts {
            let blank = source.blank_shape(part.row);
            let polygons = source
                .polygons_of(&part)
                .filter(|rings| is_wanted(rings.start))
                .flat_map(|rings| rings.enumerate());
            let others = part.paths.clone().filter(|_| part.kind != PartKind::Polygons);
            for (ring, path) in polygons.chain(others.map(|path| (0, path))) {
                copy.push_path(path, ring, &blank, runtime)?;
            }
            copy.layer.end_row(blank.srid, blank.dimensions, runtime)?;
            // A row with no vertices keeps no paths.
            copy.origins.truncate(copy.layer.paths().len());
            runtime.push(&mut copy.parts, part)?;
        }
        copy.layer.drop_repeats(runtime)?;
        copy.layer.finish_reading();
        Ok(copy)
    }

    pub fn of_polygons(source: &'a Layer, runtime: &Runtime) -> Result<Self> {
        Self::copy(
            source,
            source.parts().filter(|part| part.kind == PartKind::Polygons),
            |_| true,
            runtime,
        )
    }

    pub fn try_clone(&self, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            source: self.source,
            parts: runtime.collect(self.parts.iter().cloned())?.into(),
            layer: self.layer.try_clone(runtime)?,
            origins: runtime.collect(self.origins.iter().copied())?.into(),
        })
    }

    /// Adds segments that bound nothing, as one more part. It has no place in the source.
    pub fn add_lines(
        &mut self,
        segments: impl Iterator<Item = Segment>,
        runtime: &Runtime,
    ) -> Result<()> {
        for segment in segments {
            let vertices = segment.into_iter().map(Vertex::flat);
            self.layer.push_path(PathKind::Line, vertices, Dimensions::default(), runtime)?;
            let shell = self.origins.next_id();
            runtime.push(
                &mut self.origins,
                Origin { path: None, shell, is_counter_clockwise: true },
            )?;
        }
        self.layer.end_row(
            self.layer.srid().unwrap_or_default(),
            Dimensions::default(),
            runtime,
        )?;
        let stand_in = self.parts.last().cloned();
        runtime.extend(&mut self.parts, stand_in)
    }

    fn push_path(
        &mut self,
        path: PathId,
        ring: usize,
        blank: &Shape,
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { source, layer, origins, .. } = self;
        let kind = source.paths()[path].kind;

        if kind != PathKind::OpenRing
            && source.chain(path).iter().fold(true, |all, &point| all & is_finite(point))
        {
            layer.push_copy(source, path, runtime)?;
        } else {
            let finite = source.vertices_of(path).filter(|vertex| is_finite(vertex.xy));
            let is_ring = source.paths()[path].bounds_area();
            let closing = finite.clone().next().filter(|_| is_ring);
            let kind = if is_ring { PathKind::Ring } else { kind };
            layer.push_path(kind, finite.chain(closing), blank.dimensions, runtime)?;
        }
        let points = layer.chain(origins.next_id()).iter().copied();
        let shell = origins.next_id() - ring;
        runtime.push(
            origins,
            Origin { path: Some(path), shell, is_counter_clockwise: is_counter_clockwise(points) },
        )
    }

    #[inline]
    pub fn shell_of(&self, path: PathId) -> PathId {
        self.origins[path].shell
    }

    #[inline]
    pub fn is_shell(&self, path: PathId) -> bool {
        self.shell_of(path) == path
    }

    /// The part that has the path.
    #[inline]
    pub fn part_of(&self, path: PathId) -> PartId {
        PartId::new(self.layer.paths()[path].row.index())
    }

    /// The row of the source that has the part.
    #[inline]
    pub fn row_of(&self, part: PartId) -> RowId {
        self.parts[part].row
    }

    /// The row of the copy that is the part.
    #[inline]
    pub fn copy_of(&self, part: PartId) -> RowId {
        RowId::new(part.index())
    }

    pub fn paths_of(&self, part: PartId) -> IdRange<PathId> {
        self.layer.paths_of(self.copy_of(part))
    }

    /// The parts of one of the source's rows.
    pub fn parts_of(&self, row: RowId) -> IdRange<PartId> {
        self.parts
            .first_not(|part| part.row < row)
            .until(self.parts.first_not(|part| part.row <= row))
    }

    /// 1 if the ring of a valid polygon has the polygon on its left, -1 if on its right; 0 for a line.
    #[inline]
    pub fn inside_turn(&self, path: PathId) -> i32 {
        match self.origins[path].is_counter_clockwise == self.is_shell(path) {
            _ if !self.layer.paths()[path].bounds_area() => 0,
            true => 1,
            false => -1,
        }
    }
}
