//! Snaps together the borders of different parts that run side by side within the snap distance.
//!
//! Only edges that no two parts share take part, and only where they face each other or their parts
//! collide anyway. So a sound coverage, with its outer border and its short segments, stays as it is.

use super::moves::Moves;
use crate::error::Result;
use crate::faces::{Linework, Pass};
use crate::geometry::{ChainIndex, Chord, Coord, Scale, Segment, Side, cross, length, side};
use crate::graph::{Graph, node};
use crate::layer::Ruler;
use crate::runtime::{Groups, Runtime};

/// Segments run side by side if the sine of their angle is at most this.
const PARALLEL_SINE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Snapping {
    /// Borders move either way, by the distance at most.
    Free,
    /// Borders only bend out to the vertices that face them, so that no area is lost. Where that
    /// changes nothing it is `Free`, so what is at rest here is at rest for a new cleaning too.
    Outward,
}

/// Snaps and nodes the linework, and returns its graph. Marks the parts that snapping changed.
pub fn close(
    linework: &mut Linework,
    distance: f64,
    snapping: Snapping,
    ruler: &Ruler,
    is_changed: &mut [bool],
    runtime: &Runtime,
) -> Result<Graph> {
    if distance == 0.0 {
        return Ok(node(&mut linework.layer, runtime)?.graph);
    }
    let (graph, contacts) = Graph::build(&mut linework.layer, runtime)?;
    let passes = Pass::by_edge(&graph, &linework.layer, runtime)?;
    let mut collides = runtime.filled(linework.parts.len(), || false)?;
    for (index, edge) in graph.edges().iter().enumerate() {
        runtime.check()?;
        if contacts.holding.raised_in(edge.slots()).next().is_some() {
            passes.of(index).iter().for_each(|pass| collides[linework.part_of(pass.path())] = true);
        }
    }
    let finder = Finder {
        linework,
        graph: &graph,
        passes: &passes,
        collides: &collides,
        snapping,
        distance,
        ruler,
        runtime,
    };
    let mut approaches = finder.approaches()?;
    if approaches.is_empty() && !collides.contains(&true) {
        return Ok(graph);
    }
    let mut moves = Moves::none(runtime)?;
    let mut splits = Vec::new();
    if snapping == Snapping::Outward {
        splits = moves.splits(&mut approaches, |_| true, &graph, distance, ruler, runtime)?;
    }
    if splits.is_empty() {
        moves = Moves::choose(&approaches, &graph, &passes, distance, ruler, runtime)?;
        // A vertex beyond an end of the segment is left to merge with that end.
        let is_beside = |approach: &Approach| approach.is_beside;
        splits = moves.splits(&mut approaches, is_beside, &graph, distance, ruler, runtime)?;
    }
    drop(approaches);
    let insertions = graph.insertions(splits, &linework.layer, runtime)?;
    drop(graph);
    for insertion in &insertions {
        is_changed[linework.part_of(linework.layer.path_at(insertion.after as usize))] = true;
    }
    linework.layer.insert(&insertions, runtime)?;
    moves.apply(&mut linework.layer, is_changed, runtime)?;
    Ok(node(&mut linework.layer, runtime)?.graph)
}

/// A vertex near a segment of another part.
#[derive(Clone, Copy)]
pub struct Approach {
    pub point: Coord,
    pub slot: u32,
    pub part: u32,
    pub distance_squared: f64,
    /// Whether it is beside the segment, and not beyond an end.
    pub is_beside: bool,
}

struct Finder<'a> {
    linework: &'a Linework<'a>,
    graph: &'a Graph,
    passes: &'a Groups<Pass>,
    collides: &'a [bool],
    snapping: Snapping,
    distance: f64,
    ruler: &'a Ruler,
    runtime: &'a Runtime,
}

impl Finder<'_> {
    fn part_on(&self, edge: u32) -> usize {
        self.linework.part_of(self.passes.of(edge as usize)[0].path())
    }

    fn approaches(&self) -> Result<Vec<Approach>> {
        let Self { graph, runtime, .. } = *self;
        let edges =
            graph.edges().iter().enumerate().filter(|&(index, _)| self.passes.of(index).len() == 1);
        let index = ChainIndex::new(
            graph.coords(),
            edges.map(|(index, edge)| (index, edge.slots())),
            runtime,
        )?;
        runtime.gather(index.runs().len(), 8 * index.runs().len(), |run, found| {
            let (run, bounds) = (&index.runs()[run], index.bounds(&index.runs()[run]));
            let scale = self.ruler.scale_over(&[bounds.min, bounds.max]);
            let (region, part) = (bounds.grown(self.distance, scale), self.part_on(run.chain));
            index.any_near(region, runtime, |other| {
                if self.part_on(other.chain) != part && index.bounds(other).meets(&region) {
                    for (own, slot) in
                        run.starts().flat_map(|own| other.starts().map(move |slot| (own, slot)))
                    {
                        self.compare(graph.segment(own), part, slot, other.chain, scale, found)?;
                    }
                }
                Ok(false)
            })?;
            Ok(())
        })
    }

    /// Adds the ends of `own` that approach the segment at `slot` of `edge`.
    fn compare(
        &self,
        own: Segment,
        part: usize,
        slot: usize,
        edge: u32,
        scale: Scale,
        found: &mut Vec<Approach>,
    ) -> Result<()> {
        let [from, to] = self.graph.segment(slot);
        let (a, b) = (scale.offset(own[0], own[1]), scale.offset(from, to));
        let chord = Chord::new(from, to, scale);
        let shares = own.map(|end| if end == to { 1.0 } else { chord.share_at(end) });
        if cross(a, b).abs() > PARALLEL_SINE * length(a) * length(b)
            || shares[0].max(shares[1]) <= 0.0
            || shares[0].min(shares[1]) >= 1.0
        {
            return Ok(());
        }
        let pass = self.passes.of(edge as usize)[0];
        let is_inside_left =
            (self.linework.inside_turn(pass.path()) > 0) != pass.traversal.is_reversed;
        let inside = if is_inside_left { Side::Left } else { Side::Right };
        let is_free = self.snapping == Snapping::Free;
        let collide = is_free && self.collides[part] && self.collides[self.part_on(edge)];
        for (point, share) in
            own.into_iter().zip(shares).filter(|&(end, _)| end != from && end != to)
        {
            let distance_squared = chord.distance_squared(point);
            let is_beside = 0.0 < share && share < 1.0;
            let faces_it = || match side(from, to, point) {
                Side::On => is_beside,
                side => side != inside,
            };
            if distance_squared.sqrt() <= self.distance && (collide || faces_it()) {
                let part = self.part_on(edge) as u32;
                self.runtime.push(
                    found,
                    Approach { point, slot: slot as u32, part, distance_squared, is_beside },
                )?;
            }
        }
        Ok(())
    }
}
