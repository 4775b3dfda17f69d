//! Decides which of the vertices that approach a border merge, and which go into it.

use super::approaches::{Approach, OpenBorders};
use super::ledger::Ledger;
use super::rank::Rank;
use super::reasons::{Reason, Reasons};
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::{IdTable, hash_coord};
use crate::geometry::{Chord, Coord, compare_xy, dot, length, ordered};
use crate::layer::{PartId, Ruler};
use crate::planar::{Graph, Linework, PointOnSegment};

/// A vertex goes into the borders of only the nearest few parts. Drawn from afar, the others would
/// cross all that lies between.
const MOST_SPLITS: usize = 2;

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

    pub fn choose(approaches: &[Approach], borders: &OpenBorders, ledger: &Ledger) -> Result<Self> {
        let OpenBorders { graph, passes, distance, ruler, runtime, .. } = *borders;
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
        let mut pairs = runtime.try_collect(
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
        let ranks = moves.ranks(borders, ledger)?;
        if ledger.has_ranks {
            // A vertex goes to the highest row in range, even if a lower one is nearer.
            let top = |[a, b]: [usize; 2]| ranks[a].max(ranks[b]);
            let mut numbered = runtime.collect(pairs.drain(..).enumerate())?;
            runtime
                .sort_by(&mut numbered, |a, b| top(b.1).compare(top(a.1)).then(a.0.cmp(&b.0)))?;
            pairs.extend(numbered.into_iter().map(|(_, pair)| pair));
        }
        for [a, b] in pairs {
            runtime.check()?;
            let is_allowed = |&(anchor, mover): &(usize, usize)| {
                moves.vertices[mover].1 == Decision::Open
                    && !matches!(moves.vertices[anchor].1, Decision::MovesTo(_))
                    && ranks[mover].yields_to(ranks[anchor])
            };
            let Some((anchor, mover)) = [(a, b), (b, a)].into_iter().find(is_allowed) else {
                continue;
            };
            moves.vertices[anchor].1 = Decision::Stays;
            moves.vertices[mover].1 = Decision::MovesTo(moves.vertices[anchor].0);
        }
        Ok(moves)
    }

    /// For each vertex, that of the highest row that has it.
    fn ranks(&self, borders: &OpenBorders, ledger: &Ledger) -> Result<Vec<Rank>> {
        let OpenBorders { linework, graph, passes, runtime, .. } = *borders;
        let mut ranks = runtime.filled(self.vertices.len(), || Rank::LOWEST)?;
        for edge in passes.keys().filter(|_| ledger.has_ranks && !self.vertices.is_empty()) {
            runtime.check()?;
            let rank = ledger.top_rank(passes.of(edge), linework);
            for index in graph.chain(edge).iter().filter_map(|&point| self.find(point)) {
                ranks[index] = ranks[index].max(rank);
            }
        }
        Ok(ranks)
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
        Approach::sort_by_vertex(approaches, graph, runtime)?;
        let mut splits = runtime.collect(
            approaches.chunk_by(|a, b| (a.point, a.part) == (b.point, b.part)).filter_map(|near| {
                let point = self.destination(near[0].point);
                let is_merged =
                    near.iter().flat_map(ends).any(|end| self.destination(end) == point);
                // A vertex that moves on would drag the segment along.
                let [from, to] = ends(&near[0]);
                let chord = Chord::new(from, to, ruler.scale_over(&[point]));
                let stays_near =
                    point == near[0].point || chord.distance_squared(point).sqrt() <= distance;
                (!is_merged && near[0].is_beside && stays_near).then_some(near[0])
            }),
        )?;
        runtime.sort_by(&mut splits, |a, b| {
            compare_xy(a.point, b.point).then(a.distance_squared.total_cmp(&b.distance_squared))
        })?;
        let nearest = splits.chunk_by(|a, b| a.point == b.point).flat_map(|same| {
            let limit = same[same.len().min(MOST_SPLITS) - 1].distance_squared;
            same.iter().take_while(move |near| near.distance_squared <= limit)
        });
        runtime.collect(nearest.map(|near| PointOnSegment { slot: near.slot, point: near.point }))
    }

    pub fn apply(
        &self,
        linework: &mut Linework,
        reasons: &mut IdVec<PartId, Reasons>,
        ledger: &mut Ledger,
        runtime: &Runtime,
    ) -> Result<()> {
        if self.vertices.is_empty() {
            return Ok(());
        }
        for path in linework.origins.ids() {
            let part = linework.part_of(path);
            let positions = linework.layer.paths()[path].positions();
            for position in positions.clone() {
                runtime.tick(position)?;
                let points = linework.layer.coords_mut();
                let moved = self.destination(points[position]);
                if moved != points[position] {
                    let first = position.max(positions.start + 1) - 1;
                    ledger.add_footprint(
                        &points[first..(position + 2).min(positions.end)],
                        runtime,
                    )?;
                    reasons[part].add(Reason::Snapped);
                }
                points[position] = moved;
            }
        }
        linework.layer.drop_repeats(runtime)
    }
}
