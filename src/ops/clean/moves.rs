//! Decides which of the vertices that approach a border merge, and which go into it.

use super::approaches::Approach;
use crate::base::{Groups, IdVec, Result, Runtime};
use crate::geometry::index::{IdTable, hash_coord};
use crate::geometry::{Chord, Coord, compare_xy, dot, length, ordered};
use crate::layer::{PartId, Ruler};
use crate::planar::{EdgeId, Graph, Linework, Pass, PointOnSegment};

#[derive(Clone, Copy, PartialEq)]
enum Decision {
    Open,
    /// Others move to it, a shared edge ends at it, or it is on a cut of the globe.
    Stays,
    MovesTo(Coord),
}

/// The vertices that merge. None moves to one that moves itself, so none goes beyond the distance.
pub struct Moves {
    table: IdTable<usize>,
    vertices: Vec<(Coord, Decision)>,
}

impl Moves {
    pub fn none(runtime: &Runtime) -> Result<Self> {
        Ok(Self { table: IdTable::for_count(0, runtime)?, vertices: Vec::new() })
    }

    pub fn choose(
        approaches: &[Approach],
        graph: &Graph,
        passes: &Groups<EdgeId, Pass>,
        distance: f64,
        ruler: &Ruler,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut pairs = runtime.collect(approaches.iter().flat_map(|approach| {
            graph.segment(approach.slot).into_iter().filter_map(|end| {
                let ends = ordered([approach.point, end]);
                let gap = ruler.scale_over(&ends).offset(ends[0], ends[1]);
                (length(gap) <= distance).then_some((dot(gap, gap), ends))
            })
        }))?;
        runtime.sort_by(&mut pairs, |(a, [a0, a1]), (b, [b0, b1])| {
            a.total_cmp(b).then(compare_xy(*a0, *b0)).then(compare_xy(*a1, *b1))
        })?;
        let mut moves =
            Self { table: IdTable::for_count(2 * pairs.len(), runtime)?, vertices: Vec::new() };
        let pairs = runtime.try_collect(
            pairs
                .into_iter()
                .map(|(_, [a, b])| Ok([moves.intern(a, runtime)?, moves.intern(b, runtime)?])),
        )?;
        for edge in passes.keys().filter(|&edge| passes.of(edge).len() > 1) {
            runtime.check()?;
            let chain = graph.chain(edge);
            for end in [chain[0], chain[chain.len() - 1]] {
                if let Some(index) = moves.find(end) {
                    moves.vertices[index].1 = Decision::Stays;
                }
            }
        }
        if let Some(cuts) = ruler.cuts() {
            let on_cuts = moves.vertices.iter_mut().filter(|(point, _)| cuts.has(*point));
            on_cuts.for_each(|(_, decision)| *decision = Decision::Stays);
        }
        for [a, b] in pairs {
            let (anchor, mover) = match (moves.vertices[a].1, moves.vertices[b].1) {
                (Decision::Open | Decision::Stays, Decision::Open) => (a, b),
                (Decision::Open, Decision::Stays) => (b, a),
                _ => continue,
            };
            moves.vertices[anchor].1 = Decision::Stays;
            moves.vertices[mover].1 = Decision::MovesTo(moves.vertices[anchor].0);
        }
        Ok(moves)
    }

    fn intern(&mut self, point: Coord, runtime: &Runtime) -> Result<usize> {
        let Self { table, vertices } = self;
        let index =
            table.intern(hash_coord(point), vertices.len(), |other| vertices[other].0 == point);
        if index == vertices.len() {
            runtime.push(vertices, (point, Decision::Open))?;
        }
        Ok(index)
    }

    fn find(&self, point: Coord) -> Option<usize> {
        self.table.find(hash_coord(point), |other| self.vertices[other].0 == point)
    }

    fn destination(&self, point: Coord) -> Coord {
        match self.find(point).map(|index| self.vertices[index].1) {
            Some(Decision::MovesTo(anchor)) => anchor,
            _ => point,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.vertices.iter().all(|(_, decision)| !matches!(decision, Decision::MovesTo(_)))
    }

    /// A vertex that does not merge with one of the other part's goes into its nearest segment. One
    /// beyond an end of the segment is left to merge with that end.
    pub fn splits(
        &self,
        approaches: &mut [Approach],
        graph: &Graph,
        distance: f64,
        ruler: &Ruler,
        runtime: &Runtime,
    ) -> Result<Vec<PointOnSegment>> {
        let ends = |approach: &Approach| graph.segment(approach.slot);
        runtime.sort_by(approaches, |a, b| {
            (compare_xy(a.point, b.point).then(a.part.cmp(&b.part)))
                .then(a.distance_squared.total_cmp(&b.distance_squared))
                .then_with(|| {
                    compare_xy(ends(a)[0], ends(b)[0]).then(compare_xy(ends(a)[1], ends(b)[1]))
                })
        })?;
        runtime.collect(
            approaches.chunk_by(|a, b| (a.point, a.part) == (b.point, b.part)).filter_map(|near| {
                let point = self.destination(near[0].point);
                let is_merged =
                    near.iter().flat_map(ends).any(|end| self.destination(end) == point);
                // A vertex that moves on would drag the segment along.
                let [from, to] = ends(&near[0]);
                let chord = Chord::new(from, to, ruler.scale_over(&[point]));
                let stays_near =
                    point == near[0].point || chord.distance_squared(point).sqrt() <= distance;
                (!is_merged && near[0].is_beside && stays_near)
                    .then_some(PointOnSegment { slot: near[0].slot, point: near[0].point })
            }),
        )
    }

    pub fn apply(
        &self,
        linework: &mut Linework,
        is_changed: &mut IdVec<PartId, bool>,
        runtime: &Runtime,
    ) -> Result<()> {
        if self.vertices.is_empty() {
            return Ok(());
        }
        for path in linework.origins.ids() {
            let part = linework.part_of(path);
            for position in linework.layer.paths()[path].positions() {
                runtime.tick(position)?;
                let point = &mut linework.layer.coords_mut()[position];
                let moved = self.destination(*point);
                is_changed[part] |= moved != *point;
                *point = moved;
            }
        }
        linework.layer.drop_repeats(runtime)
    }
}
