//! Puts rows together again from what has become of their edges.

use super::ConstrainedGraph;
use crate::base::{Flags, IdVec, Result, Runtime};
use crate::geometry::{Chord, Coord, Points, Scale};
use crate::layer::{Layer, PathId, PathKind, Position, RowId, Shape, Vertex};
use crate::planar::{Graph, PathRun, PointOnSegment, Slot};

/// Each method takes the layer whose graph was reshaped.
pub struct Reshaped {
    pub(super) graph: Graph,
    pub(super) kept: Flags<Slot>,
    /// Where each slot is now; empty if none has moved.
    pub(super) moved: Points<Slot>,
    /// The new vertices, by the segments that they follow the start of, and then along the edge.
    pub(super) inserted: Vec<PointOnSegment>,
    pub(super) is_pinned: IdVec<RowId, bool>,
    pub(super) keep_crossings: bool,
}

/// A vertex of a path as it now is.
#[derive(Clone, Copy)]
struct PathVertex {
    /// Where the path had it; for a new one, the start of the segment that it comes in.
    position: Position,
    is_new: bool,
    xy: Coord,
}

/// Keeps its memory from row to row.
#[derive(Default)]
pub struct RowBuffer {
    pub shape: Shape,
    vertices: Vec<PathVertex>,
}

impl Reshaped {
    /// [`Self::thinned`], with the new vertices that the guard has admitted.
    pub fn detoured(edges: ConstrainedGraph, inserted: Vec<PointOnSegment>) -> Self {
        Self { inserted, ..Self::thinned(edges) }
    }

    /// Keeps the slots that `edges` keeps, and no others.
    pub fn thinned(edges: ConstrainedGraph) -> Self {
        let ConstrainedGraph { graph, kept, is_pinned, keep_crossings, .. } = edges;
        Self {
            graph,
            kept,
            moved: Points::default(),
            inserted: Vec::new(),
            is_pinned,
            keep_crossings,
        }
    }

    /// Puts the row in `buffer`, and tells whether it differs from the row as it came.
    pub fn row(
        &self,
        layer: &Layer,
        row: RowId,
        buffer: &mut RowBuffer,
        runtime: &Runtime,
    ) -> Result<bool> {
        if self.is_pinned[row] {
            return Ok(false);
        }
        let RowBuffer { shape, vertices } = buffer;
        let borrowed = layer.inserted_in(row);
        shape.clear(layer.dimensions_of(row));
        shape.srid = layer.srid().unwrap_or_default();
        let is_only_thinned =
            self.moved.is_empty() && self.inserted.is_empty() && borrowed.is_empty();
        let mut remaining = 0;
        let mut has_new_vertex = false;
        for path in layer.paths_of(row) {
            if self.graph.traversals_of(path).is_empty() {
                runtime.extend(&mut shape.vertices, layer.vertices_of(path))?;
            } else if is_only_thinned {
                self.add_kept(layer, path, &mut shape.vertices, runtime)?;
            } else {
                self.collect_vertices(layer, path, vertices, runtime)?;
                has_new_vertex |= vertices.iter().any(|&PathVertex { position, is_new, xy }| {
                    is_new
                        || xy != layer.coords()[position]
                        || borrowed.binary_search(&position).is_ok()
                });
                let own = (0..vertices.len()).map(|index| vertex_of(layer, vertices, index));
                runtime.extend(&mut shape.vertices, own)?;
            }
            remaining += shape.open_path().len();
            shape.end_path_like(&layer.paths()[path], runtime)?;
        }
        runtime.extend(&mut shape.members, layer.members_of(row).iter().copied())?;
        Ok(has_new_vertex
            || layer.had_repeats(row)
            || layer.is_curved(row)
            || remaining + borrowed.len() != layer.positions_of(row).len())
    }

