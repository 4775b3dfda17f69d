//! Closes a crack by bending a segment out to a vertex that faces it, over an empty triangle.
//!
//! A bend crosses nothing, makes no new vertex and only adds area, so bending comes to an end.
//!
//! ```text
//!                 q
//!          p __.--'        The tip of a wedge is no crack. Bending a-b out to p would
//!     __.--'               bring it near to q, and so on until all of the wedge is gone.
//!   a ---------------- b
//! ```

use super::approaches::{Approach, OpenBorders};
use crate::base::{Groups, IdRange, Result, Runtime};
use crate::geometry::index::visit_close_pairs;
use crate::geometry::{
    Chord, Contact, Coord, Points, Segment, Side, compare_xy, contact, cross, in_triangle, side,
};
use crate::layer::PartId;
use crate::planar::{EdgeId, Graph, HalfEdge, PointOnSegment, Rotation, Slot};

/// If the nearest few vertices have something between them and a segment, so have the others.
const TRIES: usize = 4;

#[derive(Clone, Copy)]
pub struct Bend {
    pub part: PartId,
    slot: Slot,
    apex: Coord,
    distance_squared: f64,
}

/// At most one for each segment.
pub fn find(mut approaches: Vec<Approach>, borders: &OpenBorders) -> Result<Vec<Bend>> {
    let OpenBorders { graph, runtime, .. } = *borders;
    if approaches.is_empty() {
        return Ok(Vec::new());
    }
    runtime.sort_by(&mut approaches, |a, b| {
        (a.slot.cmp(&b.slot).then(compare_xy(a.point, b.point)))
            .then(a.distance_squared.total_cmp(&b.distance_squared))
    })?;
    approaches.dedup_by_key(|approach| (approach.slot, approach.point));
    let rotation = Rotation::new(graph, runtime)?;
    let by_segment = runtime.collect(approaches.chunk_by(|a, b| a.slot == b.slot))?;
    runtime.gather(by_segment.len(), 64 * by_segment.len(), |index, bends| {
        let slot = by_segment[index][0].slot;
        let Some(edge) = graph.edge_at(slot) else { return Ok(()) };
        let segment @ [from, to] = graph.segment(slot);
        let outside = borders.outside_of(edge);
        let tips = wedge_tips(edge, slot, &rotation, borders)?;
        let mut near = runtime.collect(by_segment[index].iter().copied().filter(|near| {
            side(from, to, near.point) == outside
                && tips.binary_search_by(|&tip| compare_xy(tip, near.point)).is_err()
        }))?;
        runtime.sort_by(&mut near, |a, b| {
            a.distance_squared.total_cmp(&b.distance_squared).then(compare_xy(a.point, b.point))
        })?;
        for &Approach { point, part, slot, distance_squared, .. } in near.iter().take(TRIES) {
            if let Some(apex) = empty_triangle(segment, point, borders)? {
                return runtime.push(bends, Bend { part, slot, apex, distance_squared });
            }
        }
        Ok(())
    })
}

/// The vertices of the wedges that have their tips at the segment's ends, sorted.
pub fn wedge_tips(
    edge: EdgeId,
    slot: Slot,
    rotation: &Rotation,
    borders: &OpenBorders,
) -> Result<Vec<Coord>> {
    let OpenBorders { graph, distance, ruler, runtime, .. } = *borders;
    let segment = graph.segment(slot);
    let slots = graph.edges()[edge].slots();
    let scale = ruler.scale_over(&segment);
    let is_near = |[from, to]: Segment, point| {
        Chord::new(from, to, scale).distance_squared(point).sqrt() <= distance
    };
    let mut tips = Vec::new();
    for (is_node, is_forward) in [(slot == slots.start, false), (slot + 2 == slots.end, true)] {
        if !is_node {
            continue;
        }
        // On round the outside, past the end that this half-edge arrives at.
        let arrival = HalfEdge::along(edge, !is_forward);
        let far_end = segment[usize::from(!is_forward)];
        let is_on_left = (borders.outside_of(edge) == Side::Left) == is_forward;
        let onward = |&half: &HalfEdge| {
            Some(if is_on_left { rotation.next(half) } else { rotation.next_on_right(half) })
        };
        let halves = std::iter::successors(onward(&arrival), onward);
        let start = tips.len();
        for point in halves.flat_map(|half| half.points(graph)).skip(1) {
            runtime.check()?;
            if point != far_end && is_near(segment, point) {
                runtime.push(&mut tips, point)?;
                continue;
            }
            let would_go_on = |&last: &Coord| point != far_end && is_near([last, far_end], point);
            if !tips[start..].last().is_some_and(would_go_on) {
                tips.truncate(start);
            }
            break;
        }
    }
    runtime.sort_by(&mut tips, |a, b| compare_xy(*a, *b))?;
    Ok(tips)
}

