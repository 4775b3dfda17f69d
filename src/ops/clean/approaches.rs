//! Finds the vertices that come within the snap distance of another polygon's border.
//!
//! Only edges that no two parts share take part, and only where they run side by side, and face each
//! other or belong to parts that collide anyway.
//!
//! The shared finder of pairs cannot do this. Its splits know no margin, so it could only be given
//! grown boxes, and it gives up where those crowd: on a real coast, at a large snap distance.

use crate::base::{Groups, IdRange, IdVec, Result, Runtime};
use crate::geometry::index::{ChainIndex, Run, Strangers};
use crate::geometry::{Chord, Coord, Scale, Segment, Side, compare_xy, cross, dot, length, side};
use crate::layer::{PartId, PathId, Ruler};
use crate::planar::{EdgeId, Graph, Linework, Pass, Slot};

/// Segments run side by side if the sine of their angle is at most this.
const PARALLEL_SINE: f64 = 0.5;

/// With more runs than this in range, a vertex looks only at its [`NEAREST_SEGMENTS`]. So a distance
/// far above the map's detail gives no more approaches than one that is a little above it.
const CROWDED_RUNS: usize = 24;
const NEAREST_SEGMENTS: usize = 16;

type BorderRun = Run<Slot, EdgeId>;

/// A vertex near a segment of another polygon.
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

impl Approach {
    /// By vertex, then by the part that it approaches, the nearest segment first.
    pub fn sort_by_vertex(approaches: &mut [Self], graph: &Graph, runtime: &Runtime) -> Result<()> {
        let ends = |approach: &Self| graph.segment(approach.slot);
        runtime.sort_by(approaches, |a, b| {
            (compare_xy(a.point, b.point).then(a.part.cmp(&b.part)))
                .then(a.distance_squared.total_cmp(&b.distance_squared))
                .then_with(|| {
                    compare_xy(ends(a)[0], ends(b)[0]).then(compare_xy(ends(a)[1], ends(b)[1]))
                })
        })
    }
}

/// A vertex of an open border, with the one or two segments that it has in its run.
struct Vertex {
    point: Coord,
    scale: Scale,
    edge: EdgeId,
    segments: IdRange<Slot>,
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

    /// Named by its shell.
    fn polygon_on(&self, edge: EdgeId) -> PathId {
        self.linework.shell_of(self.passes.of(edge)[0].path)
    }

    /// The side of the edge on which its part is not.
    pub fn outside_of(&self, edge: EdgeId) -> Side {
        let pass = self.passes.of(edge)[0];
        let is_inside_left =
            (self.linework.inside_turn(pass.path) > 0) != pass.traversal.is_reversed;
        if is_inside_left { Side::Right } else { Side::Left }
    }

    pub fn approaches(&self, collides: &IdVec<PartId, bool>) -> Result<Vec<Approach>> {
        let Self { graph, index, ruler, runtime, .. } = self;
        let others = Strangers::by(|run: &BorderRun| self.polygon_on(run.chain), index, runtime)?;
        runtime.gather(index.runs().len(), 8 * index.runs().len(), |run, found| {
            let run = &index.runs()[run];
            let region = ruler.grown(index.bounds(run), self.distance);
            let polygon = self.polygon_on(run.chain);
            let mut in_range = Vec::new();
            let is_crowded = others.any_near(&polygon, region, |other| {
                if index.bounds(other).meets(&region) {
                    in_range.push((other.chain, other.starts()));
                }
                Ok(in_range.len() > CROWDED_RUNS)
            })?;
            let starts = run.starts();
            if in_range.is_empty() {
                return Ok(());
            }
            for slot in starts.start.until(starts.end + 1) {
                let point = graph.coords()[slot];
                let scale = ruler.scale_over(&[point]);
                if is_crowded {
                    in_range = self.nearest(point, scale, polygon, &others)?;
                }
                let own = (slot.max(starts.start + 1) - 1).until((slot + 1).min(starts.end));
                for (edge, targets) in &in_range {
                    let vertex = Vertex { point, scale, edge: run.chain, segments: own.clone() };
                    let near =
                        targets.clone().filter_map(|to| self.near(&vertex, *edge, to, collides));
                    runtime.extend(found, near)?;
                }
            }
            Ok(())
        })
    }

    /// The nearest segments of other polygons, and all that are as near as the last of them.
    fn nearest(
        &self,
        point: Coord,
        scale: Scale,
        polygon: PathId,
        others: &Strangers<Slot, EdgeId, impl Fn(&BorderRun) -> PathId>,
    ) -> Result<Vec<(EdgeId, IdRange<Slot>)>> {
        let mut limit = self.distance;
        let mut found: Vec<(f64, EdgeId, Slot)> = Vec::new();
        others.visit_near(&polygon, point, limit, scale, |run| {
            for slot in run.starts() {
                let [from, to] = self.graph.segment(slot);
                let distance = Chord::new(from, to, scale).distance_squared(point).sqrt();
                if distance <= limit {
                    self.runtime.reserve(&mut found, 1)?;
                    let place = found.partition_point(|near| near.0 <= distance);
                    found.insert(place, (distance, run.chain, slot));
                    limit = found.get(NEAREST_SEGMENTS - 1).map_or(limit, |last| last.0);
                    found.truncate(found.partition_point(|near| near.0 <= limit));
                }
            }
            Ok(limit)
        })?;
        self.runtime.collect(found.into_iter().map(|(_, edge, slot)| (edge, slot.until(slot + 1))))
    }

    /// One of the vertex's segments must run side by side with that at `slot`. Unless their parts
    /// collide anyway, the two must also face each other.
    #[inline]
    fn near(
        &self,
        vertex: &Vertex,
        edge: EdgeId,
        slot: Slot,
        collides: &IdVec<PartId, bool>,
    ) -> Option<Approach> {
        let &Vertex { point, scale, .. } = vertex;
        let [from, to] = self.graph.segment(slot);
        let chord = Chord::new(from, to, scale);
        let distance_squared = chord.distance_squared(point);
        if distance_squared.sqrt() > self.distance || point == from || point == to {
            return None;
        }
        let [point_part, part] = [vertex.edge, edge].map(|edge| self.part_on(edge));
        let collide = part != point_part && collides[part] && collides[point_part];
        let [own_outside, outside] = [vertex.edge, edge].map(|edge| self.outside_of(edge));
        let share_of = |end: Coord| if end == to { 1.0 } else { chord.share_at(end) };
        let is_side_by_side = |own: Segment| {
            let a = scale.offset(own[0], own[1]);
            let b = scale.offset(from, to);
            let shares = own.map(share_of);
            cross(a, b).abs() <= PARALLEL_SINE * length(a) * length(b)
                && shares[0].max(shares[1]) > 0.0
                && shares[0].min(shares[1]) < 1.0
                // The far side of a narrow part turns its back on the segment.
                && (collide || (own_outside == outside) == (dot(a, b) < 0.0))
        };
        let is_beside = 0.0 < share_of(point) && share_of(point) < 1.0;
        let faces_it = match side(from, to, point) {
            Side::On => is_beside,
            side => side == outside,
        };
        let mut segments = vertex.segments.clone().map(|own| self.graph.segment(own));
        ((collide || faces_it) && segments.any(is_side_by_side)).then_some(Approach {
            point,
            point_part,
            slot,
            part,
            distance_squared,
            is_beside,
        })
    }
}
