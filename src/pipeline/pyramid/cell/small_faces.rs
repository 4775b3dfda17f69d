//! Lets each small face become what a neighbour is, the smallest first.
//!
//! That one step merges a small row into the next, sinks an islet, fills a pond and closes a sliver. A
//! face that the cell's border cuts is not known whole, and waits for the next zoom.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::sides::{Jump, LabelId, Sides, add};
use super::style::{Style, luck_of};
use crate::base::{DisjointSets, IdVec, Result, Runtime};
use crate::geometry::index::hash_segment;
use crate::geometry::{Bounds, Coord, Scale};
use crate::layer::Ruler;
use crate::pipeline::pyramid::label::MOST_LEVELS;
use crate::planar::{EdgeId, FaceId, Faces, HalfEdge, OUTSIDE};

/// Faces that no edge parts any longer.
#[derive(Default)]
struct Patch {
    /// Twice the area, exactly. So no choice depends on the order of a sum.
    swept: i128,
    /// Settles ties, by the coordinates alone.
    lot: u64,
    border: Vec<HalfEdge>,
}

pub struct Patches<'a> {
    faces: &'a Faces,
    sides: &'a mut Sides,
    sets: DisjointSets<FaceId>,
    /// At the name of each set. That of the outside has no meaning.
    patches: IdVec<FaceId, Patch>,
    swept: IdVec<EdgeId, i128>,
    style: &'a Style,
    runtime: &'a Runtime,
}

impl<'a> Patches<'a> {
    pub fn new(
        faces: &'a Faces,
        sides: &'a mut Sides,
        style: &'a Style,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let edges = faces.graph.edges().ids();
        let swept = runtime.per(edges.clone(), |edge| swept_along(faces.graph.chain(edge)))?;
        let mut sets = DisjointSets::new(faces.ids(), runtime)?;
        for half in edges.filter(|&edge| sides.jumps[edge].is_empty()).map(forward) {
            runtime.check()?;
            sets.join(faces.left_of(half), faces.right_of(half));
        }
        let mut patches = runtime.per(faces.ids(), |_| Patch::default())?;
        for face in faces.ids() {
            runtime.check()?;
            let patch = &mut patches[sets.find(face)];
            let border = faces.border_of(face).iter().copied();
            for half in border.filter(|half| !sides.jumps[half.edge()].is_empty()) {
                patch.swept += if half.is_reversed() { -1 } else { 1 } * swept[half.edge()];
                patch.lot = patch.lot.max(hash_segment(half.first_segment(&faces.graph)));
                runtime.push(&mut patch.border, half)?;
            }
        }
        Ok(Self { faces, sides, sets, patches, swept, style, runtime })
    }

    /// Whether two labels cover the same place.
    pub fn have_overlap(&mut self) -> Result<bool> {
        let halves = self.sides.jumps.ids().map(forward);
        let mut found = halves.into_iter().any(|half| self.sides.plain_sides(half).is_none());
        for face in self.faces.ids() {
            self.runtime.check()?;
            found |= self.is_whole(face) && self.owner_of(face).is_none();
        }
        Ok(found)
    }

    pub fn merge_small(&mut self) -> Result<()> {
        let runtime = self.runtime;
        let least = self.style.least_area();
        let mut queue = BinaryHeap::from(
            runtime.collect(
                self.faces
                    .ids()
                    .filter(|&face| self.area_of(face) < least)
                    .map(|face| self.entry(face)),
            )?,
        );
        while let Some(entry @ Reverse((.., face))) = queue.pop() {
            runtime.check()?;
            if !self.is_whole(face) || entry != self.entry(face) {
                continue;
            }
            let Some(towards) = self.way_out(face)? else { continue };
            let merged = self.merge(face, towards)?;
            if self.area_of(merged) < least {
                // It takes the place of the entry that was popped.
                queue.push(self.entry(merged));
            }
        }
        Ok(())
    }

    /// Rows that overlap have no neighbour to merge into, so the small ones go whole.
    pub fn drop_small_overlapping(&mut self, cell: Bounds) -> Result<()> {
        let Self { faces, runtime, style, .. } = *self;
        let mut overlaps = runtime.per(self.sides.labels.ids(), |_| false)?;
        for face in faces.ids() {
            runtime.check()?;
            if self.is_whole(face) && self.owner_of(face).is_none() {
                let jumps =
                    self.patches[face].border.iter().flat_map(|&half| self.sides.jump_at(half));
                jumps.for_each(|(label, _)| overlaps[label] = true);
            }
        }
        let inner = cell.grown(-1.0, Scale::ONE);
        let mut swept = runtime.per(self.sides.labels.ids(), |_| Some(0))?;
        for (edge, jump) in self.sides.jumps.entries() {
            runtime.check()?;
            let is_inside = inner.encloses(&Bounds::around(faces.graph.chain(edge)));
            for &(label, count) in jump {
                let sum = swept[label].filter(|_| is_inside);
                swept[label] = sum.map(|sum| sum + i128::from(count) * self.swept[edge]);
            }
        }
        let Sides { labels, jumps } = &mut *self.sides;
        let goes = |id: LabelId| {
            let least = style.least_area() * luck_of(&labels[id]);
            (overlaps[id] && labels[id].collapses_at.is_none())
                && swept[id].is_some_and(|swept| swept > 0 && (swept as f64) < 2.0 * least)
        };
        jumps.iter_mut().for_each(|jump| jump.retain(|&(label, _)| !goes(label)));
        Ok(())
    }

