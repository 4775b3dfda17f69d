//! Finds where each collapsing polygon meets other pieces.

use std::cmp::Ordering;

use super::units::Units;
use crate::base::{Flags, Result, Runtime};
use crate::geometry::index::{ChainIndex, PointSet};
use crate::geometry::{Bounds, Coord, Scale, compare_xy, dot, length, storable};
use crate::layer::{PartId, Position, Ruler};
use crate::ops::centerline::Anchor;
use crate::ops::pieces::{PieceId, Pieces};
use crate::planar::{Coverage, HalfEdge, NodeFinder};

/// A rounded point counts as on a segment within this many floating-point steps.
const ROUNDING_STEPS: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Meeting {
    /// A collapsing piece, and which of its skeletons.
    pub piece: PieceId,
    pub skeleton: usize,
    pub other: PieceId,
    pub anchor: Anchor,
    /// If false, the anchor is used only if the two would be apart without it.
    pub is_needed: bool,
}

struct Finder<'a> {
    units: &'a Units<'a>,
    /// Pairs of parts, the first collapsing, with a place and whether it is needed.
    found: Vec<([PartId; 2], Coord, bool)>,
}

/// With `uses_lines`, polygons are joined where a line crosses their border.
pub fn find(
    pieces: &Pieces,
    units: &Units,
    hubs: &PointSet,
    uses_lines: bool,
) -> Result<Vec<Meeting>> {
    let mut finder = Finder { units, found: Vec::new() };
    finder.add_borders(uses_lines)?;
    finder.add_nodes(hubs)?;
    finder.into_meetings(pieces)
}

