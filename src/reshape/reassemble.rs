//! Puts rows together again from the vertices that their edges kept.

use crate::base::{Flags, Result, Runtime};
use crate::geometry::{Chord, Coord, Scale};
use crate::layer::{Layer, PathKind, RowId, Shape, Vertex};
use crate::ops::simplify::RowRule;
use crate::planar::Graph;

pub struct Simplified {
    pub(crate) layer: Layer,
    pub(crate) graph: Graph,
    /// For each slot of the graph.
    pub(crate) kept: Flags,
    /// Where each slot is now; empty if none has moved.
    pub(crate) moved: Vec<Coord>,
    pub(crate) rules: Vec<RowRule>,
    /// How often the rings of the input cross themselves or each other.
    pub ring_crossings: u64,
}

impl Simplified {
    /// `None` if the row stays as it came.
    pub fn row(&self, row: RowId, runtime: &Runtime) -> Result<Option<Shape>> {
        let Self { layer, graph, .. } = self;
        if self.rules[row.index()].pinned {
            return Ok(None);
        }
        let inserted = layer.inserted_in(row);
        let mut shape = layer.blank_shape(row);
        let mut remaining = 0;
        let mut has_new_vertex = false;
        let mut stops = Vec::new();
        for index in layer.paths_of(row) {
            let path = &layer.paths()[index];
            if graph.traversals_of(index).is_empty() {
                runtime.extend(&mut shape.vertices, layer.vertices_of(index))?;
            } else {
                self.collect_stops(index, &mut stops, runtime)?;
                has_new_vertex |= stops.iter().any(|&(at, xy)| {
                    xy != layer.coords()[at] || inserted.binary_search(&(at as u32)).is_ok()
                });
                runtime.extend(
                    &mut shape.vertices,
                    (0..stops.len()).map(|stop| self.vertex(&stops, stop)),
                )?;
            }
            remaining += shape.open_path().len();
            shape.end_path_like(path, runtime)?;
        }
        if !has_new_vertex
            && !layer.had_repeats(row)
            && !layer.is_curved(row)
            && remaining + inserted.len() == layer.positions_of(row).len()
        {
            return Ok(None);
        }
        runtime.extend(&mut shape.members, layer.members_of(row).iter().copied())?;
        Ok(Some(shape))
    }

    /// The ends of the row's shortcuts.
    pub fn pins_of(&self, row: RowId, runtime: &Runtime) -> Result<Vec<Coord>> {
        let mut pins = Vec::new();
        let mut stops = Vec::new();
        for path in
            self.layer.paths_of(row).filter(|&path| !self.graph.traversals_of(path).is_empty())
        {
            self.collect_stops(path, &mut stops, runtime)?;
            let shortcuts = stops.windows(2).filter(|ends| ends[0].0 + 1 != ends[1].0);
            runtime.extend(&mut pins, shortcuts.flatten().map(|stop| stop.1))?;
        }
        pins.dedup();
        Ok(pins)
    }

    /// Fills `stops` with the positions that a path keeps, and where each is now.
    fn collect_stops(
        &self,
        path: usize,
        stops: &mut Vec<(usize, Coord)>,
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { layer, graph, kept, moved, .. } = self;
        let place = |slot: usize, position: usize| {
            moved.get(slot).copied().unwrap_or(layer.coords()[position])
        };
        stops.clear();
        for run in graph.runs_of(layer, path) {
            runtime.check()?;
            let stop = |slot| (run.position_of(slot), place(slot, run.position_of(slot)));
            let slots = kept.raised_in(run.slots.clone());
            if run.is_reversed {
                runtime.extend(stops, slots.rev().map(stop))?
            } else {
                runtime.extend(stops, slots.map(stop))?
            }
        }
        let positions = layer.paths()[path].positions();
        let end = match (layer.paths()[path].kind, graph.traversals_of(path)) {
            // A ring that keeps its start keeps its own end too, whose M may differ.
            (PathKind::Ring, _)
                if stops[0].0 == positions.start
                    && stops[0].1 == layer.coords()[positions.start] =>
            {
                (positions.end - 1, layer.coords()[positions.end - 1])
            }
            (PathKind::Ring, _) | (_, []) => stops[0],
            (_, [.., last]) => {
                let slots = graph.edges()[last.edge.index()].slots();
                (
                    positions.end - 1,
                    place(
                        if last.is_reversed { slots.start } else { slots.end - 1 },
                        positions.end - 1,
                    ),
                )
            }
        };
        // Contracting a whole edge brings its two ends to one place.
        if !moved.is_empty() {
            stops.dedup_by(|next, earlier| {
                let is_merged = next.1 == earlier.1;
                if is_merged && layer.coords()[next.0] == next.1 && earlier.0 != positions.start {
                    *earlier = *next;
                }
                is_merged
            });
            stops.pop_if(|last| last.1 == end.1);
        }
        runtime.push(stops, end)
    }

    /// A vertex that has moved takes Z and M from the nearest place between its neighbours.
    fn vertex(&self, stops: &[(usize, Coord)], stop: usize) -> Vertex {
        let layer = &self.layer;
        let (position, xy) = stops[stop];
        if layer.coords()[position] == xy {
            return layer.vertex(position);
        }
        let stop = if position == stops[0].0 { 0 } else { stop };
        let path = layer.paths()[layer.path_at(position)].positions();
        let from = stop.checked_sub(1).map_or(path.start, |before| stops[before].0);
        let to = stops
            .get(stop + 1)
            .map(|after| after.0)
            .filter(|&after| after > position)
            .unwrap_or(path.end - 1);
        let chord =
            |start: usize| Chord::new(layer.coords()[start], layer.coords()[start + 1], Scale::ONE);
        let nearest = (from..to)
            .map(|start| (chord(start).distance_squared(xy), start))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map_or(Vertex { xy, ..layer.vertex(position) }, |(_, start)| {
            layer.vertex(start).towards(
                layer.vertex(start + 1),
                chord(start).share_at(xy).clamp(0.0, 1.0),
                xy,
            )
        })
    }
}