    /// [`Self::collect_vertices`] for a path that has only lost vertices.
    fn add_kept(
        &self,
        layer: &Layer,
        path: PathId,
        vertices: &mut Vec<Vertex>,
        runtime: &Runtime,
    ) -> Result<()> {
        let first = vertices.len();
        let own = &layer.paths()[path];
        let mut keeps_start = false;
        for run in self.graph.runs_of(layer, path) {
            runtime.check()?;
            let earlier = vertices.len();
            for slot in self.kept.raised_in(run.slots.clone()) {
                let position = run.position_of(slot);
                runtime.tick(position)?;
                keeps_start |= position == own.positions().start;
                runtime.push(vertices, layer.vertex(position))?;
            }
            if run.is_reversed {
                vertices[earlier..].reverse();
            }
        }
        let keeps_end = keeps_start || own.kind != PathKind::Ring;
        let end = if keeps_end { layer.vertex(own.positions().end - 1) } else { vertices[first] };
        runtime.push(vertices, end)
    }

    /// The ends of the row's new segments.
    pub fn pins_of(&self, layer: &Layer, row: RowId, runtime: &Runtime) -> Result<Vec<Coord>> {
        let mut pins = Vec::new();
        let mut vertices = Vec::new();
        for path in layer.paths_of(row).filter(|&path| !self.graph.traversals_of(path).is_empty()) {
            self.collect_vertices(layer, path, &mut vertices, runtime)?;
            let new_segments = vertices.windows(2).filter(|ends| {
                ends[0].position + 1 != ends[1].position || ends[0].is_new || ends[1].is_new
            });
            runtime.extend(&mut pins, new_segments.flatten().map(|end| end.xy))?;
        }
        pins.dedup();
        Ok(pins)
    }

    /// Makes the changes in the layer. Returns the rows that they change, and the graph if it is that of
    /// the layer still.
    pub fn apply(
        self,
        layer: &mut Layer,
        runtime: &Runtime,
    ) -> Result<(Vec<RowId>, Option<Graph>)> {
        let found = runtime.gather_over(layer.rows(), layer.coords().len(), |row, found| {
            let mut buffer = RowBuffer::default();
            let is_changed = self.row(layer, row, &mut buffer, runtime)?;
            let shape = is_changed.then_some(buffer.shape);
            let is_edited = !layer.inserted_in(row).is_empty() || layer.had_repeats(row);
            let restored =
                (!is_changed && is_edited).then(|| layer.shape_without_inserted(row, runtime));
            runtime.extend(
                found,
                shape.or(restored.transpose()?).map(|shape| (row, shape, is_changed)),
            )
        })?;
        let changed = runtime.collect(found.iter().filter(|found| found.2).map(|found| found.0))?;
        let Self { graph, kept, moved, inserted, keep_crossings, .. } = self;
        // A ring with no real node may have lost the vertex that it was cut at.
        let has_ends = graph.edges().iter().all(|edge| kept.is_raised(edge.slots().start));
        let is_thinned = has_ends && keep_crossings && moved.is_empty() && inserted.is_empty();
        let graph = is_thinned.then(|| graph.thinned(&kept, layer, runtime)).transpose()?;
        layer.forget_edits();
        layer.replace_rows(
            runtime.collect(found.into_iter().map(|(row, shape, _)| (row, shape)))?,
            runtime,
        )?;
        // A pinned row takes no vertex from a neighbour, and a degenerate path is padded with repeats.
        Ok((changed, graph.filter(|graph| graph.has_lengths_of(layer))))
    }

