//! Finds the nodes that a detour passes over.
//!
//! The area between the old chain and the new one is cut into *legs*, whose boxes are small even where
//! that of the chain is not. Their winding numbers round a node add up to that of the whole.

use super::detour::{Detour, DetourId, Refusal};
use crate::base::{Result, Runtime};
use crate::geometry::index::PackedTree;
use crate::geometry::{Chord, Coord, Loop, Scale, compare_xy};
use crate::reshape::ConstrainedGraph;
use crate::reshape::guard::pocket::Hull;

const LEG_SEGMENTS: usize = 8;

pub struct Nodes {
    all: PackedTree<Coord>,
    firm: PackedTree<Coord>,
}

impl Nodes {
    pub fn of(edges: &ConstrainedGraph, runtime: &Runtime) -> Result<Self> {
        let all = runtime.collect(edges.graph.nodes().iter().copied())?;
        Ok(Self {
            all: PackedTree::new_in_parallel(all, &(), runtime)?,
            firm: PackedTree::new_in_parallel(edges.firm_nodes(runtime)?, &(), runtime)?,
        })
    }

    pub fn find_passed(
        &self,
        id: DetourId,
        detour: &Detour,
        edges: &ConstrainedGraph,
        found: &mut Vec<Refusal>,
        runtime: &Runtime,
    ) -> Result<()> {
        if !detour.is_changed() {
            return Ok(());
        }
        let coords = edges.graph.coords();
        let nodes = if edges.is_on_loose_edge(detour.start) { &self.firm } else { &self.all };
        let own = [coords[detour.start], coords[detour.end]];
        let mut turns = Vec::new();
        let mut new = Vec::new();
        for first in (0..detour.segment_count()).step_by(LEG_SEGMENTS) {
            let last = detour.segment_count().min(first + LEG_SEGMENTS);
            new.clear();
            new.extend((first..=last).map(|index| detour.vertex(index, coords).point));
            let [from, to] = [first, last].map(|index| detour.vertex(index, coords).slot);
            let hull = Hull::new(&[&new, &coords[from..=to]]);
            let mut old = Loop::new(&coords[from..=to]);
            let visit = |&place: &Coord| {
                if hull.contains(place) && !own.contains(&place) {
                    runtime.check()?;
                    old.index(runtime)?;
                    let winding = winding_between(&old, &new, place);
                    if winding != 0 {
                        let segment = first + nearest_segment(&new, place);
                        runtime
                            .push(&mut turns, (Refusal { detour: id, segment, place }, winding))?;
                    }
                }
                Ok(false)
            };
            runtime.check()?;
            nodes.any(|bounds| Ok(hull.meets(bounds)), visit)?;
        }
        runtime.sort_by(&mut turns, |(a, _), (b, _)| {
            compare_xy(a.place, b.place).then(a.segment.cmp(&b.segment))
        })?;
        let by_node = turns.chunk_by(|a, b| a.0.place == b.0.place);
        let passed = by_node.filter(|own| own.iter().map(|turn| turn.1).sum::<i32>() != 0);
        runtime.extend(found, passed.map(|own| own[0].0))
    }
}

/// Of the loop that goes along `old`, over to the end of `new`, and back along that.
fn winding_between(old: &Loop, new: &[Coord], point: Coord) -> i32 {
    let ends = |chain: &[Coord]| [chain[0], chain[chain.len() - 1]];
    let [[old_start, old_end], [new_start, new_end]] = [old.chain(), new].map(ends);
    let frame = [old_start, old_end, new_end, new_start];
    old.winding(point) + Loop::new(&frame).winding(point) - Loop::new(new).winding(point)
}

fn nearest_segment(chain: &[Coord], point: Coord) -> usize {
    let distances =
        chain.windows(2).map(|ends| Chord::of(ends, Scale::ONE).distance_squared(point));
    distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0)
}