impl Finder<'_> {
    /// The connection point of each unbroken border between a collapsing polygon and another.
    fn add_borders(&mut self, uses_lines: bool) -> Result<()> {
        let Coverage { linework, faces, ruler, runtime, .. } = &self.units.coverage;
        for path in
            linework.origins.ids().filter(|&path| self.units.collapses(linework.part_of(path)))
        {
            let part = linework.part_of(path);
            let ring = faces.graph.traversals_of(path);
            // Each neighbour with the steps of the ring that it lies across from. Rings run with
            // their polygon on the left.
            let mut shared =
                runtime.collect(ring.iter().enumerate().flat_map(|(step, &traversal)| {
                    let half = HalfEdge::from(traversal);
                    let across = faces
                        .passes_on(half.edge())
                        .iter()
                        .filter(move |pass| pass.turn(half) * linework.inside_turn(pass.path) < 0);
                    across.map(move |pass| (linework.part_of(pass.path), step))
                }))?;
            runtime.sort_unique(&mut shared)?;
            for steps in shared.chunk_by(|a, b| a.0 == b.0) {
                let other = steps[0].0;
                let has = |step: usize| {
                    steps.binary_search_by_key(&(step % ring.len()), |own| own.1).is_ok()
                };
                let starts = steps.iter().map(|own| own.1).filter(|&step| {
                    !has(step + ring.len() - 1) || (steps.len() == ring.len() && step == 0)
                });
                // Of two that collapse, the first finds the point for both.
                for start in starts.filter(|_| !self.units.collapses(other) || part < other) {
                    let halves = (start..start + ring.len())
                        .take_while(|&step| has(step))
                        .map(|step| HalfEdge::from(ring[step % ring.len()]));
                    let end = halves
                        .clone()
                        .last()
                        .map(|half| half.twin().first_segment(&faces.graph)[0]);
                    let mut border = runtime.collect(
                        halves.clone().flat_map(|half| faces.points_of(half)).chain(end),
                    )?;
                    let middle = connection_point(&mut border, ruler);
                    let crossed =
                        uses_lines.then(|| crossed_nearest_to(middle, halves, self.units));
                    let point = crossed.flatten().unwrap_or(middle);
                    runtime.extend(
                        &mut self.found,
                        [([part, other], point, true), ([other, part], point, true)],
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Every ring and line has a node, so any two that have a point in common have a node in common.
    fn add_nodes(&mut self, hubs: &PointSet) -> Result<()> {
        let Coverage { linework, faces, cover, runtime, .. } = &self.units.coverage;
        let layer = &linework.layer;
        let graph = &faces.graph;
        let finder = NodeFinder::new(graph, runtime)?;
        let lines = layer.paths().ids().filter(|&path| linework.inside_turn(path) == 0);
        let mut ends = runtime.collect(lines.flat_map(|path| {
            finder.at_ends_of(layer.chain(path)).map(move |node| (node, linework.part_of(path)))
        }))?;
        runtime.sort_unique(&mut ends)?;
        let mut ends = &ends[..];
        let collapsing = &self.units.collapsing_cover;
        let is_wanted = Flags::lowered(faces.ids(), runtime)?;
        for node in graph.nodes().ids() {
            runtime.check()?;
            let mut along =
                faces.rotation.around(node).iter().flat_map(|half| faces.passes_on(half.edge()));
            if faces.around(node).any(|face| collapsing[face].is_some())
                || along.any(|pass| self.units.collapses(linework.part_of(pass.path)))
            {
                faces.around(node).for_each(|face| is_wanted.raise(face));
            }
        }
        let lists = cover.lists_for(|face| is_wanted.is_raised(face), runtime)?;
        let mut present = Vec::new();
        for (node, &point) in graph.nodes().entries() {
            runtime.check()?;
            let ending;
            (ending, ends) = ends.split_at(ends.partition_point(|end| end.0 == node));
            present.clear();
            runtime.extend(&mut present, ending.iter().map(|end| end.1))?;
            for &half in faces.rotation.around(node) {
                runtime.extend(
                    &mut present,
                    faces.passes_on(half.edge()).iter().map(|pass| linework.part_of(pass.path)),
                )?;
            }
            runtime.extend(
                &mut present,
                faces.around(node).flat_map(|face| lists.of(face)).copied(),
            )?;
            runtime.sort_unique(&mut present)?;
            for &part in present.iter().filter(|&&part| self.units.collapses(part)) {
                runtime.check()?;
                if hubs.has(point) {
                    runtime.push(&mut self.found, ([part; 2], point, true))?;
                    continue;
                }
                let meeting = |&other: &PartId| {
                    ([part, other], point, ending.binary_search(&(node, other)).is_ok())
                };
                runtime.extend(
                    &mut self.found,
                    present.iter().filter(|&&other| other != part).map(meeting),
                )?;
            }
        }
        Ok(())
    }

    /// Keeps the needed anchors of each pair, or else one that both of them choose.
    fn into_meetings(mut self, pieces: &Pieces) -> Result<Vec<Meeting>> {
        let Pieces { source, runtime, .. } = pieces;
        runtime.sort_by(&mut self.found, |a, b| {
            a.0.cmp(&b.0).then(b.2.cmp(&a.2)).then(compare_xy(a.1, b.1))
        })?;
        self.found
            .dedup_by(|later, earlier| later.0 == earlier.0 && (!later.2 || later.1 == earlier.1));
        let staying = self.units.owners.iter().filter(|owner| owner.1.is_none());
        let chains = staying.flat_map(|&(piece, _)| {
            pieces.list[piece]
                .paths
                .clone()
                .map(move |path| (piece, source.paths()[path].positions()))
        });
        let linework = ChainIndex::new(source.coords(), chains, runtime)?;
        let reach = ROUNDING_STEPS * Bounds::around(source.coords()).step();
        runtime.try_collect(self.found.iter().filter_map(|&([part, other], point, is_needed)| {
            let (piece, skeleton) = self.units.owners[part];
            let other_piece = self.units.owners[other].0;
            let anchor = if self.units.collapses(other) {
                Ok(Anchor { point, on: None })
            } else {
                anchor_on(point, other_piece, &linework, reach, runtime)
            };
            let skeleton = skeleton?;
            Some(anchor.map(|anchor| Meeting {
                piece,
                skeleton,
                other: other_piece,
                anchor,
                is_needed: is_needed || piece == other_piece,
            }))
        }))
    }
}

/// Of the nodes within a border, the nearest from which a line leaves it.
fn crossed_nearest_to(
    middle: Coord,
    border: impl Iterator<Item = HalfEdge> + Clone,
    units: &Units,
) -> Option<Coord> {
    let faces = &units.coverage.faces;
    let crossed = border.clone().zip(border.skip(1)).filter_map(|(arriving, leaving)| {
        let node = faces.rotation.origin(leaving);
        let is_line = |&half: &HalfEdge| {
            half != leaving && half != arriving.twin() && units.has_line_on(half.edge())
        };
        faces.rotation.around(node).iter().any(is_line).then(|| faces.graph.nodes()[node])
    });
    crossed
        .min_by(|&a, &b| length(a - middle).total_cmp(&length(b - middle)).then(compare_xy(a, b)))
}

/// A point that rounding has left beside the piece's linework comes with the segment to reach.
fn anchor_on(
    point: Coord,
    piece: PieceId,
    linework: &ChainIndex<Position, PieceId>,
    reach: f64,
    runtime: &Runtime,
) -> Result<Anchor> {
    let rounding = |segment: &[Coord]| ROUNDING_STEPS * Bounds::around(segment).step();
    let nearest = linework.nearest(point, reach, Scale::ONE, runtime, |chain| chain == piece)?;
    let segment = nearest
        .map(|(start, distance)| (linework.segment(start), distance))
        .filter(|(segment, distance)| *distance <= rounding(segment));
    Ok(segment.map_or(Anchor { point, on: None }, |(segment, _)| {
        match segment.into_iter().find(|&end| length(end - point) <= rounding(&segment)) {
            Some(end) => Anchor { point: end, on: None },
            None => Anchor { point, on: Some(segment) },
        }
    }))
}

/// Where the perpendicular bisector of the border's ends meets it. A closed border has no such place,
/// and takes its least vertex.
fn connection_point(border: &mut [Coord], ruler: &Ruler) -> Coord {
    match compare_xy(border[0], border[border.len() - 1]) {
        Ordering::Equal => {
            return border.iter().copied().min_by(|a, b| compare_xy(*a, *b)).unwrap_or(border[0]);
        }
        Ordering::Greater => border.reverse(),
        Ordering::Less => {}
    }
    let first = border[0];
    let last = border[border.len() - 1];
    let scale = ruler.scale_over(&[(first + last) * 0.5]);
    let axis = scale.offset(first, last);
    let past_middle = |point: Coord| dot(axis, scale.offset(first, point)) - dot(axis, axis) / 2.0;
    let Some(&[from, to]) = border.windows(2).find(|ends| past_middle(ends[1]) >= 0.0) else {
        return last;
    };
    match past_middle(from) / (past_middle(from) - past_middle(to)) {
        share @ 0.0..1.0 => storable(from + (to - from) * share),
        _ => to,
    }
}
