//! Numbers the faces: finds the cycles of half-edges, and the face that each island lies in.
//!
//! An island is a connected set of edges. It lies in the face east of the first edge that is met
//! going west from its westernmost vertex. One sweep from south to north finds that edge for all.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::{HalfEdge, Rotation};
use crate::base::{DisjointSets, Id, IdRange, Result, Runtime, define_ids};
use crate::geometry::{Bounds, Coord, Segment, Side, compare_xy, side};
use crate::planar::{EdgeId, Graph};

define_ids! {
    pub FaceId;
}

/// The face that has no bounds.
pub const OUTSIDE: FaceId = FaceId::new(0);

/// A slope that spans at most this many levels is cheaper to show to each than to keep in order.
const FEW_LEVELS: usize = 32;

/// The face on the left of each half-edge, then that of each node if it has no edge; and all faces.
pub fn number_faces(
    graph: &Graph,
    rotation: &Rotation,
    runtime: &Runtime,
) -> Result<(Vec<FaceId>, IdRange<FaceId>)> {
    // At first each cycle is a face of its own, and none is the outside.
    let mut left = runtime.filled(2 * graph.edges().len(), || OUTSIDE)?;
    let mut cycle = OUTSIDE;
    for mut half in rotation.halves() {
        cycle = cycle + usize::from(left[half.index()] == OUTSIDE);
        while left[half.index()] == OUTSIDE {
            runtime.check()?;
            left[half.index()] = cycle;
            half = rotation.next(half);
        }
    }
    for node in rotation.nodes() {
        cycle = cycle + usize::from(rotation.around(node).is_empty());
        runtime.push(&mut left, cycle)?;
    }
    let cycles = OUTSIDE.until(cycle + 1);
    let mut faces = DisjointSets::new(cycles.clone(), runtime)?;
    let mut corners = western_corners(graph, rotation, runtime)?;
    find_western_neighbours(graph, &mut corners, runtime, |shore, neighbour| {
        faces.join(left[shore], neighbour.map_or(OUTSIDE, |half| left[half.index()]));
    })?;
    let mut numbers = runtime.per(cycles.clone(), |_| OUTSIDE)?;
    let mut next = OUTSIDE;
    for cycle in cycles {
        runtime.tick(cycle)?;
        let first = faces.find(cycle);
        numbers[cycle] = if first == cycle { next } else { numbers[first] };
        next = next + usize::from(first == cycle);
    }
    left.iter_mut().for_each(|cycle| *cycle = numbers[*cycle]);
    Ok((left, OUTSIDE.until(next)))
}

/// An island's westernmost vertex, and the half-edge from it that has the sea on its left.
#[derive(Clone, Copy)]
struct Corner {
    point: Coord,
    toward: Coord,
    /// The index of the half-edge, or for a lone point its own index after them.
    shore: usize,
}

fn western_corners(graph: &Graph, rotation: &Rotation, runtime: &Runtime) -> Result<Vec<Corner>> {
    let mut islands = DisjointSets::new(rotation.nodes(), runtime)?;
    for half in rotation.halves().step_by(2) {
        runtime.check()?;
        islands.join(rotation.origin(half), rotation.origin(half.twin()));
    }
    let mut corners = runtime.per(rotation.nodes(), |_| None::<Corner>)?;
    for half in rotation.halves().step_by(2) {
        runtime.check()?;
        let chain = graph.chain(half.edge());
        let best = &mut corners[islands.find(rotation.origin(half))];
        let point = chain.iter().fold(chain[0], |least, &point| {
            if point.x <= least.x && compare_xy(point, least).is_lt() { point } else { least }
        });
        if best.is_some_and(|best| compare_xy(best.point, point).is_lt()) {
            continue;
        }
        for ends in chain.windows(2) {
            for (from, toward, shore) in [(ends[0], ends[1], half), (ends[1], ends[0], half.twin())]
            {
                if from == point
                    && best.is_none_or(|best| {
                        best.point != point || side(point, best.toward, toward) == Side::Left
                    })
                {
                    *best = Some(Corner { point, toward, shore: shore.index() });
                }
            }
        }
    }
    let lone = graph.nodes().entries().filter(|&(node, _)| rotation.around(node).is_empty());
    let lone = lone.map(|(node, &point)| Corner {
        point,
        toward: point,
        shore: 2 * graph.edges().len() + node.index(),
    });
    runtime.collect(corners.into_vec().into_iter().flatten().chain(lone))
}

/// A piece of an edge that only rises or only falls, or a single point to look up.
#[derive(Clone, Copy)]
struct Slope<'a> {
    points: &'a [Coord],
    edge: EdgeId,
    /// Its least and greatest x, which settle most comparisons.
    span: [f64; 2],
}

impl<'a> Slope<'a> {
    fn new(points: &'a [Coord], edge: EdgeId) -> Self {
        let Bounds { min, max } = Bounds::around(points);
        Self { points, edge, span: [min.x, max.x] }
    }

