//! Finds the vertices that come within the snap distance of another part's border.
//!
//! Only edges that no two parts share take part, and only where they run side by side, and face each
//! other or belong to parts that collide anyway.
//!
//! The shared finder of pairs cannot do this. Its splits know no margin, so it could only be given
//! grown boxes, and it gives up where those crowd: on a real coast, at a large snap distance.

use crate::base::{Groups, IdVec, Result, Runtime};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Chord, Coord, Scale, Segment, Side, cross, dot, length, side};
use crate::layer::{PartId, Ruler};
use crate::planar::{EdgeId, Graph, Linework, Pass, Slot};

/// Segments run side by side if the sine of their angle is at most this.
const PARALLEL_SINE: f64 = 0.5;

/// A vertex near a segment of another part.
#[derive(Clone, Copy)]
pub struct Approach {
    pub point: Coord,
    pub point_part: PartId,
    pub slot: Slot,
    pub part: PartId,
    pub distance_squared: f64,
    /// Whether it is beside the segment, and not beyond an end.
    pub is_beside: bool,
}

/// The edges that only one part has.
pub struct OpenBorders<'a> {
    pub linework: &'a Linework<'a>,
    pub graph: &'a Graph,
    pub passes: &'a Groups<EdgeId, Pass>,
    pub index: ChainIndex<'a, Slot, EdgeId>,
    pub distance: f64,
    pub ruler: &'a Ruler,
    pub runtime: &'a Runtime,
}

impl<'a> OpenBorders<'a> {
    pub fn new(
        linework: &'a Linework,
        graph: &'a Graph,
        passes: &'a Groups<EdgeId, Pass>,
        distance: f64,
        ruler: &'a Ruler,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let edges = graph.edges().entries().filter(|&(edge, _)| passes.of(edge).len() == 1);
        let chains = edges.map(|(index, edge)| (index, edge.slots()));
        let index = ChainIndex::new(graph.coords(), chains, runtime)?;
        Ok(Self { linework, graph, passes, index, distance, ruler, runtime })
    }

    fn part_on(&self, edge: EdgeId) -> PartId {
        self.linework.part_of(self.passes.of(edge)[0].path)
    }

    /// The side of the edge on which its part is not.
    pub fn outside_of(&self, edge: EdgeId) -> Side {
        let pass = self.passes.of(edge)[0];
        let is_inside_left =
            (self.linework.inside_turn(pass.path) > 0) != pass.traversal.is_reversed;
        if is_inside_left { Side::Right } else { Side::Left }
    }

    pub fn approaches(&self, collides: &IdVec<PartId, bool>) -> Result<Vec<Approach>> {
        let Self { graph, index, runtime, .. } = self;
        runtime.gather(index.runs().len(), 8 * index.runs().len(), |run, found| {
            let run = &index.runs()[run];
            let bounds = index.bounds(run);
            let scale = self.ruler.scale_over(&[bounds.min, bounds.max]);
            let region = bounds.grown(self.distance, scale);
            let part = self.part_on(run.chain);
            index.any_near(region, runtime, |other| {
                let other_part = self.part_on(other.chain);
                if other_part != part && index.bounds(other).meets(&region) {
                    let collide = collides[part] && collides[other_part];
                    let outsides = (!collide)
                        .then(|| [run.chain, other.chain].map(|edge| self.outside_of(edge)));
                    for (own, slot) in
                        run.starts().flat_map(|own| other.starts().map(move |slot| (own, slot)))
                    {
                        let near =
                            self.near(graph.segment(own), graph.segment(slot), outsides, scale);
                        runtime.extend(
                            found,
                            near.map(|(point, distance_squared, is_beside)| Approach {
                                point,
                                point_part: part,
                                slot,
                                part: other_part,
                                distance_squared,
                                is_beside,
                            }),
                        )?;
                    }
                }
                Ok(false)
            })?;
            Ok(())
        })
    }

    /// The ends of `own` that approach the other segment. If the `outsides` of the two are given, they
    /// must face each other. Each end comes with its squared distance, and whether it is beside the
    /// segment.
    #[inline]
    fn near(
        &self,
        own: Segment,
        [from, to]: Segment,
        outsides: Option<[Side; 2]>,
        scale: Scale,
    ) -> impl Iterator<Item = (Coord, f64, bool)> {
        let a = scale.offset(own[0], own[1]);
        let b = scale.offset(from, to);
        let chord = Chord::new(from, to, scale);
        let shares = own.map(|end| if end == to { 1.0 } else { chord.share_at(end) });
        let are_side_by_side = cross(a, b).abs() <= PARALLEL_SINE * length(a) * length(b)
            && shares[0].max(shares[1]) > 0.0
            && shares[0].min(shares[1]) < 1.0
            // The far side of a narrow part turns its back on the segment.
            && outsides.is_none_or(|[own, other]| (own == other) == (dot(a, b) < 0.0));
        let ends = own
            .into_iter()
            .zip(shares)
            .filter(move |&(end, _)| are_side_by_side && end != from && end != to);
        ends.filter_map(move |(point, share)| {
            let distance_squared = chord.distance_squared(point);
            let is_beside = 0.0 < share && share < 1.0;
            let faces_it = |[_, wanted]: [Side; 2]| match side(from, to, point) {
                Side::On => is_beside,
                side => side == wanted,
            };
            (distance_squared.sqrt() <= self.distance && outsides.is_none_or(faces_it)).then_some((
                point,
                distance_squared,
                is_beside,
            ))
        })
    }
}
