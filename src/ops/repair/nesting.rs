//! The rule `nesting`, after Iijima, Ishida, Matsumori and Mineta (2004), for rings whose roles and
//! directions mean nothing.
//!
//! Each ring is cut into simple loops. Loops that cross or share an edge form a group, which stands
//! for their union. A face is inside if an odd number of groups surround it.

use super::noded_rings::NodedRings;
use crate::base::{DisjointSets, Groups, IdRange, IdVec, Result, Runtime, define_ids};
use crate::geometry::compare_xy;
use crate::layer::PathId;
use crate::planar::{EdgeId, FaceId, FaceVisitor, Faces, HalfEdge, LoopSplitter};

define_ids! {
    LoopId;
}

pub fn fill(noded_rings: &NodedRings, runtime: &Runtime) -> Result<IdVec<FaceId, bool>> {
    let faces = &noded_rings.faces;
    let (steps, loops) = loops(noded_rings, runtime)?;
    let on_edges = steps.iter().map(|step| (step.leaving.edge(), step.number));
    let loops_on = Groups::new(faces.graph.edges().ids(), on_edges, runtime)?;
    let mut groups = DisjointSets::new(loops.clone(), runtime)?;
    for edge in loops_on.keys() {
        runtime.check()?;
        for pair in loops_on.of(edge).windows(2) {
            groups.join(pair[0], pair[1]);
        }
    }
    join_crossing(faces, &steps, loops.clone(), &mut groups, runtime)?;
    let mut depth = Depth {
        is_within: runtime.per(loops.clone(), |_| false)?,
        loops_within: runtime.per(loops, |_| 0)?,
        is_odd: false,
        is_inside: runtime.per(faces.ids(), |_| false)?,
        loops_on,
        groups,
    };
    faces.walk(&mut depth, runtime)?;
    Ok(depth.is_inside)
}

/// A loop going through a node.
#[derive(Clone, Copy)]
struct Step {
    number: LoopId,
    arriving: HalfEdge,
    leaving: HalfEdge,
}

/// The steps of all loops that have area, and those loops.
fn loops(
    NodedRings { linework, faces, .. }: &NodedRings,
    runtime: &Runtime,
) -> Result<(Vec<Step>, IdRange<LoopId>)> {
    let mut steps = Vec::new();
    let mut count = 0;
    let mut splitter = LoopSplitter::new(faces, runtime)?;
    for path in linework.origins.ids() {
        for half in from_canonical_start(faces, path, runtime)? {
            runtime.check()?;
            splitter.step(half, runtime, |ring| {
                if ring[0] == ring[ring.len() - 1].twin() {
                    return Ok(());
                }
                count += 1;
                let pairs = ring.iter().zip(ring.iter().cycle().skip(1));
                runtime.extend(
                    &mut steps,
                    pairs.map(|(&arriving, &leaving)| Step {
                        number: LoopId::new(count - 1),
                        arriving,
                        leaving,
                    }),
                )
            })?;
        }
    }
    Ok((steps, IdRange::below(count)))
}

/// Which loops come out depends on where the cutting starts, so the coordinates alone choose the
/// start and the direction: those that put the ring's half-edges in the least order.
fn from_canonical_start(faces: &Faces, path: PathId, runtime: &Runtime) -> Result<Vec<HalfEdge>> {
    let compare = |a: &HalfEdge, b: &HalfEdge| {
        let [a, next_a] = a.first_segment(&faces.graph);
        let [b, next_b] = b.first_segment(&faces.graph);
        compare_xy(a, b).then(compare_xy(next_a, next_b))
    };
    let halves = faces.graph.traversals_of(path).iter().map(|&traversal| HalfEdge::from(traversal));
    let mut ways =
        [runtime.collect(halves.clone())?, runtime.collect(halves.rev().map(HalfEdge::twin))?];
    for ring in &mut ways {
        // Two starts race; the loser cannot start anywhere in the stretch that they had in common.
        let mut starts = [0, 1];
        let mut common = 0;
        let len = ring.len();
        while starts[0].max(starts[1]).max(common) < len {
            runtime.check()?;
            let order =
                compare(&ring[(starts[0] + common) % len], &ring[(starts[1] + common) % len]);
            common += 1;
            if order.is_ne() {
                starts[usize::from(order.is_lt())] += std::mem::take(&mut common);
                starts[1] += usize::from(starts[0] == starts[1]);
            }
        }
        ring.rotate_left(starts[0].min(starts[1]));
    }
    let [forward, backward] = ways;
    let order =
        forward.iter().zip(&backward).map(|(a, b)| compare(a, b)).find(|order| order.is_ne());
    Ok(if order.is_some_and(|order| order.is_gt()) { backward } else { forward })
}

/// Going round a node, each loop opens and closes like a bracket. One that closes while later ones
/// are open crosses those.
fn join_crossing(
    faces: &Faces,
    steps: &[Step],
    loops: IdRange<LoopId>,
    groups: &mut DisjointSets<LoopId>,
    runtime: &Runtime,
) -> Result<()> {
    let rotation = &faces.rotation;
    let mut ends = runtime.collect(steps.iter().flat_map(|step| {
        [step.arriving.twin(), step.leaving]
            .map(|half| (rotation.origin(half), rotation.rank(half), step.number))
    }))?;
    runtime.sort_by(&mut ends, Ord::cmp)?;
    let mut opened_at = runtime.per(loops, |_| None::<usize>)?;
    // Each bundle of open loops that cross: when it opened, one of them, and how many are open.
    let mut bundles: Vec<(usize, LoopId, usize)> = Vec::new();
    for (time, &(.., number)) in ends.iter().enumerate() {
        runtime.tick(time)?;
        let Some(opened) = opened_at[number].take() else {
            opened_at[number] = Some(time);
            runtime.push(&mut bundles, (time, number, 1))?;
            continue;
        };
        let mut joined = 0;
        while let Some((_, other, open)) = bundles.pop_if(|bundle| bundle.0 > opened) {
            groups.join(number, other);
            joined += open;
        }
        if let Some((since, other, open)) = bundles.pop()
            && open + joined > 1
        {
            bundles.push((since, other, open + joined - 1));
        }
    }
    Ok(())
}

struct Depth {
    loops_on: Groups<EdgeId, LoopId>,
    groups: DisjointSets<LoopId>,
    is_within: IdVec<LoopId, bool>,
    /// For each group.
    loops_within: IdVec<LoopId, i32>,
    is_odd: bool,
    is_inside: IdVec<FaceId, bool>,
}

impl FaceVisitor for Depth {
    fn cross(&mut self, _: &Faces, half: HalfEdge) -> Result<()> {
        for &number in self.loops_on.of(half.edge()) {
            self.is_within[number] ^= true;
            let within = &mut self.loops_within[self.groups.find(number)];
            let was_within = *within > 0;
            *within += if self.is_within[number] { 1 } else { -1 };
            self.is_odd ^= was_within != (*within > 0);
        }
        Ok(())
    }

    fn visit(&mut self, face: FaceId) -> Result<()> {
        self.is_inside[face] = self.is_odd;
        Ok(())
    }
}
