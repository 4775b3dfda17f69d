//! Turns the curved paths of a shape into straight ones, as a parser reads them.

use super::{Shape, Vertex};
use crate::base::{Result, Runtime};
use crate::geometry::index::hash_segment;
use crate::geometry::{Arc, cross, dot, is_finite, ordered};

/// What a geometry had that its linear twin does not.
#[derive(Default)]
pub struct Curves {
    /// Whether it or a member has a curved type, with or without arcs.
    pub is_curved: bool,
    /// A hash of the ends of each arc.
    pub arcs: Vec<u64>,
    /// Whether an arc lacks a point, or a section does not start where the last one ended.
    pub is_broken: bool,
    /// Whether some line, ring or section has no vertex.
    pub has_empty_section: bool,
}

impl Curves {
    pub(super) fn has_plain_arcs(&self) -> bool {
        !self.arcs.is_empty() && !self.is_broken && !self.has_empty_section
    }

    pub(super) fn absorb(&mut self, other: Self, runtime: &Runtime) -> Result<()> {
        self.is_curved |= other.is_curved;
        self.is_broken |= other.is_broken;
        self.has_empty_section |= other.has_empty_section;
        runtime.extend(&mut self.arcs, other.arcs)
    }

    /// Reads the vertices of `shape` from `start` on as a circular string.
    pub(super) fn bend(
        &mut self,
        shape: &mut Shape,
        start: usize,
        runtime: &Runtime,
    ) -> Result<()> {
        let controls = runtime.collect(shape.vertices.drain(start..))?;
        let Some((&(mut from), rest)) = controls.split_first() else { return Ok(()) };
        let (pairs, spare) = rest.as_chunks();
        runtime.push(&mut shape.vertices, from)?;
        for &[middle, to] in pairs {
            runtime.check()?;
            runtime.push(&mut self.arcs, hash_segment(ordered([from.xy, to.xy])))?;
            runtime.extend(&mut shape.vertices, segments(from, middle, to))?;
            from = to;
        }
        self.is_broken |= pairs.is_empty() || !spare.is_empty();
        runtime.extend(&mut shape.vertices, spare.iter().copied())
    }

    /// Joins the section that starts at vertex `start` to those before it in the open path.
    pub(super) fn join(&mut self, shape: &mut Shape, start: usize) {
        let section = shape.vertices.len() - start;
        self.has_empty_section |= section == 0;
        if section == 0 || shape.open_path().len() == section {
            return;
        }
        if shape.vertices[start - 1].xy == shape.vertices[start].xy {
            shape.vertices.remove(start);
        } else {
            self.is_broken = true;
        }
    }
}

/// The vertices after `from`. Z and M change evenly up to the middle point, and from there on.
fn segments(from: Vertex, middle: Vertex, to: Vertex) -> Vec<Vertex> {
    let (corners, middle_share) = if let Some(arc) = Arc::through(from.xy, middle.xy, to.xy) {
        let angle_at = |end: Vertex, other: Vertex| {
            let near = middle.xy - end.xy;
            let far = other.xy - end.xy;
            cross(near, far).abs().atan2(dot(near, far))
        };
        (arc.corners(), angle_at(to, from) / (angle_at(to, from) + angle_at(from, to)))
    } else if from.xy == to.xy && from.xy != middle.xy && is_finite(from.xy - middle.xy) {
        let halves = [Arc::half_circle(from.xy, middle.xy), Arc::half_circle(middle.xy, to.xy)];
        (halves.map(Arc::corners).concat(), 0.5)
    } else {
        return vec![middle, to];
    };
    let vertex = |step: usize| {
        let share = step as f64 / corners.len() as f64;
        let xy = corners[step - 1];
        if share <= middle_share {
            from.towards(middle, share / middle_share, xy)
        } else {
            middle.towards(to, (share - middle_share) / (1.0 - middle_share), xy)
        }
    };
    (1..corners.len()).map(vertex).chain([to]).collect()
}
