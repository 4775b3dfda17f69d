//! Turns outlines into polygons that stand for no single row, such as a union or a piece.
//!
//! Polygons and holes come in the order of their models. Each ring starts at the earliest vertex that a
//! model has on it, and runs as that model does.

use super::ring_vertices::{collect_ring, first_model_pass};
use super::{Assembler, HalfEdge, Ring, Workbench};
use crate::base::Result;
use crate::layer::{Dimensions, Member, PartId, PathId, Position, Shape, Vertex};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Start {
    position: Position,
    /// Among the vertices of the traced ring.
    index: usize,
    model: PathId,
}

impl<'a, L: Copy + Ord> Assembler<'a, L> {
    /// Adds `polygons` to `shape` as members of their own. `models` are the parts, ascending, that lend
    /// them their vertices, and have at least the shape's dimensions.
    pub fn new_polygons(
        &self,
        polygons: impl Iterator<Item = &'a [Ring<L>]>,
        models: &[PartId],
        bench: &mut Workbench<'a>,
        shape: &mut Shape,
    ) -> Result<()> {
        let Self { linework, faces, outlines, runtime, .. } = *self;
        let mut order = Vec::new();
        let mut vertices = 0;
        for rings in polygons {
            let mut shell = None;
            for ring in rings {
                runtime.check()?;
                let own = (self.start_of(outlines.halves_of(ring), models), order.len());
                let key = (*shell.get_or_insert(own), ring.is_hole, own);
                runtime.push(&mut order, (key, ring, rings.len()))?;
                vertices += ring.vertices();
            }
        }
        runtime.sort_by_key(&mut order, |&(key, ..)| key)?;
        runtime.reserve(&mut shape.vertices, vertices)?;
        for ((_, is_hole, (start, _)), ring, rings) in order {
            runtime.extend(&mut shape.members, (!is_hole).then(|| Member::polygon(rings)))?;
            let halves = outlines.halves_of(ring);
            if let Some(start) = start.filter(|_| shape.dimensions == Dimensions::default()) {
                self.draw_flat(halves, start, shape)?;
            } else {
                collect_ring(halves, models, linework, faces, &mut bench.vertices, runtime)?;
                self.draw(ring, start.map(|own| (own.position, own.index)), models, bench, shape)?;
            }
        }
        Ok(())
    }

    fn start_of(&self, halves: &[HalfEdge], models: &[PartId]) -> Option<Start> {
        let Self { linework, faces, .. } = *self;
        let mut passed = 0;
        let starts = halves.iter().filter_map(|&half| {
            let segments = faces.graph.chain(half.edge()).len() - 1;
            passed += segments;
            let pass = first_model_pass(faces.passes_on(half.edge()), models, linework)?;
            let ring = linework.layer.paths()[pass.path].positions();
            let to_closing = ring.end - 1 - pass.traversal.start;
            let (position, steps) = if to_closing <= segments {
                (ring.start, to_closing)
            } else {
                (pass.traversal.start, 0)
            };
            let index =
                if pass.turn(half) > 0 { passed - segments + steps } else { passed - steps };
            Some(Start { position, index, model: pass.path })
        });
        let first = starts.min()?;
        Some(Start { index: first.index % passed, ..first })
    }

    /// With no Z or M to look up, the points come straight from the edges.
    fn draw_flat(&self, halves: &[HalfEdge], start: Start, shape: &mut Shape) -> Result<()> {
        let Self { linework, faces, runtime, .. } = *self;
        let first = shape.vertices.len();
        for wanted in [start.index..usize::MAX, 0..start.index + 1] {
            let mut passed = 0;
            for half in halves {
                runtime.check()?;
                let chain = faces.graph.chain(half.edge());
                let segments = chain.len() - 1;
                let [from, to] =
                    [wanted.start, wanted.end].map(|end| end.saturating_sub(passed).min(segments));
                passed += segments;
                if half.is_reversed() {
                    let points = chain[chain.len() - to..chain.len() - from].iter().rev();
                    runtime.extend(&mut shape.vertices, points.copied().map(Vertex::flat))?;
                } else {
                    runtime.extend(
                        &mut shape.vertices,
                        chain[from..to].iter().copied().map(Vertex::flat),
                    )?;
                }
                if passed >= wanted.end {
                    break;
                }
            }
        }
        if linework.inside_turn(start.model) < 0 {
            shape.vertices[first..].reverse();
        }
        shape.end_path(runtime)
    }
}