    fn collect_vertices(
        &self,
        layer: &Layer,
        path: PathId,
        vertices: &mut Vec<PathVertex>,
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { graph, kept, moved, .. } = self;
        let coords = layer.coords();
        let at = |position: Position, slot: Option<Slot>| {
            let xy = slot.and_then(|slot| moved.get(slot).copied()).unwrap_or(coords[position]);
            PathVertex { position, is_new: false, xy }
        };
        vertices.clear();
        for run in graph.runs_of(layer, path) {
            runtime.check()?;
            let own =
                kept.raised_in(run.slots.clone()).map(|slot| at(run.position_of(slot), Some(slot)));
            if !self.inserted.is_empty() {
                self.add_with_inserted(&run, own, vertices, runtime)?
            } else if run.is_reversed {
                runtime.extend(vertices, own.rev())?
            } else {
                runtime.extend(vertices, own)?
            }
        }
        let positions = layer.paths()[path].positions();
        let first = vertices[0];
        let end = match (layer.paths()[path].kind, graph.traversals_of(path)) {
            // A ring that keeps its start keeps its own end too, whose M may differ.
            (PathKind::Ring, _)
                if first.position == positions.start && first.xy == coords[positions.start] =>
            {
                at(positions.end - 1, None)
            }
            (PathKind::Ring, _) | (_, []) => first,
            (_, [.., last]) => {
                let slots = graph.edges()[last.edge].slots();
                at(
                    positions.end - 1,
                    Some(if last.is_reversed { slots.start } else { slots.end - 1 }),
                )
            }
        };
        // Contracting a whole edge brings its two ends to one place.
        if !moved.is_empty() {
            vertices.dedup_by(|next, earlier| {
                let is_merged = next.xy == earlier.xy;
                if is_merged
                    && coords[next.position] == next.xy
                    && earlier.position != positions.start
                {
                    *earlier = *next;
                }
                is_merged
            });
            vertices.pop_if(|last| last.xy == end.xy);
        }
        runtime.push(vertices, end)
    }

    /// `kept` are the run's own, in order of slot.
    fn add_with_inserted(
        &self,
        run: &PathRun,
        kept: impl Iterator<Item = PathVertex>,
        vertices: &mut Vec<PathVertex>,
        runtime: &Runtime,
    ) -> Result<()> {
        let first_from = |slot: Slot| self.inserted.partition_point(|new| new.slot < slot);
        let new = &self.inserted[first_from(run.segments().start)..first_from(run.segments().end)];
        let mut new = new
            .iter()
            .map(|new| PathVertex { position: run.start_of(new.slot), is_new: true, xy: new.point })
            .peekable();
        let start = vertices.len();
        for own in kept {
            // A reversed run has the new vertices of a segment at lower slots than its start.
            let is_lower = |new: &PathVertex| (new.position < own.position) != run.is_reversed;
            runtime.extend(vertices, std::iter::from_fn(|| new.next_if(is_lower)).chain([own]))?;
        }
        runtime.extend(vertices, new)?;
        if run.is_reversed {
            vertices[start..].reverse();
        }
        Ok(())
    }
}

/// A vertex that has moved takes Z and M from the nearest place between its neighbours, and a new one
/// from the nearest place on the segment that it comes in.
fn vertex_of(layer: &Layer, vertices: &[PathVertex], index: usize) -> Vertex {
    let PathVertex { position, is_new, xy } = vertices[index];
    let chord = |start: Position| Chord::of(&layer.coords().segment(start), Scale::ONE);
    let on_segment = |start: Position| {
        let share = chord(start).share_at(xy).clamp(0.0, 1.0);
        layer.vertex(start).towards(layer.vertex(start + 1), share, xy)
    };
    if is_new {
        return on_segment(position);
    } else if layer.coords()[position] == xy {
        return layer.vertex(position);
    }
    let index = if position == vertices[0].position { 0 } else { index };
    let path = layer.paths()[layer.path_at(position)].positions();
    let from = index.checked_sub(1).map_or(path.start, |before| vertices[before].position);
    let after = vertices.get(index + 1).map(|after| after.position);
    let to = after.filter(|&after| after > position).unwrap_or(path.end - 1);
    let distances = from.until(to).map(|start| (chord(start).distance_squared(xy), start));
    distances
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(Vertex { xy, ..layer.vertex(position) }, |(_, start)| on_segment(start))
}
