//! Takes out the crossings and feet that cleaning has put on the border of a pinned or higher row,
//! wherever no other border ends at them. Its neighbour loses them too, so the two still match.

use super::ledger::Ledger;
use super::reasons::Reason;
use crate::base::{Result, Runtime};
use crate::geometry::index::{ChainIndex, PointSet};
use crate::geometry::{
    Bounds, Coord, Scale, is_rounded_onto, on_segment, ordered, rounding_margin,
};
use crate::layer::{Layer, Part, RowId, Shape};
use crate::planar::{Graph, Linework, Pass, Slot};

pub struct SpareVertices<'a> {
    /// The vertices that the pinned rows came with.
    of_pinned: PointSet,
    /// Those of all rows, if any has a priority.
    of_all: Option<PointSet>,
    /// All that have been taken out.
    pub removed: Vec<Coord>,
    runtime: &'a Runtime,
}

impl<'a> SpareVertices<'a> {
    pub fn new(came: &Layer, ledger: &Ledger, runtime: &'a Runtime) -> Result<Self> {
        let is_pinned = |&row: &RowId| ledger.rank(row).is_pinned();
        let pinned = came.rows().filter(is_pinned).flat_map(|row| came.points_of(row));
        let mut priorities = came.rows().filter(|row| !is_pinned(row)).map(|row| ledger.rank(row));
        let differ = priorities.next().is_some_and(|first| priorities.any(|rank| rank != first));
        Ok(Self {
            of_pinned: PointSet::of(pinned.copied(), runtime)?,
            of_all: differ
                .then(|| PointSet::of(came.coords().iter().copied(), runtime))
                .transpose()?,
            removed: Vec::new(),
            runtime,
        })
    }

    /// The parts that lose any. The layer is at rest.
    pub fn remove(&mut self, layer: &Layer, ledger: &mut Ledger) -> Result<Vec<(Part, Shape)>> {
        let runtime = self.runtime;
        if layer.rows().all(|row| !ledger.is_changed(row)) {
            return Ok(Vec::new());
        }
        let linework = Linework::of_polygons(layer, runtime)?;
        let graph = Graph::of(&linework.layer, runtime)?;
        let spans = self.spans(&linework, &graph, ledger)?;
        if spans.is_empty() {
            return Ok(Vec::new());
        }
        let index = ChainIndex::of_unnamed(graph.coords(), graph.chains(), runtime)?;
        let earlier = self.removed.len();
        for [first, last] in spans {
            if is_clear(first, last, &graph, &index, runtime)? {
                let inner = &graph.coords()[first + 1..last];
                ledger.add_footprint(inner, runtime)?;
                runtime.extend(&mut self.removed, inner.iter().copied())?;
            }
        }
        let spare = PointSet::of(self.removed[earlier..].iter().copied(), runtime)?;
        let mut changed = Vec::new();
        for part in linework.parts.iter() {
            runtime.check()?;
            let points = &layer.coords()[layer.positions_in(part.paths.clone())];
            if points.iter().any(|&point| spare.has(point)) {
                let shape = layer
                    .shape_of(part, runtime)?
                    .without(|corner| spare.has(corner[1]), runtime)?;
                if !ledger.is_changed(part.row) {
                    ledger.accounts[part.row].reasons.add(Reason::Unmatched);
                }
                runtime.push(&mut changed, (part.clone(), shape))?;
            }
        }
        Ok(changed)
    }

    /// The first and last slots of the straight spans that have only new vertices inside.
    fn spans(&self, linework: &Linework, graph: &Graph, ledger: &Ledger) -> Result<Vec<[Slot; 2]>> {
        let runtime = self.runtime;
        let passes = Pass::by_edge(graph, runtime)?;
        let points = graph.coords();
        let mut spans = Vec::new();
        for (id, edge) in graph.edges().entries() {
            runtime.check()?;
            let mut rows =
                passes.of(id).iter().map(|pass| linework.row_of(linework.part_of(pass.path)));
            let is_pinned = ledger.top_rank(passes.of(id), linework).is_pinned();
            let old = if is_pinned { Some(&self.of_pinned) } else { self.of_all.as_ref() };
            let Some(old) = old.filter(|_| rows.any(|row| ledger.is_changed(row))) else {
                continue;
            };
            let mut first = edge.slots().start;
            for slot in edge.slots().skip(1) {
                runtime.tick(slot)?;
                let is_spare = slot + 1 < edge.slots().end
                    && !old.has(points[slot])
                    && is_rounded_onto([points[first], points[slot + 1]], points[slot]);
                if !is_spare {
                    runtime.extend(&mut spans, (slot - first > 1).then_some([first, slot]))?;
                    first = slot;
                }
            }
        }
        Ok(spans)
    }
}

/// Whether the span's chord passes over nothing: it is the span, or has nothing else within rounding.
fn is_clear(
    first: Slot,
    last: Slot,
    graph: &Graph,
    index: &ChainIndex<Slot>,
    runtime: &Runtime,
) -> Result<bool> {
    let chord = [first, last].map(|slot| graph.coords()[slot]);
    let is_on_chord = |point: Coord| is_rounded_onto(chord, point);
    if chord[0] == chord[1] || !graph.coords()[first..last].iter().all(|&point| is_on_chord(point))
    {
        return Ok(false);
    }
    if graph.coords()[first..last].iter().all(|&point| on_segment(chord, point)) {
        return Ok(true);
    }
    let region = Bounds::around(&chord).grown(rounding_margin(chord), Scale::ONE);
    let is_blocked = index.any_near(region, runtime, |run| {
        let mut others = run.starts().filter(|slot| !(first..last).contains(slot));
        Ok(others.any(|slot| {
            let other = graph.segment(slot);
            ordered(other) == ordered(chord)
                || other.iter().any(|end| !chord.contains(end) && is_on_chord(*end))
        }))
    })?;
    Ok(!is_blocked)
}