/// `point`, or the lowest vertex under it, if no border is in its triangle with the segment.
fn empty_triangle(
    [from, to]: Segment,
    point: Coord,
    borders: &OpenBorders,
) -> Result<Option<Coord>> {
    let OpenBorders { index, runtime, .. } = borders;
    let height = |point: Coord| cross(to - from, point - from).abs();
    let mut apex = point;
    loop {
        let mut lowest = None::<Coord>;
        let mut is_crossed = false;
        index.any_along(&[from, to, apex], 0.0, runtime, |run| {
            for other in run.starts().map(|start| index.segment(start)) {
                is_crossed |=
                    [from, to].iter().any(|&end| contact([end, apex], other) == Contact::Cross);
                let inside = other.into_iter().filter(|&end| {
                    end != apex
                        && in_triangle([from, to, apex], end)
                        && side(from, to, end) != Side::On
                });
                lowest = inside
                    .chain(lowest)
                    .min_by(|&a, &b| height(a).total_cmp(&height(b)).then(compare_xy(a, b)));
            }
            Ok(false)
        })?;
        match lowest {
            Some(lower) => apex = lower,
            None => return Ok((!is_crossed).then_some(apex)),
        }
    }
}

/// As many of the bends as do not overlap, the narrowest first.
pub fn compatible(
    mut bends: Vec<Bend>,
    graph: &Graph,
    runtime: &Runtime,
) -> Result<Vec<PointOnSegment>> {
    let corners = |bend: &Bend| {
        let [from, to] = graph.segment(bend.slot);
        [from, bend.apex, to]
    };
    let compare =
        |a: [Coord; 3], b: [Coord; 3]| a.map(|p| (p.x, p.y)).partial_cmp(&b.map(|p| (p.x, p.y)));
    runtime.sort_by(&mut bends, |a, b| {
        (a.distance_squared.total_cmp(&b.distance_squared))
            .then_with(|| compare(corners(a), corners(b)).unwrap_or(std::cmp::Ordering::Equal))
    })?;
    let points = Points::<usize>::from(runtime.collect(bends.iter().flat_map(corners))?);
    let chains = points.ids().chunks(3);
    // Two empty triangles overlap only if their new sides cross, or if they are the same one. Then
    // they have a new side in common, which counts as a contact.
    let clashes = visit_close_pairs(&points, chains, runtime, |clashes: &mut Vec<_>, a, b| {
        let [first, second] = [a, b].map(|start| &points[start / 3 * 3..][..3]);
        let cross =
            contact([points[a], points[a + 1]], [points[b], points[b + 1]]) == Contact::Cross;
        let clash = a / 3 != b / 3 && (cross || first.iter().all(|corner| second.contains(corner)));
        runtime.extend(clashes, clash.then_some((a.max(b) / 3, a.min(b) / 3)))
    })?;
    let rivals =
        Groups::new(IdRange::below(bends.len()), clashes.iter().flatten().copied(), runtime)?;
    let mut is_taken = runtime.filled(bends.len(), || false)?;
    for bend in 0..bends.len() {
        runtime.tick(bend)?;
        is_taken[bend] = !rivals.of(bend).iter().any(|&earlier| is_taken[earlier]);
    }
    let taken = bends.iter().zip(is_taken).filter(|&(_, is_taken)| is_taken);
    runtime.collect(taken.map(|(bend, _)| PointOnSegment { slot: bend.slot, point: bend.apex }))
}