    fn entry(&self, face: FaceId) -> Reverse<(i128, u64, FaceId)> {
        Reverse((self.patches[face].swept, self.patches[face].lot, face))
    }

    fn area_of(&self, face: FaceId) -> f64 {
        self.patches[face].swept as f64 / 2.0
    }

    /// Whether the face names a patch that lies within the cell.
    fn is_whole(&mut self, face: FaceId) -> bool {
        self.sets.find(face) == face && self.sets.find(OUTSIDE) != face
    }

    /// The label that covers the patch, if any does; `None` where rows overlap in or beside it.
    fn owner_of(&self, face: FaceId) -> Option<Option<LabelId>> {
        let border = self.patches[face].border.iter().filter(|&&half| self.parts(half));
        let mut owners = border.map(|&half| Some(self.sides.plain_sides(half)?[0]));
        let first = owners.next().unwrap_or(Some(None));
        first.filter(|_| owners.all(|owner| owner == first))
    }

    fn parts(&self, half: HalfEdge) -> bool {
        !self.sides.jumps[half.edge()].is_empty()
    }

    /// An edge to the neighbour that the patch joins: its nearest kin, by the longest border.
    fn way_out(&mut self, face: FaceId) -> Result<Option<HalfEdge>> {
        let mut border = std::mem::take(&mut self.patches[face].border);
        border.retain(|&half| self.parts(half));
        let sides = &*self.sides;
        self.runtime.sort_by(&mut border, |&a, &b| sides.jump_at(a).cmp(sides.jump_at(b)))?;
        self.patches[face].border = border;

        let owner = self.owner_of(face);
        let is_speck = self.area_of(face) < self.style.speck_area();
        // A centerline will stand for it, and must not come back from nothing.
        let collapses = |id: LabelId| sides.labels[id].collapses_at.is_some();
        if !is_speck && owner.is_none_or(|owner| owner.is_some_and(collapses)) {
            return Ok(None);
        }
        let other_side = |half: HalfEdge| sides.plain_sides(half).and_then(|both| both[1]);
        let kinship = |half: HalfEdge| {
            let [own, other] = [owner??, other_side(half)?].map(|id| sides.labels[id].ids);
            (0..=MOST_LEVELS).find(|&level| own[level..] == other[level..]).map(Reverse)
        };
        let length = |half: &HalfEdge| {
            (16.0 * Ruler::STORED.length(self.faces.graph.chain(half.edge()))) as u64
        };
        let neighbours =
            self.patches[face].border.chunk_by(|&a, &b| sides.jump_at(a).eq(sides.jump_at(b)));
        let best =
            neighbours.max_by_key(|own| (kinship(own[0]), own.iter().map(length).sum::<u64>()));
        Ok(best.map(|own| own[0]).filter(|&half| {
            let lone = owner.flatten().filter(|_| !is_speck && other_side(half).is_none());
            lone.is_none_or(|id| {
                self.area_of(face) < self.style.least_area() * luck_of(&sides.labels[id])
            })
        }))
    }

    /// Gives the patch the labels that are beyond `towards`, and returns the one that it is then part of.
    fn merge(&mut self, face: FaceId, towards: HalfEdge) -> Result<FaceId> {
        let runtime = self.runtime;
        let jump: Jump = runtime.collect(self.sides.jump_at(towards))?;
        let border = runtime.collect(self.patches[face].border.iter().copied())?;
        let mut merged = face;
        for half in border {
            runtime.check()?;
            let turn = if half.is_reversed() { 1 } else { -1 };
            let own = &mut self.sides.jumps[half.edge()];
            jump.iter().try_for_each(|&(label, count)| add(own, label, turn * count, runtime))?;
            if !self.parts(half) {
                merged = self.join(merged, self.faces.right_of(half))?;
            }
        }
        Ok(merged)
    }

    fn join(&mut self, a: FaceId, b: FaceId) -> Result<FaceId> {
        let [a, b] = [a, b].map(|face| self.sets.find(face));
        let are_apart = self.sets.join(a, b);
        let name = self.sets.find(a);
        if are_apart {
            let [a, b] = [a, b].map(|face| std::mem::take(&mut self.patches[face]));
            let [mut most, rest] = if a.border.len() >= b.border.len() { [a, b] } else { [b, a] };
            self.runtime.extend(&mut most.border, rest.border)?;
            most.swept += rest.swept;
            most.lot = most.lot.max(rest.lot);
            self.patches[name] = most;
        }
        Ok(name)
    }
}

fn forward(edge: EdgeId) -> HalfEdge {
    HalfEdge::along(edge, false)
}

fn swept_along(chain: &[Coord]) -> i128 {
    let product = |a: f64, b: f64| i128::from(a as i64) * i128::from(b as i64);
    chain.windows(2).map(|ends| product(ends[0].x, ends[1].y) - product(ends[0].y, ends[1].x)).sum()
}