    fn rises(&self) -> bool {
        self.points[0].y < self.points[self.points.len() - 1].y
    }

    fn bottom(&self) -> f64 {
        self.points[0].y.min(self.points[self.points.len() - 1].y)
    }

    /// The segment just above `y`, pointing up.
    fn above(&self, y: f64) -> Segment {
        let rises = self.rises();
        let after = self.points.partition_point(|point| (point.y <= y) == rises);
        match self.points {
            &[point] => [point; 2],
            points if rises => [points[after - 1], points[after]],
            points => [points[after], points[after - 1]],
        }
    }
}

/// From west to east, for slopes that have a level in common. They do not cross, so any such level
/// gives the same order. A point comes before the slopes that start at it.
impl Ord for Slope<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.span[1] < other.span[0] || other.span[1] < self.span[0] {
            return self.span[0].total_cmp(&other.span[0]);
        }
        let rank = |slope: &Self| (slope.bottom(), slope.points.len() == 1);
        if rank(self) < rank(other) {
            return other.cmp(self).reverse();
        }
        let [foot, head] = self.above(self.bottom());
        let [from, to] = other.above(self.bottom());
        match (side(from, to, foot), side(from, to, head)) {
            (Side::Right, _) | (Side::On, Side::Right) => Ordering::Greater,
            (Side::On, Side::On) if foot != head => Ordering::Equal,
            _ => Ordering::Less,
        }
    }
}

impl PartialOrd for Slope<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Slope<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Slope<'_> {}

/// Calls `found` with each corner's shore, and the half-edge to the west that faces it.
fn find_western_neighbours(
    graph: &Graph,
    corners: &mut [Corner],
    runtime: &Runtime,
    mut found: impl FnMut(usize, Option<HalfEdge>),
) -> Result<()> {
    runtime.sort_by(corners, |a, b| a.point.y.total_cmp(&b.point.y))?;
    let levels = runtime.collect(corners.iter().map(|corner| corner.point.y))?;
    let edges = if corners.len() > 1 { graph.edges().len() } else { 0 };
    // Each slope with the corners whose levels it spans; most span none.
    let mut starts =
        runtime.gather_over(IdRange::below(edges), graph.coords().len(), |edge, slopes| {
            let mut rest = graph.chain(edge);
            let level = |y: f64| levels.partition_point(|&level| level < y);
            let mut from = level(rest[0].y);
            while let [first, second, ..] = rest {
                runtime.check()?;
                let direction = first.y.partial_cmp(&second.y);
                let len = rest
                    .windows(2)
                    .take_while(|ends| ends[0].y.partial_cmp(&ends[1].y) == direction)
                    .count();
                let y = rest[len].y;
                let stays = levels[..from].last().is_none_or(|&below| below < y)
                    && levels.get(from).is_none_or(|&above| y <= above);
                let to = if stays { from } else { level(y) };
                if from != to {
                    runtime.push(
                        slopes,
                        (from.min(to), from.max(to), Slope::new(&rest[..=len], edge)),
                    )?;
                }
                rest = &rest[len..];
                from = to;
            }
            Ok(())
        })?;
    let probe =
        |index: usize| Slope::new(std::slice::from_ref(&corners[index].point), EdgeId::new(0));
    let mut nearest = runtime.filled(corners.len(), || None::<Slope>)?;
    let is_short = |&(start, end, _): &(usize, usize, Slope)| end - start <= FEW_LEVELS;
    for &(start, end, slope) in starts.iter().filter(|own| is_short(own)) {
        runtime.check()?;
        for index in (start..end).filter(|&index| slope.span[0] <= corners[index].point.x) {
            if nearest[index].is_none_or(|other| other < slope) && slope < probe(index) {
                nearest[index] = Some(slope);
            }
        }
    }
    starts.retain(|own| !is_short(own));
    let mut ends = runtime.collect(starts.iter().copied())?;
    runtime.sort_by_key(&mut starts, |&(start, ..)| std::cmp::Reverse(start))?;
    runtime.sort_by_key(&mut ends, |&(_, end, _)| std::cmp::Reverse(end))?;
    let mut active = BTreeSet::new();
    for (index, corner) in corners.iter().enumerate() {
        while let Some((.., slope)) = ends.pop_if(|(_, end, _)| *end == index) {
            runtime.check()?;
            active.remove(&slope);
        }
        while let Some((.., slope)) = starts.pop_if(|(start, ..)| *start == index) {
            runtime.check()?;
            runtime.ensure(size_of::<Slope>())?;
            active.insert(slope);
        }
        runtime.check()?;
        let western = active.range(..probe(index)).next_back().max(nearest[index].as_ref());
        found(corner.shore, western.map(|slope| HalfEdge::along(slope.edge, slope.rises())));
    }
    Ok(())
}
